"""The weak model: free modes about each centre, and the rest of the wave in low order.

The width of a wave packet weakens the wave, so each temperature has its own motion.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np

from pushgate.errors import warn
from pushgate.model import CONTRASTS, Experiment, Floats, Integers, Pulse
from pushgate.model.arrays import Complexes
from pushgate.model.branches import FIRST, SECOND
from pushgate.model.paulis import BY_FLIPS, COMMUTATION, LABELS
from pushgate.solvers import chain
from pushgate.solvers.optical_phase import Arrays
from pushgate.solvers.points import OpticalPhases, Points
from pushgate.solvers.solver import Solver
from pushgate.solvers.status import PointFailure, Status
from pushgate.solvers.weak.demands import MOST_SQUEEZING, Demands, check_weak_drive, demands
from pushgate.solvers.weak.drive import Drive
from pushgate.solvers.weak.flips import flip_maps
from pushgate.solvers.weak.grid import MARGIN
from pushgate.solvers.weak.limits import limits_reached
from pushgate.solvers.weak.motion import WeakMotion, solve
from pushgate.solvers.weak.noise import gather_noise, noise_errors


class WeakSolver(Solver):
    name = "weak"

    def __init__(
        self, experiment: Experiment, pulse: Pulse, points: Points, known: Demands | None = None
    ) -> None:
        super().__init__(experiment, pulse, points)
        self._known = known

    @cached_property
    def _demands(self) -> Demands:
        return self._known or demands(self.experiment, self.pulse, self.points)

    def playing(self, experiment: Experiment, pulse: Pulse) -> Self:
        return type(self)(experiment, pulse, self.points, self._demands)

    def motion(self, chosen: Integers, cycles: OpticalPhases) -> Arrays:
        experiment, points = self.experiment, self.points.select(chosen)
        has_kerr = chain.kerr_matters(experiment, self.pulse, points)

        def errors(solved: WeakMotion) -> Arrays:
            found = _of_motion(experiment, solved) | noise_errors(experiment, solved)
            if has_kerr:
                found |= chain.kerr_by_pair(solved.drive, solved.segments(), with_phases=True)
            return found

        weak = self._demands.are_within(MOST_SQUEEZING)[chosen]
        points = points._replace(scale=points.scale * weak)
        found = _cases(experiment, self.pulse, points, cycles, errors)
        _blank(found, ~weak.repeat(len(cycles)), Status.TOO_STRONG)
        return found | {"gate_phase": found["gate_phase"][:, 0]}

    def overlaps(self, cycles: OpticalPhases) -> Arrays:
        def logs(solved: WeakMotion) -> Arrays:
            return {"logs": solved.log_overlaps}

        return _cases(self.experiment, self.pulse, self.points, cycles, logs)

    def phases(self, cycles: OpticalPhases) -> Floats:
        """They are NaN where the carrier swings too far."""

        def phase(solved: WeakMotion) -> Arrays:
            return {"phase": 2 * CONTRASTS[2] @ solved.phases}

        gentle = self._demands.are_within(np.inf)
        points = self.points._replace(scale=self.points.scale * gentle)
        found = _cases(self.experiment, self.pulse, points, cycles, phase)
        return np.where(gentle.repeat(len(cycles)), found["phase"][:, 0], np.nan)

    def check(self) -> None:
        check_weak_drive(self.experiment, self._demands)

    def warn_of_limits(self, errors: Arrays) -> None:
        chain.warn_of_resonance(self.experiment, self.pulse, self.points)
        for text in limits_reached(self.experiment, self.pulse, self.points, self._demands, errors):
            warn(text)

    def filter_values(
        self, name: str, frequencies: Floats, top: float, cycles: OpticalPhases
    ) -> Floats:
        tolerance, motions = self.experiment.tolerance, map(self._solved, cycles)
        filters = (gather_noise(each, {name: top}, {}, tolerance)[name][0] for each in motions)
        return np.concatenate([each.values(frequencies) for each in filters])

    def loops(self, moments: int) -> Complexes:
        motion = self._solved(0.0)
        drive, steps = motion.drive, motion.drive.size - 2 * MARGIN - 1
        stride = math.ceil(steps / moments)
        nodes = np.arange(0, steps + stride, stride)
        kept = slice(MARGIN, MARGIN + nodes[-1] + 1, stride)
        ((_, driven),) = drive.amplitudes(motion.forces, kept, nodes.size)
        alpha = np.zeros((nodes.size, 4, drive.all_phonons.size), dtype=complex)
        alpha[..., drive.modes] = driven.swapaxes(0, 1)
        return alpha

    def mode_errors(self, cycles: OpticalPhases) -> Arrays:
        """The breathing is summed over the modes, so this is the sloshing alone."""
        sloshing = np.zeros(self.system.modes.frequencies.size)
        for motion in map(self._solved, cycles):
            drive, loops = motion.drive, CONTRASTS @ motion.displacements
            sloshing[drive.modes] += (np.abs(loops) ** 2).sum(axis=0) * (2 * drive.phonons + 1) / 5
        return {"sloshing_error": sloshing / len(cycles)}

    def _solved(self, cycle: float) -> WeakMotion:
        drive = Drive(self.system, self.experiment.phonons[0], self.pulse, optical_phase=cycle)
        return solve(drive, self.experiment.tolerance)


def _of_motion(experiment: Experiment, solved: WeakMotion) -> Arrays:
    goal, logs, rest = experiment.goal, solved.log_overlaps, solved.remainder
    first, second, gate_phase = 2 * CONTRASTS @ solved.phases
    loops = np.abs(CONTRASTS @ solved.displacements) ** 2 @ (2 * solved.drive.phonons + 1)
    # Where no rotation is free, each qubit's own phase is an error too.
    turned = 0.0 if goal.has_free_rotations else first**2 + second**2
    found = {
        "gate_phase": gate_phase,
        "phase_error": (goal.miss(gate_phase) ** 2 + turned) / 20,
        "sloshing_error": loops.sum() / 5,
        "breathing_error": max(-rest.even.real.sum() / 20, 0.0),
        "logs": logs,
        "odd_logs": rest.odd,
    }
    if experiment.system.profile.has_carrier:
        found["carrier_floor"] = solved.drive.carrier_floor
    flips = experiment.system.profile.flips_qubits
    return found | flip_maps(experiment, solved, logs + rest.odd) if flips else found


def _cases(
    experiment: Experiment,
    pulse: Pulse,
    points: Points,
    cycles: OpticalPhases,
    measure: Callable[[WeakMotion], Arrays],
) -> Arrays:
    """Return what `measure` gives with shape (cases, temperatures, …), and each case's status."""
    system = experiment.system
    # Half a cycle flips the sign of the wave, and with opposite weights that swaps the branches.
    swaps = (system.weights[:, 0] == -system.weights[:, 3]).all()
    rows: list[list[Arrays]] = []
    status = np.zeros(points.G.size * len(cycles), dtype=np.int8)
    for _, scale, time_scale in zip(*points, strict=True):
        done: dict[float, list[Arrays]] = {}
        for cycle in cycles:
            if swaps and cycle - 0.5 in done:
                done[cycle] = [_swapped(each) for each in done[cycle - 0.5]]
                behind = cycles.index(cycle) - cycles.index(cycle - 0.5)
                status[len(rows)] = status[len(rows) - behind]
            else:
                shot = (pulse, scale, time_scale, cycle)
                done[cycle], status[len(rows)] = _measured(experiment, shot, measure)
            rows.append(done[cycle])
    found = {name: np.array([[each[name] for each in row] for row in rows]) for name in rows[0][0]}
    for name in found.keys() & {"logs", "odd_logs"}:
        found[name] = found[name][..., FIRST, SECOND]
    if "logs" in found and any(system.qubit_offset) and system.goal.has_free_rotations:
        turns = system.free_phases(pulse, points.time_scale).repeat(len(cycles), axis=0)[:, None]
        found["logs"] -= 1j * (turns[..., FIRST] - turns[..., SECOND])
    found["status"] = status
    _blank(found, status != Status.OK, Status.NOT_CONVERGED)
    return found


def _measured(
    experiment: Experiment, shot: tuple[Any, ...], measure: Callable[[WeakMotion], Arrays]
) -> tuple[list[Arrays], Status]:
    """A shot that fails is measured without light, so that its arrays have their shapes."""
    drives = [Drive(experiment.system, phonons, *shot) for phonons in experiment.phonons]
    try:
        return [measure(solve(drive, experiment.tolerance)) for drive in drives], Status.OK
    except PointFailure:
        if not shot[1]:
            raise
        return _measured(experiment, (shot[0], 0.0, *shot[2:]), measure)[0], Status.NOT_CONVERGED


def _swapped(found: Arrays) -> Arrays:
    def swapped(name: str, values: Any) -> Any:
        if name.endswith("_gram"):
            signs = COMMUTATION[LABELS.index("XX"), BY_FLIPS[1 : len(values) + 1]]
            return values * np.outer(signs, signs)
        return np.flip(values) if np.ndim(values) > 1 else values

    return {name: swapped(name, each) for name, each in found.items()}


def _blank(found: Arrays, failed: Any, cause: Status) -> None:
    for name, values in found.items() if failed.any() else ():
        values[failed] = cause if name == "status" else np.nan
