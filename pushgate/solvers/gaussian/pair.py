"""The fast path: propagation of the paper's pair of ions."""

import math

import numpy as np

from pushgate.model import Floats, GaussianPulse, Integers, Mask, System
from pushgate.solvers.gaussian.evolution import Batch
from pushgate.solvers.gaussian.kernels.branches import advance
from pushgate.solvers.gaussian.kernels.potential import Constants
from pushgate.solvers.gaussian.kernels.record import CLOSEST, FARTHEST, ITEMS, ROTATION, unpack
from pushgate.solvers.gaussian.mesh import Mesh, step_density
from pushgate.solvers.gaussian.refinement import CHANGE_PER_ERROR, MAX_STEPS, Refinement
from pushgate.solvers.points import Points
from pushgate.solvers.status import Status

_NO_PATH = np.empty((3, 0, 4))
# Points this close, relatively, are neighbours. Their errors differ by less than this factor.
_NEIGHBOURLY, _NEIGHBOUR_MARGIN = 0.025, 1.5
_FEWEST_TO_SHARE = 64


def constants_of(system: System) -> Constants:
    assert system.pair is not None
    coupling, inverse_distance, offset = system.pair
    return Constants(coupling, math.sqrt(2) * inverse_distance, offset, math.sqrt(1 + coupling))


def on_mesh(system: System, mesh: Mesh, forces: Floats, points: Points) -> Batch:
    records, size = _empty_records(system, points), points.G.size
    chosen, change = np.arange(size), np.empty(size)
    advance(mesh.sizes, forces, points, chosen, constants_of(system), records, change, _NO_PATH)
    status = np.where(np.isfinite(change), Status.OK, Status.NOT_CONVERGED)
    lengths = (mesh.edges[-1] - mesh.edges[0]) * points.time_scale
    return batch_from_records(system, records, lengths, status)


def batch_from_records(system: System, records: Floats, lengths: Floats, status: Integers) -> Batch:
    size = len(records)
    phase, displacement, symplectic, rotation = (
        np.empty((size, 4, *shape)) for shape in ((), (4,), (4, 4), ())
    )
    unpack(
        records, lengths, constants_of(system).frequency, phase, displacement, symplectic, rotation
    )
    return Batch(phase, displacement, symplectic, rotation, status, system.modes).blanked()


def _empty_records(system: System, points: Points) -> Floats:
    return np.zeros((points.G.size, 1 + system.halves, ITEMS))


class PairRefinement(Refinement):
    def __post_init__(self) -> None:
        super().__post_init__()
        self._constants, self._change = constants_of(self._system), np.empty(self._points.G.size)
        self._records = _empty_records(self._system, self._points)

    def densities(self) -> Floats:
        G, scale, time_scale = self._points
        frequency = np.sqrt(1 + self._constants.coupling + 2 * self._pulse.peak * np.abs(G * scale))
        return step_density(self._pulse, frequency * time_scale, self._tolerance)

    def batch(self) -> Batch:
        lengths = (self._pulse.end - self._pulse.start) * self._points.time_scale
        return batch_from_records(self._system, self._records, lengths, self.status)

    def converge(self, mesh: Mesh, pending: Integers) -> Mesh:
        return super().converge(mesh, self._take_shortcut(mesh, pending))

    def centres(self, mesh: Mesh) -> Floats:
        """Return c of the first point after each step, with shape (steps, 4, 4)."""
        path = np.zeros((3, self._system.halves * mesh.steps, 4))
        self._advance(mesh, np.arange(1), path)
        one, both, none = path
        in_modes = np.stack([none, one, one * [-1, 1, -1, 1], both], axis=1)
        return in_modes @ np.kron(np.eye(2), self._system.modes.vectors).T

    def _advance(self, mesh: Mesh, chosen: Integers, path: Floats = _NO_PATH) -> Floats:
        forces, outputs = self._pulse(mesh.kick_times())[None], (self._records, self._change)
        advance(mesh.sizes, forces, self._points, chosen, self._constants, *outputs, path)
        return self._change[chosen]

    def _largest(self, chosen: Integers) -> Floats:
        return np.abs(self._records[chosen, :, :ROTATION]).max(axis=(1, 2))

    def _extents(self, chosen: Integers) -> tuple[Floats, Floats]:
        closest, farthest = self._records[chosen, :, CLOSEST], self._records[chosen, :, FARTHEST]
        return np.fmin.reduce(closest, axis=1), np.fmax.reduce(farthest, axis=1)

    def _unconfined(self, chosen: Integers, margin: float = 1) -> Mask:
        strength = 2 * margin * self._points.G[chosen] * self._points.scale[chosen]
        return np.outer(strength, self._pulse.extremes).min(axis=1) < -1

    def _take_shortcut(self, mesh: Mesh, pending: Integers) -> Integers:
        """In a dense sweep, let one point estimate the error for its neighbours; return the rest.

        They get the very solution that their own estimate would accept, without the coarse pass.
        This needs an error that varies slowly, so it is for plain Gaussians and mild motion only.
        """
        plain = isinstance(self._pulse, GaussianPulse) and not self._pulse.depth
        if not plain or pending.size < _FEWEST_TO_SHARE or mesh.steps > MAX_STEPS:
            return pending
        _, first, cell = np.unique(self._cells(pending), return_index=True, return_inverse=True)
        if first.size > pending.size / 4:
            return pending
        samples, fine = pending[first], mesh.refined()
        self._advance(mesh, samples)
        change = _NEIGHBOUR_MARGIN * self._advance(fine, samples)
        easy = change / CHANGE_PER_ERROR <= self._tolerance
        easy &= self._extents(samples)[1] < 0.1
        easy &= ~self._unconfined(samples, margin=2)
        followers = pending[easy[cell]]
        self._advance(fine, followers)
        self.status[followers] = Status.OK
        return pending[~easy[cell]]

    def _cells(self, chosen: Integers) -> Integers:
        """Give neighbours one number: they share the push, its stiffening and its length."""
        G, scale, time_scale = self._points.select(chosen)
        pull = np.abs(scale * (1 - 2 * G * self._constants.offset)) + 1e-300
        cells = np.zeros(chosen.size, dtype=np.int64)
        for measure in (np.log(pull), np.log(time_scale), 2 * self._pulse.peak * G * scale):
            cells = cells * 1_000_003 + np.floor(measure / _NEIGHBOURLY).astype(np.int64)
        return cells
