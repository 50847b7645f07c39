"""Propagation of any string of ions, with the general kernel."""

import math
from typing import Any

import numpy as np

from pushgate.dynamics.evolution import Batch
from pushgate.dynamics.kernels.crystal import PHASE, PHASE_AT_REST, ROTATION, Motions, Schedule
from pushgate.dynamics.kernels.scheme import EIGHTH_ORDER, ORDER
from pushgate.dynamics.mesh import Mesh, own_frequency
from pushgate.dynamics.points import AS_GIVEN, OpticalPhases, Points
from pushgate.dynamics.refinement import Refinement
from pushgate.dynamics.status import Status
from pushgate.dynamics.trajectories import Trajectories, lags
from pushgate.model.arrays import Floats, Integers, Mask
from pushgate.model.pulses import Pulse
from pushgate.model.system import System

# In radians of the fastest kick: the step that usually meets 1e-8, and the longest.
_TYPICAL_STEP, _LONGEST_STEP = 2.4, 8.0


def on_mesh(
    system: System,
    mesh: Mesh,
    forces: Floats,
    points: Points,
    cycles: OpticalPhases,
    start: Any = 0.0,
) -> Batch:
    """All `points` must have the same time scale. `start` is the first centre, in scaled modes."""
    steps = _schedule(system, mesh, forces, points.time_scale[0])
    trajectories = _advanced(system, steps, points, cycles, start)
    cases = Motions(*(each[trajectories.index] for each in trajectories.motions))
    finite = np.isfinite(cases.maps).all(axis=(1, 2, 3)) & np.isfinite(cases.notes).all(axis=(1, 2))
    return _batch(system, cases, np.where(finite, Status.OK, Status.NOT_CONVERGED))


def _schedule(
    system: System, mesh: Mesh, forces: Floats, time_scale: float, pulse: Pulse | None = None
) -> Schedule:
    """`pulse` gives the phase, if it has one."""
    times = mesh.starts()[:, None] + mesh.sizes[:, None] * np.append(EIGHTH_ORDER.times, 1.0)
    running = lags(system, pulse, times, mesh.edges[0], time_scale)
    no_nodes = np.full(len(times), -1)
    return Schedule(running, mesh.sizes * time_scale, np.ascontiguousarray(forces), no_nodes)


def _advanced(
    system: System, steps: Schedule, points: Points, cycles: OpticalPhases, start: Any = 0.0
) -> Trajectories:
    trajectories = Trajectories(system, points, cycles)
    trajectories.motions.centres[:] = start
    for half in range(system.halves):
        trajectories.advance(half, EIGHTH_ORDER, steps)
    return trajectories


def _batch(system: System, cases: Motions, status: Integers) -> Batch:
    found = system.modes
    to_ions, to_modes = found.from_scaled(), found.to_scaled()
    with np.errstate(all="ignore"):
        phase = cases.notes[..., PHASE] + cases.notes[..., PHASE_AT_REST]
        displacement, symplectic = cases.centres @ to_ions.T, to_ions @ cases.maps @ to_modes
    return Batch(
        phase, displacement, symplectic, cases.notes[..., ROTATION], status, found
    ).blanked()


class StringRefinement(Refinement):
    """A point has settled once it has at every optical phase. The batch has a row for each."""

    def __init__(
        self,
        system: System,
        pulse: Pulse,
        points: Points,
        tolerance: float,
        cycles: OpticalPhases = AS_GIVEN,
    ) -> None:
        super().__init__(system, pulse, points, tolerance)
        self._cycles = cycles
        shape, size = (points.G.size, 4 * len(cycles)), 2 * system.modes.frequencies.size
        self._found = Motions(*(np.zeros((*shape, *each)) for each in ([size], [size] * 2, [5])))
        self._closest, self._farthest = np.ones(points.G.size), np.zeros(points.G.size)

    def densities(self) -> Floats:
        G, scale, time_scale = self._points
        frequency = self._system.pushed_frequency(G, self._pulse.peak * np.abs(scale))
        fastest = frequency + np.maximum(frequency, abs(self._system.profile.beat))
        step = min(_TYPICAL_STEP * (self._tolerance / 1e-8) ** (1 / ORDER), _LONGEST_STEP)
        return np.hypot(fastest * time_scale, own_frequency(self._pulse)) / step

    def batch(self) -> Batch:
        cases = Motions(*(each.reshape(-1, 4, *each.shape[2:]) for each in self._found))
        return _batch(self._system, cases, self.status.repeat(len(self._cycles)))

    def centres(self, mesh: Mesh) -> Floats:
        """Return c of the first point after each step, with shape (steps, 4, 2n)."""
        trajectories, found = Trajectories(self._system, self._points, AS_GIVEN), self._system.modes
        steps = self._steps(mesh, 1.0)._replace(nodes=np.arange(mesh.steps))
        halves = []
        for half in range(self._system.halves):
            path = trajectories.empty_path(mesh.steps, np.empty((0, found.frequencies.size)))
            trajectories.advance(half, EIGHTH_ORDER, steps, path)
            halves.append(path.centres[trajectories.index[0]].swapaxes(0, 1))
        return np.concatenate(halves) @ found.from_scaled().T

    def _steps(self, mesh: Mesh, time_scale: float) -> Schedule:
        forces = self._pulse(mesh.kick_times())[None]
        return _schedule(self._system, mesh, forces, time_scale, self._pulse)

    def _groups(self, rungs: Integers) -> list[Integers]:
        return [each for rung in super()._groups(rungs) for each in self._points.by_timing(rung)]

    def _advance(self, mesh: Mesh, chosen: Integers) -> Floats:
        points = self._points.select(chosen)
        steps = self._steps(mesh, points.time_scale[0])
        trajectories = _advanced(self._system, steps, points, self._cycles)
        index = trajectories.index.reshape(chosen.size, -1)
        old = _solution(self._found, chosen)
        for whole, part in zip(self._found, trajectories.motions, strict=True):
            whole[chosen] = part[index]
        closest, farthest = trajectories.extents()
        self._closest[chosen] = np.fmin.reduce(closest[index], axis=1)
        self._farthest[chosen] = np.fmax.reduce(farthest[index], axis=1)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.abs(_solution(self._found, chosen) - old).max(axis=1)

    def _largest(self, chosen: Integers) -> Floats:
        return np.abs(_solution(self._found, chosen)).max(axis=1)

    def _extents(self, chosen: Integers) -> tuple[Floats, Floats]:
        return self._closest[chosen], self._farthest[chosen]

    def _unconfined(self, chosen: Integers) -> Mask:
        """Only a polynomial can: a beam or a wave has a bounded potential."""
        system, (G, scale, _) = self._system, self._points.select(chosen)
        shares = system.couplings
        compliance = np.linalg.eigvalsh(shares / system.modes.frequencies @ shares.T).max()
        pushes = np.outer(system.weights, self._pulse.extremes) * (
            not system.profile.has_third_order
        )
        return np.outer(2 * compliance * G * scale, pushes).min(axis=1) < -1


def _solution(found: Motions, chosen: Any) -> Floats:
    """Return a row of the numbers whose error is controlled, for each point."""
    parts = found.notes[chosen, :, PHASE], found.centres[chosen], found.maps[chosen]
    return np.hstack([each.reshape(len(each), math.prod(each.shape[1:])) for each in parts])
