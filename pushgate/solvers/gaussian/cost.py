"""What a propagation costs. Planning asks, so nothing here loads a kernel."""

from pushgate.model.gate import Gate
from pushgate.model.system import resolve


def propagation_cost(gate: Gate) -> float:
    """Return it roughly, in units of the cheapest gate's."""
    system = resolve(gate)
    if system.pair:
        return 1
    return 10 * system.modes.frequencies.size**2 * (4 if system.profile.random_phase else 1)
