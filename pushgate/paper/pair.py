"""The paper's pair: which methods need it, and its closed forms. No kernel loads.

The estimates are for a Gaussian pulse without echo, to lowest order in G, ε and a/d.
"""

import math
from typing import Any

import numpy as np

from pushgate.errors import InputError
from pushgate.model import Floats, Gate
from pushgate.model.gate import check_single
from pushgate.model.goal import in_pi
from pushgate.model.pair import is_paper_pair, potential


def has_well_formula(gate: Gate) -> bool:
    """Say whether `well_of_ion_1` holds for this gate."""
    return is_paper_pair(gate)


def well_of_ion_1(gate: Gate, first: Floats, second: Floats) -> Floats:
    """Return y₁ at the minimum of V while the paper's pair feels the pushes `first`, `second`."""
    coupling, inverse_distance, offset = potential(gate)
    pushes = np.array([first, second])
    compliance, pull = 1 / (1 + 2 * gate.G * pushes), pushes * (1 - 2 * gate.G * offset)
    # Newton's method for the change of separation; each ion moves outward by its net force.
    rho = (compliance * pull).sum(axis=0)
    for _ in range(8):
        u = 1 / (1 + inverse_distance * rho)
        tension = coupling / 4 * rho * (u + u * u)
        excess = rho - (compliance * (pull - tension)).sum(axis=0)
        rho = rho - excess / (1 + compliance.sum(axis=0) * coupling / 2 * u**3)
    return -compliance[0] * (pull[0] - tension)


def check_combined(gate: Gate) -> None:
    if gate.common_well:
        raise InputError(
            "the combined strategy needs a well for each ion, since in one well its cosine would "
            "drive the centre of mass. Give a distance, or use `design`"
        )


def check_krotov(gate: Gate) -> None:
    """Refuse a gate that the adjoint of Krotov's method does not cover."""
    check_single(gate, "Krotov's method")
    if not is_paper_pair(gate):
        raise InputError(
            "Krotov's method and the combined strategy need two equal ions on the axis, with the "
            "polynomial push and the default targets, weights and signs; `design` takes any setup"
        )
    if gate.angle is not None and not math.isclose(abs(gate.angle), math.pi / 2):
        raise InputError(
            f"angle must be ±π/2 or left out for Krotov's method and the combined strategy, got "
            f"{in_pi(gate.angle)}; `design` takes any angle"
        )


def breathing_estimate(G: Any, tau: Any, temperature: Any, amplitude: Any, epsilon: float) -> Any:
    """Return the paper's perturbative breathing error. The arguments broadcast."""
    with np.errstate(divide="ignore", over="ignore"):
        thermal = 1 / np.sinh(np.divide(0.5, temperature)) ** 2
    transfer = thermal * (1 + np.exp(-((epsilon * tau) ** 2) / 8))
    squeezing = 2 * (thermal + 2) * np.exp(-2 * tau**2)
    return np.pi / 20 * (G * amplitude * tau) ** 2 * (transfer + squeezing)


def resonant_amplitude(tau: Any, amplitude: Any) -> Any:
    """Return the A for which adding A cos(t) exp(−t²/τ²) cancels the pulse's spectrum at ω."""
    return -2 * amplitude * np.exp(-(tau**2) / 4)


def has_breathing_estimate(gate: Gate, phonons: Any) -> bool:
    """The formula is for the paper's pair without echo, with both modes at one temperature."""
    return is_paper_pair(gate) and not gate.echo and phonons is None
