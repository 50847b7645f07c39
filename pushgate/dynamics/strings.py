"""Propagation of any string of ions, with the general kernel."""

import math
from typing import Any

import numpy as np

from pushgate.dynamics.evolution import Batch
from pushgate.dynamics.flight import Flight
from pushgate.dynamics.kernels.crystal import PHASE, PHASE_AT_REST, TURN, Motions, Steps
from pushgate.dynamics.kernels.scheme import EIGHTH_ORDER, ORDER
from pushgate.dynamics.mesh import Mesh, own_frequency
from pushgate.dynamics.points import AS_GIVEN, Points, Turns
from pushgate.dynamics.refinement import Refinement
from pushgate.dynamics.status import Status
from pushgate.model.arrays import Floats, Integers, Mask
from pushgate.model.gate import Gate, modes
from pushgate.model.pulses import Pulse
from pushgate.model.push import beat_of, pushed_frequency, scaled_shares

# In radians of the fastest kick: the step that usually meets 1e-8, and the longest.
_TYPICAL_STEP, _LONGEST_STEP = 2.4, 8.0


def on_mesh(
    gate: Gate, mesh: Mesh, forces: Floats, points: Points, turns: Turns, start: Any = 0.0
) -> Batch:
    """All `points` must have the same stretch. `start` is the first centre, in scaled modes."""
    flight = _fly(gate, mesh, forces, points, turns, start)
    cases = Motions(*(each[flight.index] for each in flight.motions))
    finite = np.isfinite(cases.maps).all(axis=(1, 2, 3)) & np.isfinite(cases.notes).all(axis=(1, 2))
    return _batch(gate, cases, np.where(finite, Status.OK, Status.NOT_CONVERGED))


def _steps(mesh: Mesh, forces: Floats, stretch: float, nodes: Integers | None = None) -> Steps:
    starts = (mesh.starts() - mesh.edges[0]) * stretch
    nodes = np.full(starts.size, -1) if nodes is None else nodes
    return Steps(starts, mesh.sizes * stretch, np.ascontiguousarray(forces), nodes)


def _fly(
    gate: Gate, mesh: Mesh, forces: Floats, points: Points, turns: Turns, start: Any = 0.0
) -> Flight:
    flight, steps = Flight(gate, points, turns), _steps(mesh, forces, points.stretch[0])
    flight.motions.centres[:] = start
    for half in flight.halves:
        flight.advance(half, EIGHTH_ORDER, steps)
    return flight


def _batch(gate: Gate, cases: Motions, status: Integers) -> Batch:
    found = modes(gate)
    to_ions, to_modes = found.from_scaled(), found.to_scaled()
    with np.errstate(all="ignore"):
        phase = cases.notes[..., PHASE] + cases.notes[..., PHASE_AT_REST]
        displacement, symplectic = cases.centres @ to_ions.T, to_ions @ cases.maps @ to_modes
    return Batch(phase, displacement, symplectic, cases.notes[..., TURN], status, found).blanked()


class StringRefinement(Refinement):
    """A point has settled once it has at every optical phase. The batch has a row for each."""

    def __init__(
        self, gate: Gate, pulse: Pulse, points: Points, tolerance: float, turns: Turns = AS_GIVEN
    ) -> None:
        super().__init__(gate, pulse, points, tolerance)
        self._turns = turns
        shape, size = (points.G.size, 4 * len(turns)), 2 * modes(gate).frequencies.size
        self._found = Motions(*(np.zeros((*shape, *each)) for each in ([size], [size] * 2, [5])))
        self._closest, self._farthest = np.ones(points.G.size), np.zeros(points.G.size)

    def densities(self) -> Floats:
        G, scale, stretch = self._points
        frequency = pushed_frequency(self._gate, G, self._pulse.peak * np.abs(scale))
        fastest = frequency + np.maximum(frequency, beat_of(self._gate))
        step = min(_TYPICAL_STEP * (self._tolerance / 1e-8) ** (1 / ORDER), _LONGEST_STEP)
        return np.hypot(fastest * stretch, own_frequency(self._pulse)) / step

    def batch(self) -> Batch:
        cases = Motions(*(each.reshape(-1, 4, *each.shape[2:]) for each in self._found))
        return _batch(self._gate, cases, self.status.repeat(len(self._turns)))

    def centres(self, mesh: Mesh) -> Floats:
        """Return c of the first point after each step, with shape (steps, 4, 2n)."""
        flight, found = Flight(self._gate, self._points, AS_GIVEN), modes(self._gate)
        steps = _steps(mesh, self._pulse(mesh.kick_times())[None], 1.0, np.arange(mesh.steps))
        halves = []
        for half in flight.halves:
            path = flight.empty_path(mesh.steps, np.empty((0, found.frequencies.size)))
            flight.advance(half, EIGHTH_ORDER, steps, path)
            halves.append(path.centres[flight.index[0]].swapaxes(0, 1))
        return np.concatenate(halves) @ found.from_scaled().T

    def _groups(self, rungs: Integers) -> list[Integers]:
        return [each for rung in super()._groups(rungs) for each in self._points.by_stretch(rung)]

    def _advance(self, mesh: Mesh, chosen: Integers) -> Floats:
        forces = self._pulse(mesh.kick_times())[None]
        flight = _fly(self._gate, mesh, forces, self._points.select(chosen), self._turns)
        index = flight.index.reshape(chosen.size, -1)
        old = _solution(self._found, chosen)
        for whole, part in zip(self._found, flight.motions, strict=True):
            whole[chosen] = part[index]
        closest, farthest = flight.extents()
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
        gate, (G, scale, _) = self._gate, self._points.select(chosen)
        shares = scaled_shares(gate)
        compliance = np.linalg.eigvalsh(shares / modes(gate).frequencies @ shares.T).max()
        pushes = np.outer(gate.weights, self._pulse.extremes) * (gate.profile == "polynomial")
        return np.outer(2 * compliance * G * scale, pushes).min(axis=1) < -1


def _solution(found: Motions, chosen: Any) -> Floats:
    """Return a row of the numbers whose error is controlled, for each point."""
    parts = found.notes[chosen, :, PHASE], found.centres[chosen], found.maps[chosen]
    return np.hstack([each.reshape(len(each), math.prod(each.shape[1:])) for each in parts])
