"""First-order estimates for a Gaussian pulse without echo, to lowest order in G, ε and a/d."""

from typing import Any

import numpy as np

from pushgate.model.gate import Gate
from pushgate.model.pair import is_paper_pair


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
