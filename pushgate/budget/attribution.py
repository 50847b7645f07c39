"""What a pulse does to each mode: its loop, and the error that it carries."""

import math
from typing import NamedTuple

import numpy as np

from pushgate.budget.models import settled
from pushgate.model.arrays import Complexes, Floats
from pushgate.model.experiment import Experiment
from pushgate.model.pulses import Pulse
from pushgate.solvers.gaussian.propagation import describe, propagate, propagate_points
from pushgate.solvers.gaussian.terms import CONTRASTS, generators, part_weights
from pushgate.solvers.gaussian.thermal import in_modes
from pushgate.solvers.optical_phase import FEWEST_PHASES, even_phases
from pushgate.solvers.points import points_of
from pushgate.solvers.status import raise_on_failure


class Loops(NamedTuple):
    time: Floats  # (moments,) from the start of the gate
    amplitudes: Complexes  # (moments, 4, modes) α of each branch, in each mode's rotating frame


def mode_loops(experiment: Experiment, pulse: Pulse, moments: int) -> Loops:
    """Return at most about `moments` of the motion. A random optical phase is taken as 0."""
    modes = experiment.system.modes
    if settled(experiment, pulse).model == "weak":
        from pushgate.solvers.weak.drive import Drive
        from pushgate.solvers.weak.grid import MARGIN
        from pushgate.solvers.weak.motion import solve

        motion = solve(Drive(experiment.system, experiment.phonons[0], pulse), experiment.tolerance)
        drive, steps = motion.drive, motion.drive.size - 2 * MARGIN - 1
        stride = math.ceil(steps / moments)
        nodes = np.arange(0, steps + stride, stride)
        kept = slice(MARGIN, MARGIN + nodes[-1] + 1, stride)
        ((_, driven),) = drive.amplitudes(motion.forces, kept, nodes.size)
        alpha = np.zeros((nodes.size, 4, modes.frequencies.size), dtype=complex)
        alpha[..., drive.modes] = driven.swapaxes(0, 1)
        return Loops(np.minimum(nodes, steps) * drive.step, alpha)
    path = propagate(
        experiment.gate, pulse, tolerance=experiment.tolerance, trajectory=True
    ).trajectory
    assert path is not None
    chosen = np.linspace(0, path.time.size - 1, min(path.time.size, moments)).round().astype(int)
    position, momentum = np.split(path.displacement[chosen] @ modes.to_scaled().T, 2, axis=-1)
    time = path.time[chosen] - path.time[0]
    turning = np.exp(1j * modes.frequencies * time[:, None, None])
    return Loops(time, (position + 1j * momentum) * turning / math.sqrt(2))


def mode_errors(experiment: Experiment, pulse: Pulse) -> dict[str, Floats]:
    """Return sloshing_error and breathing_error by mode. Two modes share what they exchange.

    The weak model sums the breathing over the modes, and so gives the sloshing alone.
    """
    gate, system, phonons = experiment.gate, experiment.system, experiment.phonons
    cycles, n = even_phases(system, FEWEST_PHASES), phonons.shape[1]
    if settled(experiment, pulse).model == "weak":
        from pushgate.solvers.weak.drive import Drive
        from pushgate.solvers.weak.motion import solve

        sloshing = np.zeros(n)
        for cycle in cycles:
            drive = Drive(system, phonons[0], pulse, optical_phase=cycle)
            loops = CONTRASTS @ solve(drive, experiment.tolerance).displacements
            sloshing[drive.modes] += (np.abs(loops) ** 2).sum(axis=0) * (2 * drive.phonons + 1) / 5
        return {"sloshing_error": sloshing / len(cycles)}
    batch = propagate_points(system, pulse, points_of(gate.G), experiment.tolerance, cycles)
    raise_on_failure(batch.status[0], describe(gate, pulse))
    squares = np.mean((generators(in_modes(batch)).parts ** 2).sum(axis=1), axis=0)
    errors = squares * part_weights(phonons)[0]
    return {
        "sloshing_error": errors[: 2 * n].reshape(2, n).sum(axis=0),
        "breathing_error": errors[2 * n :].reshape(4, n, n).sum(axis=(0, 2)),
    }
