"""How the infidelity of one pulse grows when a parameter is off."""

from typing import Any, NamedTuple

import numpy as np

from pushgate.budget.averaging import Shots
from pushgate.budget.exact import fidelities
from pushgate.budget.models import settled
from pushgate.model.arrays import Complexes, Floats
from pushgate.model.experiment import Experiment
from pushgate.model.pulses import Pulse
from pushgate.solvers.gaussian.kernels.overlaps import PAIRS
from pushgate.solvers.optical_phase import FEWEST_PHASES, even_phases
from pushgate.solvers.points import points_of

# Relative changes of amplitude and trap frequency, absolute ones of G, and drifts in units of ω.
OFFSETS = np.geomspace(1e-8, 1e-2, 25)
_PARAMETERS = {
    "gaussian": ("amplitude", "G", "trap_frequency"),
    "weak": ("amplitude", "mode_frequency"),
}


class Sensitivity(NamedTuple):
    """Infidelities with shape (parameters, offsets), the worst for an offset up to that size."""

    as_calibrated: Floats  # with the Z rotations of the nominal gate
    recalibrated: Floats  # with the Z rotations chosen anew
    offsets: Floats
    parameters: tuple[str, ...]


def sensitivity(experiment: Experiment, pulse: Pulse, offsets: Floats = OFFSETS) -> Sensitivity:
    """The curves are those of `infidelity`. A wave has no G, so that one is flat."""
    experiment, cycles = settled(experiment, pulse), even_phases(experiment.system, FEWEST_PHASES)
    gate, signed = experiment.gate, np.concatenate([-offsets, offsets])
    parameters = _PARAMETERS["weak" if experiment.system.is_measured else experiment.model]
    nominal = Shots(1.0, np.ones(1), np.zeros(1), np.ones(1))

    def logs(**changed: Any) -> Complexes:
        shots = nominal._replace(**changed)
        return shots.log_overlaps(experiment, pulse, points_of(gate.G), cycles)[0][:, 0]

    unchanged, fixed = logs(), experiment.system.profile.flips_qubits
    curves = {
        "amplitude": lambda: logs(amplitude=1 + signed),
        "G": lambda: unchanged.repeat(signed.size, axis=0) if gate.wave else logs(G=signed),
        "trap_frequency": lambda: np.concatenate([logs(ratio=1 + each) for each in signed]),
        "mode_frequency": lambda: np.concatenate([logs(drift=each) for each in signed]),
    }
    shifted = np.stack([curves[name]() for name in parameters])
    shifted = shifted.reshape(len(parameters), 2, offsets.size, len(PAIRS))

    calibration = fidelities(unchanged[0], fixed)
    first, second = calibration["z_rotation_1"], calibration["z_rotation_2"]
    applied = np.array([0, second, first, first + second + np.pi])
    rotations = np.array([applied[row] - applied[column] for row, column in PAIRS])
    as_calibrated = -np.expm1(shifted + 1j * rotations).real.sum(axis=-1) / 10
    both = as_calibrated, fidelities(shifted, fixed)["infidelity"]
    kept, anew = (np.maximum.accumulate(each.max(axis=1), axis=1) for each in both)
    return Sensitivity(kept, anew, offsets, parameters)
