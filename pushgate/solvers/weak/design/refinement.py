"""What the rotating frame takes over from the full model."""

import math
from dataclasses import replace

import numpy as np

from pushgate.model.arrays import Complexes, Floats
from pushgate.model.branches import QUBITS
from pushgate.solvers.design.problem import Candidate, DesignProblem
from pushgate.solvers.points import points_of
from pushgate.solvers.status import PointFailure
from pushgate.solvers.weak.design.envelope import SlowObjective
from pushgate.solvers.weak.drive import Drive
from pushgate.solvers.weak.motion import solve

# As a share of the error.
_WORTH_A_FIT = 2e-3


def correct(
    objective: SlowObjective, x: Floats, problem: DesignProblem, candidate: Candidate
) -> bool:
    """Shift the phase and the loops at x to their true values. Say whether that matters."""
    experiment = replace(problem.experiment, gate=problem.gate_at(candidate.beat))
    pulse, before = problem.pulse(candidate), objective.value(x)
    # Two optical phases a quarter cycle apart tell a loop from what rotates against it.
    cycles = (0.0, 0.25) if experiment.system.profile.random_phase else (0.0,)
    drives = [Drive(experiment.system, problem.phonons, pulse, optical_phase=n) for n in cycles]
    try:
        shifts = [
            _loop_shifts(objective, before.details.errors.z, each, experiment.tolerance)
            for each in drives
        ]
    except PointFailure:
        return False
    phase = problem.goal.gathered(problem.phases_of(experiment, pulse, points_of(0.0))[0])
    if not math.isfinite(phase):
        return False
    objective.phase_shift = phase - problem.goal.gathered(before.details.errors.phases[0])
    objective.loop_shifts = np.mean(shifts, axis=0)
    return bool(((objective.value(x).rows - before.rows) ** 2).sum() > _WORTH_A_FIT * before.cost)


def _loop_shifts(
    objective: SlowObjective, z: Complexes, drive: Drive, tolerance: float
) -> Complexes:
    """A target moves a mode by −(i/2)(γ̄ Ī₋ + γ I₊), with I∓ = ∫ z e^(i(δ ∓ ω)t) dt."""
    frame = objective.envelope.frame
    sign = -1 if drive.system.profile.has_carrier else 1
    couplings = sign * frame.couplings * np.exp(-1j * math.tau * drive.optical_phase)
    below, above = np.split(frame.grid.integrals(frame.loop_frequencies) @ z, 2)
    true = 2j * (QUBITS.T - 0.5) / 2 @ solve(drive, tolerance).displacements
    missing = true - (couplings * below).conj() - couplings * above
    strengths = (np.abs(couplings) ** 2).sum(axis=0)
    strengths += 1e-12 * strengths.max()
    # The difference goes to whichever of the two is near resonance.
    shifts = [couplings.conj() * missing.conj(), couplings.conj() * missing]
    resonant = np.array([[frame.grid.beat > 0], [frame.grid.beat < 0]])
    return (np.sum(shifts, axis=1) / strengths * resonant).ravel()
