"""The Gaussian model against the two-body Schrödinger equation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pushgate.dynamics import schrodinger
from pushgate.fidelity.budget import budget_of
from pushgate.fidelity.exact import fidelities_of_matrix
from pushgate.model.defaults import TOLERANCE
from pushgate.model.environment import Environment
from pushgate.model.experiment import Experiment
from pushgate.model.gate import Gate
from pushgate.model.pulses import Pulse


@dataclass(frozen=True)
class Verification:
    """One infidelity, found in two independent ways.

    infidelity: from the Gaussian model.
    schrodinger_infidelity: from the Schrödinger equation with every order of the potential.
    difference: the second minus the first.
    uncertainty: the solver's estimate of its own error.
    fock_states, grid_points: the size of the solver's last pass.
    anharmonic_error: the part of `difference` that the Gaussian model's third order foresees.
    """

    infidelity: float
    schrodinger_infidelity: float
    difference: float
    uncertainty: float
    fock_states: int
    grid_points: int
    anharmonic_error: float = 0.0


def verify(
    gate: Gate,
    pulse: Pulse,
    temperature: Any = None,
    *,
    environment: Environment | None = None,
    tolerance: float = TOLERANCE,
    progress: Callable[[float, str], None] | None = None,
) -> Verification:
    """Solve the Schrödinger equation for every Fock state that the thermal state needs.

    It takes two ions on the axis. Of `environment` only the phonons count, and with them
    `temperature` may be left out. The cost grows quickly with either; too much is refused at once.
    `progress(fraction, text)` is called during each pass of the solver.
    """
    schrodinger.check_gate(gate, environment)
    experiment = Experiment(gate, temperature, environment, None, tolerance).motion_only()
    temperature, motion = experiment.temperature, experiment.environment
    schrodinger.check_temperature(temperature)
    model = budget_of(experiment, pulse)
    solution = schrodinger.solve(
        gate,
        pulse,
        temperature,
        score=lambda overlaps: fidelities_of_matrix(overlaps)["infidelity"],
        environment=motion,
        progress=progress,
    )
    exact = fidelities_of_matrix(solution.overlaps)["infidelity"]
    return Verification(
        infidelity=model.infidelity,
        schrodinger_infidelity=exact,
        difference=exact - model.infidelity,
        uncertainty=solution.uncertainty,
        fock_states=solution.fock_states,
        grid_points=solution.grid_points,
        anharmonic_error=model.anharmonic_error,
    )
