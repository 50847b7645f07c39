"""The gate: two equal ions in their traps, and the form of the push.

In units ħ = m = ω = 1, with y the displacement from rest and ρ = y₂ − y₁,

    V = ½|y|² + (ε′/4) ρ²/(1 + kρ) + Σᵢ fᵢ [sᵢ (yᵢ + oᵢ) + G (yᵢ + oᵢ)²],   s = (+1, −1).

`origin` decides how ε′, k and o follow from epsilon and a_over_d; see docs/model.md.
"""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pushgate.errors import InputError
from pushgate.model import checks, defaults
from pushgate.model.arrays import Floats
from pushgate.model.pulses import GaussianPulse, Pulse

ORIGINS = ("trap", "equilibrium")
BRANCHES = ("00", "01", "10", "11")
COORDINATES = ("y1", "y2", "p1", "p2")


@dataclass(frozen=True)
class Gate:
    """The parameters of a pushing gate, apart from its pulse.

    G: nonlinearity of the push.
    epsilon: strength of the Coulomb coupling, e²/(π ε₀ m ω² d³).
    a_over_d: oscillator length over the distance d.
    origin: "trap" if d and the push refer to trap centres, "equilibrium" if to the ions at rest.
    echo: play the pulse twice, with both qubits flipped for the second time.
    """

    G: float = 0.0
    _: KW_ONLY
    epsilon: float = defaults.EPSILON
    a_over_d: float = defaults.A_OVER_D
    origin: str = defaults.ORIGIN
    echo: bool = False

    def __post_init__(self) -> None:
        for name in ("G", "epsilon", "a_over_d"):
            object.__setattr__(self, name, checks.number(name, getattr(self, name)))
        checks.choice("origin", self.origin, ORIGINS)
        object.__setattr__(self, "echo", checks.switch("echo", self.echo))

    def gaussian(self, tau: float) -> GaussianPulse:
        """Return the Gaussian pulse whose amplitude is the paper's estimate for a phase of π."""
        tau = checks.number("tau", tau)
        return GaussianPulse(tau, float(estimated_amplitude(self, tau)))

    def modulated(self, tau: float, depth: float | None = None) -> GaussianPulse:
        """Return exp(−t²/tau²) [1 − depth cos(εt/2)], scaled to the ∫f² of `gaussian(tau)`.

        The default depth, exp(ε²tau²/16), gives the pulse zero area.
        """
        plain = self.gaussian(tau)
        frequency = self.epsilon / 2
        spread = (frequency * plain.tau) ** 2
        if depth is None:
            if spread > 100:
                raise InputError(
                    f"epsilon × tau must be at most 20 for a cosine to cancel the pulse's area, "
                    f"got {self.epsilon * plain.tau:g}"
                )
            depth = math.exp(spread / 4)
        depth = checks.number("depth", depth)
        # The mean of [1 − depth cos]² under the squared envelope, as a sum of two squares.
        mean = 1 - depth * math.exp(-spread / 8)
        power = mean**2 + (depth * math.expm1(-spread / 4)) ** 2 / 2
        return replace(plain.scaled(power**-0.5), depth=depth, frequency=frequency)


class Potential(NamedTuple):
    """The constants of V."""

    coupling: float  # ε′
    inverse_distance: float  # k, one over the distance between the ions at rest
    offset: float  # o₂ = −o₁


class Modes(NamedTuple):
    """Normal modes of the ions at rest: y = vectors @ (mode coordinates)."""

    frequencies: Floats
    vectors: Floats


def potential(gate: Gate) -> Potential:
    if gate.origin == "equilibrium":
        return Potential(gate.epsilon, gate.a_over_d, 0.0)
    u = _static_stretch(gate.epsilon)
    return Potential(gate.epsilon / (1 + u) ** 3, gate.a_over_d / (1 + u), u / (2 * gate.a_over_d))


def modes(gate: Gate) -> Modes:
    """Return the centre-of-mass mode and the stretch mode."""
    frequencies = np.array([1.0, math.sqrt(1 + potential(gate).coupling)])
    return Modes(frequencies, np.array([[1.0, -1.0], [1.0, 1.0]]) / math.sqrt(2))


def halves(gate: Gate) -> int:
    """Return how often the pulse is played."""
    return 2 if gate.echo else 1


def duration(gate: Gate, pulse: Pulse) -> float:
    return halves(gate) * (pulse.end - pulse.start)


def estimated_amplitude(gate: Gate, tau: Any) -> Any:
    """Return ξ from ξ² = π / (√(π/8) ε √(1 + ε/2) τ); each half of an echo gives half the phase."""
    phase_rate = math.sqrt(math.pi / 8) * gate.epsilon * math.sqrt(1 + gate.epsilon / 2)
    return np.sqrt(math.pi / (halves(gate) * phase_rate * tau))


def well_of_ion_1(gate: Gate, first: Floats, second: Floats) -> Floats:
    """Return y₁ at the minimum of V while the ions feel the pushes `first` and `second`."""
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


@lru_cache(maxsize=256)
def _static_stretch(epsilon: float) -> float:
    """Solve u (1 + u)² = ε/2. The cubic is convex, so Newton's method descends to the root."""
    u = epsilon / 2
    while (lower := u - (u * (1 + u) ** 2 - epsilon / 2) / ((1 + u) * (1 + 3 * u))) < u:
        u = lower
    return u
