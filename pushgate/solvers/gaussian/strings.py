"""Propagation of any string of ions, with the general kernel."""

from typing import Any

import numpy as np

from pushgate.model import Floats, Integers, Mask, Pulse, System
from pushgate.model.trains import gates_in, runs
from pushgate.solvers.gaussian.evolution import Batch
from pushgate.solvers.gaussian.kernels.crystal import SUMMARY, Schedule
from pushgate.solvers.gaussian.kernels.scheme import EIGHTH_ORDER, ORDER
from pushgate.solvers.gaussian.mesh import Mesh
from pushgate.solvers.gaussian.refinement import Refinement
from pushgate.solvers.gaussian.trajectories import Trajectories, lags, reach
from pushgate.solvers.points import AS_GIVEN, OpticalPhases, Points
from pushgate.solvers.status import Status

# In radians of the fastest kick: the step that usually meets 1e-8, and the longest.
_TYPICAL_STEP, _TYPICAL_STEP_IN_A_WAVE, _LONGEST_STEP = 2.4, 1.85, 8.0


def on_mesh(
    system: System,
    mesh: Mesh,
    forces: Floats,
    points: Points,
    cycles: OpticalPhases,
    start: Any = 0.0,
    pulse: Pulse | None = None,
) -> Batch:
    """All `points` must have the same time scale. `start` is the first centre, in scaled modes.

    `pulse` gives the phase, if there is one.
    """
    times, time_scale = mesh.kick_times(), points.time_scale[0]
    running = lags(system, pulse, times, mesh.edges[0], time_scale)
    steps = Schedule(mesh.sizes * time_scale, running, np.ascontiguousarray(forces))
    solutions, summaries = _solve(system, _runs(pulse, mesh, steps), points, cycles, start)
    finite = np.isfinite(solutions).all(axis=(1, 2))
    return _batch(system, solutions, summaries, np.where(finite, Status.OK, Status.NOT_CONVERGED))


def _runs(pulse: Pulse | None, mesh: Mesh, steps: Schedule) -> list[tuple[int, Schedule]]:
    """Split the steps where the echoes within a Train flip the qubits."""
    if pulse is None or gates_in(pulse) == 1:
        return [(0, steps)]
    (sizes, running, forces), middles = steps, mesh.starts() + mesh.sizes / 2
    return [
        (flipped, Schedule(sizes[run], running[run], forces[:, run].copy()))
        for flipped, run in runs(pulse, middles)
    ]


def _solve(
    system: System,
    runs: list[tuple[int, Schedule]],
    points: Points,
    cycles: OpticalPhases,
    start: Any = 0.0,
) -> tuple[Floats, Any]:
    """Return for each branch of each case φ, c and S in one row, and its SUMMARY."""
    trajectories = Trajectories(system, points, cycles)
    (centres, maps, summaries), index = trajectories.motions, trajectories.index
    centres[:] = start
    for half in range(system.halves):
        for flipped, steps in runs:
            trajectories.advance(half + flipped, EIGHTH_ORDER, steps)
    rows = [summaries["phase"][:, None], centres, maps.reshape(len(maps), -1)]
    return np.concatenate(rows, axis=1).take(index, axis=0), summaries.take(index)


def _batch(system: System, solutions: Floats, summaries: Any, status: Integers) -> Batch:
    to_ions, to_modes = _bases(system)
    size, rows = len(to_ions), solutions.reshape(status.size, 4, -1)
    centres, maps = rows[..., 1 : 1 + size], rows[..., 1 + size :].reshape(-1, 4, size, size)
    summaries = summaries.reshape(-1, 4)
    with np.errstate(all="ignore"):
        phase = summaries["phase"] + summaries["phase_at_rest"]
        motion = centres @ to_ions.T, to_ions @ maps @ to_modes
    return Batch(phase, *motion, summaries["rotation"].copy(), status, system.modes).blanked()


def _bases(system: System) -> tuple[Floats, Floats]:
    return system.modes.from_scaled(), system.modes.to_scaled()


class StringRefinement(Refinement):
    """A point has settled once it has at every optical phase. The batch has a row for each."""

    def __post_init__(self) -> None:
        super().__post_init__()
        shape = (self._points.G.size, 4 * len(self._cycles))
        size = 2 * self._system.modes.frequencies.size
        self._solutions = np.zeros((*shape, 1 + size + size**2))
        self._summaries = np.zeros(shape, SUMMARY)

    def densities(self) -> Floats:
        G, scale, time_scale = self._points
        frequency = self._system.pushed_frequency(G, self._pulse.peak * np.abs(scale))
        fastest = frequency + np.maximum(frequency, abs(self._system.profile.beat))
        typical = _TYPICAL_STEP_IN_A_WAVE if self._system.profile.wavenumber else _TYPICAL_STEP
        step = min(typical * (self._tolerance / 1e-8) ** (1 / ORDER), _LONGEST_STEP)
        return np.hypot(fastest * time_scale, self._pulse.own_frequency) / step

    def batch(self) -> Batch:
        status = self.status.repeat(len(self._cycles))
        return _batch(self._system, self._solutions, self._summaries, status)

    def centres(self, mesh: Mesh) -> Floats:
        """Return c of the first point after each step, with shape (steps, 4, 2n)."""
        system, steps, halves = self._system, self._steps(mesh, 1.0), []
        trajectories = Trajectories(system, self._points, AS_GIVEN)
        for half in range(system.halves):
            path = trajectories.empty_path(np.full(mesh.steps, True), system.couplings[:0])
            trajectories.advance(half, EIGHTH_ORDER, steps, path)
            halves.append(path.centres[trajectories.index[0]].swapaxes(0, 1))
        return np.concatenate(halves) @ system.modes.from_scaled().T

    def _steps(self, mesh: Mesh, time_scale: float) -> Schedule:
        times = mesh.kick_times()
        running = lags(self._system, self._pulse, times, mesh.edges[0], time_scale)
        return Schedule(mesh.sizes * time_scale, running, self._pulse(times)[None])

    def _groups(self, rungs: Integers) -> list[Integers]:
        return [each for rung in super()._groups(rungs) for each in self._points.by_timing(rung)]

    def _advance(self, mesh: Mesh, chosen: Integers) -> Floats:
        points = self._points.select(chosen)
        runs = _runs(self._pulse, mesh, self._steps(mesh, points.time_scale[0]))
        solutions, summaries = _solve(self._system, runs, points, self._cycles)
        old = self._solutions[chosen]
        self._solutions[chosen] = new = solutions.reshape(old.shape)
        self._summaries[chosen] = summaries.reshape(chosen.size, -1)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.abs(new - old).max(axis=(1, 2))

    def _largest(self, chosen: Integers) -> Floats:
        return np.abs(self._solutions[chosen]).max(axis=(1, 2))

    def _extents(self, chosen: Integers) -> tuple[Floats, Floats]:
        closest, farthest = (self._summaries[name][chosen] for name in ("closest", "farthest"))
        return np.fmin.reduce(closest, 1), reach(self._system) * np.fmax.reduce(farthest, 1)

    def _unconfined(self, chosen: Integers) -> Mask:
        """Only a polynomial can: a beam or a wave has a bounded potential."""
        system, (G, scale, _) = self._system, self._points.select(chosen)
        shares = system.couplings
        compliance = np.linalg.eigvalsh(shares / system.modes.frequencies @ shares.T).max()
        pushes = np.outer(system.weights, self._pulse.extremes)
        inverted = np.outer(2 * compliance * G * scale, pushes).min(axis=1) < -1
        return inverted & (not system.profile.has_third_order)
