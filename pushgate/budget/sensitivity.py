"""How the infidelity of one pulse grows when a parameter is off."""

from typing import Any, NamedTuple

import numpy as np

from pushgate.budget.averaging import logs_of_shots
from pushgate.budget.channel import Channel
from pushgate.model import Complexes, Experiment, Floats, Pulse
from pushgate.model.branches import FIRST, PAIRS, SECOND
from pushgate.solvers import BY_NAME, FEWEST_PHASES, Shots, even_phases, solver_for
from pushgate.solvers.choice import WEAK


class Sensitivity(NamedTuple):
    """Infidelities with shape (parameters, offsets), the worst for an offset up to that size."""

    as_calibrated: Floats  # with the Z rotations of the nominal gate
    recalibrated: Floats  # with the Z rotations chosen anew
    offsets: Floats  # relative, but absolute in G, and drifts in units of ω
    parameters: tuple[str, ...]


def sensitivity(experiment: Experiment, pulse: Pulse, offsets: Floats | None = None) -> Sensitivity:
    """The curves are those of `infidelity`. A wave has no G, so that one is flat."""
    solver, cycles = solver_for(experiment, pulse), even_phases(experiment.system, FEWEST_PHASES)
    offsets = BY_NAME[solver.name].offsets if offsets is None else offsets
    gate, goal, signed = experiment.gate, experiment.goal, np.concatenate([-offsets, offsets])
    # Measured modes have no trap to retune.
    parameters = (WEAK if experiment.system.is_measured else BY_NAME[solver.name]).sensitive_to
    nominal = Shots(1.0, np.ones(1), np.zeros(1), np.ones(1))

    def logs(**changed: Any) -> Complexes:
        return logs_of_shots(solver, nominal._replace(**changed), solver.points, cycles)[0][:, 0]

    unchanged = logs()
    curves = {
        "amplitude": lambda: logs(amplitude=1 + signed),
        "G": lambda: unchanged.repeat(signed.size, axis=0) if gate.wave else logs(G=signed),
        "trap_frequency": lambda: np.concatenate([logs(ratio=1 + each) for each in signed]),
        "mode_frequency": lambda: np.concatenate([logs(drift=each) for each in signed]),
    }
    shifted = np.stack([curves[name]() for name in parameters])
    shifted = shifted.reshape(len(parameters), 2, offsets.size, len(PAIRS))

    calibration = Channel(unchanged[0]).fidelities(goal)
    applied = goal.branch_phases(calibration["z_rotation_1"], calibration["z_rotation_2"])
    turned = shifted + 1j * (applied[FIRST] - applied[SECOND])
    both = -np.expm1(turned).real.sum(axis=-1) / 10, Channel(shifted).fidelities(goal)["infidelity"]
    kept, anew = (np.maximum.accumulate(each.max(axis=1), axis=1) for each in both)
    return Sensitivity(kept, anew, offsets, parameters)
