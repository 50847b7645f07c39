"""Error control: each point is solved on finer and finer meshes until two of them agree.

The meshes depend on the point alone, so its result is the same in any batch.
"""

import math

import numpy as np

from pushgate.dynamics.kernels.branches import Points, advance
from pushgate.dynamics.kernels.potential import Constants
from pushgate.dynamics.kernels.record import CLOSEST, FARTHEST, ITEMS, TURN
from pushgate.dynamics.mesh import Mesh
from pushgate.dynamics.status import Status
from pushgate.errors import InputError
from pushgate.model.arrays import Floats, Integers, Mask
from pushgate.model.gate import Gate, halves, is_paper_pair, potential
from pushgate.model.pulses import GaussianPulse, Pulse

NO_PATH = np.empty((3, 0, 4))

# Refining by 1.5 at eighth order leaves 1/25 of the change as error; this keeps a margin.
_CHANGE_PER_ERROR = 16
_ROUNDING = 1e-14
_MAX_REFINEMENTS, _MAX_STEPS = 12, 1_000_000
# A coarse mesh can jump through the Coulomb barrier, so a mishap counts only on a fine one.
_REFINEMENTS_TO_CONFIRM = 5
_COLLISION = 0.1
# Points this close, relatively, are neighbours. Their errors differ by less than this factor.
_NEIGHBOURLY, _NEIGHBOUR_MARGIN = 0.025, 1.5
_FEWEST_FOR_SCOUTS = 64


def constants_of(gate: Gate) -> Constants:
    if not is_paper_pair(gate):
        raise InputError("this kernel takes only the paper's pair of ions")
    coupling, inverse_distance, offset = potential(gate)
    return Constants(coupling, math.sqrt(2) * inverse_distance, offset, math.sqrt(1 + coupling))


def empty_records(gate: Gate, points: Points) -> Floats:
    return np.zeros((points.G.size, 1 + halves(gate), ITEMS))


class Refinement:
    """Fills `records` and `status` for the points of one batch."""

    def __init__(self, gate: Gate, pulse: Pulse, points: Points, tolerance: float) -> None:
        self._pulse, self._points, self._tolerance = pulse, points, tolerance
        self._constants, self._change = constants_of(gate), np.empty(points.G.size)
        self._halves = halves(gate)
        self.records = empty_records(gate, points)
        self.status = np.full(points.G.size, Status.NOT_CONVERGED, dtype=np.int64)
        self.path = NO_PATH

    def converge(self, mesh: Mesh, pending: Integers, with_path: bool = False) -> Mesh:
        """Refine `mesh` until each of the `pending` points has a status; return the last mesh."""
        pending = self._take_shortcut(mesh, pending)
        for refinements in range(_MAX_REFINEMENTS + 1):
            mesh = mesh.refined() if refinements else mesh
            # A long record needs two steps for each of its samples.
            if not pending.size or mesh.steps > max(_MAX_STEPS, 3 * mesh.counts.size):
                break
            if with_path:
                self.path = np.zeros((3, self._halves * mesh.steps, 4))
            error = self._advance(mesh, pending)
            if not refinements:
                continue
            settled = self._has_settled(error, pending)
            self.status[pending] = self._mishaps(pending, settled)
            if refinements >= _REFINEMENTS_TO_CONFIRM:
                settled |= self.status[pending] != Status.NOT_CONVERGED
            if not (pending := pending[~settled]).size:
                break
        return mesh

    def _advance(self, mesh: Mesh, chosen: Integers) -> Floats:
        """Solve on `mesh`, and return the error that the change from the last solution implies."""
        forces, outputs = self._pulse(mesh.kick_times())[None], (self.records, self._change)
        advance(mesh.sizes, forces, self._points, chosen, self._constants, *outputs, self.path)
        return self._change[chosen] / _CHANGE_PER_ERROR

    def _take_shortcut(self, mesh: Mesh, pending: Integers) -> Integers:
        """In a dense sweep, let one scout estimate the error for its neighbours; return the rest.

        They get the very solution that their own estimate would accept, without the coarse pass.
        This needs an error that varies slowly, so it is for plain Gaussians and mild motion only.
        """
        plain = isinstance(self._pulse, GaussianPulse) and not self._pulse.depth
        if not plain or pending.size < _FEWEST_FOR_SCOUTS or mesh.steps > _MAX_STEPS:
            return pending
        _, first, cell = np.unique(self._cells(pending), return_index=True, return_inverse=True)
        if first.size > pending.size / 4:
            return pending
        scouts, fine = pending[first], mesh.refined()
        self._advance(mesh, scouts)
        easy = _NEIGHBOUR_MARGIN * self._advance(fine, scouts) <= self._tolerance
        easy &= self.records[scouts, :, FARTHEST].max(axis=1) < 0.1
        easy &= ~self._unconfined(scouts, margin=2)
        followers = pending[easy[cell]]
        self._advance(fine, followers)
        self.status[followers] = Status.OK
        return pending[~easy[cell]]

    def _cells(self, chosen: Integers) -> Integers:
        """Give neighbours one number: they share the push, its stiffening and its length."""
        G, scale, stretch = (values[chosen] for values in self._points)
        pull = np.abs(scale * (1 - 2 * G * self._constants.offset)) + 1e-300
        cells = np.zeros(chosen.size, dtype=np.int64)
        for measure in (np.log(pull), np.log(stretch), 2 * self._pulse.peak * G * scale):
            cells = cells * 1_000_003 + np.floor(measure / _NEIGHBOURLY).astype(np.int64)
        return cells

    def _has_settled(self, error: Floats, chosen: Integers) -> Mask:
        settled = error <= self._tolerance
        if not settled.all():
            # Long pulses gather phases so large that rounding alone exceeds a tight tolerance.
            size = np.abs(self.records[chosen[~settled], :, :TURN]).max(axis=(1, 2))
            settled[~settled] = error[~settled] < self._tolerance + _ROUNDING * size
        return settled

    def _mishaps(self, chosen: Integers, settled: Mask) -> Integers:
        status = np.where(settled, Status.OK, Status.NOT_CONVERGED)
        collided = self.records[chosen, :, CLOSEST] < _COLLISION
        lost = collided | (self.records[chosen, :, FARTHEST] > 1)
        if lost.any():
            status[collided.any(axis=1)] = Status.COLLIDED
            status[lost.any(axis=1) & self._unconfined(chosen)] = Status.ESCAPED
        return status

    def _unconfined(self, chosen: Integers, margin: float = 1) -> Mask:
        strength = 2 * margin * self._points.G[chosen] * self._points.scale[chosen]
        return np.outer(strength, self._pulse.extremes).min(axis=1) < -1
