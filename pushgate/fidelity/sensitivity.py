"""How the infidelity of one pulse grows when a parameter is off."""

from typing import NamedTuple

import numpy as np

from pushgate.dynamics.propagation import points_of
from pushgate.fidelity.averaging import Shots
from pushgate.fidelity.exact import fidelities
from pushgate.fidelity.kernels.overlaps import PAIRS
from pushgate.fidelity.optical_phase import FEWEST_PHASES, even_phases
from pushgate.model.arrays import Complexes, Floats
from pushgate.model.experiment import Experiment
from pushgate.model.pulses import Pulse

# Relative changes of amplitude and trap frequency, and absolute changes of G.
OFFSETS = np.geomspace(1e-8, 1e-2, 25)
PARAMETERS = ("amplitude", "G", "trap_frequency")


class Sensitivity(NamedTuple):
    """Infidelities with shape (PARAMETERS, offsets), the worst for an offset up to that size."""

    as_calibrated: Floats  # with the Z rotations of the nominal gate
    recalibrated: Floats  # with the Z rotations chosen anew
    offsets: Floats


def sensitivity(experiment: Experiment, pulse: Pulse, offsets: Floats = OFFSETS) -> Sensitivity:
    """The curves are those of `infidelity`. A wave has no G, so that one is flat."""
    gate, cycles = experiment.gate, even_phases(experiment.system, FEWEST_PHASES)

    def logs(ratio: float, amplitude: Floats, G: Floats) -> Complexes:
        shots = Shots(ratio, amplitude, G, np.ones(1))
        return shots.log_overlaps(experiment, pulse, nominal, cycles)[0][:, 0]

    nominal, signed = points_of(gate.G), np.concatenate([-offsets, offsets])
    one, none = np.ones(1), np.zeros(1)
    retuned = np.concatenate([logs(1 + change, one, none) for change in signed])
    unchanged = logs(1.0, one, none)
    bent = unchanged.repeat(signed.size, axis=0) if gate.wave else logs(1.0, one, signed)
    shifted = np.stack([logs(1.0, 1 + signed, none), bent, retuned])
    shifted = shifted.reshape(len(PARAMETERS), 2, offsets.size, len(PAIRS))

    calibration = fidelities(unchanged[0])
    first, second = calibration["z_rotation_1"], calibration["z_rotation_2"]
    applied = np.array([0, second, first, first + second + np.pi])
    rotations = np.array([applied[row] - applied[column] for row, column in PAIRS])
    as_calibrated = -np.expm1(shifted + 1j * rotations).real.sum(axis=-1) / 10
    both = as_calibrated, fidelities(shifted)["infidelity"]
    kept, anew = (np.maximum.accumulate(each.max(axis=1), axis=1) for each in both)
    return Sensitivity(kept, anew, offsets)
