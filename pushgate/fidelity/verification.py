"""The Gaussian model against the two-body Schrödinger equation."""

from collections.abc import Callable
from dataclasses import dataclass

from pushgate.dynamics import schrodinger
from pushgate.fidelity.budget import evaluate
from pushgate.fidelity.exact import fidelities_of_matrix
from pushgate.model import checks
from pushgate.model.defaults import TOLERANCE
from pushgate.model.gate import Gate
from pushgate.model.pulses import Pulse


@dataclass(frozen=True)
class Verification:
    """One infidelity, found in two independent ways.

    infidelity: from the Gaussian model.
    schrodinger_infidelity: from the Schrödinger equation with the full Coulomb potential.
    difference: the second minus the first.
    uncertainty: the solver's estimate of its own error.
    fock_states, grid_points: the size of the solver's last pass.
    """

    infidelity: float
    schrodinger_infidelity: float
    difference: float
    uncertainty: float
    fock_states: int
    grid_points: int


def verify(
    gate: Gate,
    pulse: Pulse,
    temperature: float,
    *,
    tolerance: float = TOLERANCE,
    progress: Callable[[float, str], None] | None = None,
) -> Verification:
    """Solve the Schrödinger equation for every Fock state that the thermal state needs.

    The cost grows quickly with `temperature`; one that is too high is refused at once.
    `progress(fraction, text)` is called during each pass of the solver.
    """
    temperature = checks.number("temperature", temperature)
    schrodinger.check_temperature(temperature)
    gaussian = evaluate(gate, pulse, temperature, tolerance=tolerance).infidelity
    solution = schrodinger.solve(
        gate,
        pulse,
        temperature,
        score=lambda overlaps: fidelities_of_matrix(overlaps)["infidelity"],
        progress=progress,
    )
    exact = fidelities_of_matrix(solution.overlaps)["infidelity"]
    size = solution.fock_states, solution.grid_points
    return Verification(gaussian, exact, exact - gaussian, solution.uncertainty, *size)
