"""Error control: each point is solved on finer and finer meshes until two of them agree.

The meshes depend on the point alone, so its result is the same in any batch.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pushgate.model import Floats, Integers, Mask, Pulse, System
from pushgate.solvers.gaussian.evolution import Batch
from pushgate.solvers.gaussian.mesh import REFINEMENT, Mesh, cover
from pushgate.solvers.points import AS_GIVEN, OpticalPhases, Points, split_by
from pushgate.solvers.status import Status

MAX_STEPS = 1_000_000
# Refining by 1.5 at eighth order leaves 1/25 of the change as error; this keeps a margin.
CHANGE_PER_ERROR = 16
# Points share a mesh if they ask for the same number of steps to within this ratio.
_RUNG = 1.15
_ROUNDING = 1e-14
_MAX_REFINEMENTS = 12
# A coarse mesh can jump through the Coulomb barrier, so a mishap counts only on a fine one.
_REFINEMENTS_TO_CONFIRM = 5
_COLLISION = 0.1


@dataclass
class Refinement(ABC):
    """Solves the points of one batch with one kernel, and gives each a `status`."""

    _system: System
    _pulse: Pulse
    _points: Points
    _tolerance: float
    _cycles: OpticalPhases = AS_GIVEN

    def __post_init__(self) -> None:
        self.status = np.full(self._points.G.size, Status.NOT_CONVERGED, dtype=np.int64)

    def solve(self) -> Batch:
        length = self._pulse.end - self._pulse.start
        rungs = np.rint(np.log(length * self.densities()) / math.log(_RUNG)).astype(np.int64)
        for members in self._groups(rungs):
            density = _RUNG ** rungs[members[0]] / length / REFINEMENT
            self.converge(cover(self._pulse, density), members)
        return self.batch()

    def converge(self, mesh: Mesh, pending: Integers) -> Mesh:
        """Refine `mesh` until each of the `pending` points has a status; return the last mesh."""
        for refinements in range(_MAX_REFINEMENTS + 1):
            mesh = mesh.refined() if refinements else mesh
            # A long record needs two steps for each of its samples.
            if not pending.size or mesh.steps > max(MAX_STEPS, 3 * mesh.counts.size):
                break
            error = self._advance(mesh, pending) / CHANGE_PER_ERROR
            if not refinements:
                continue
            settled = self._has_settled(error, pending)
            self.status[pending] = self._mishaps(pending, settled)
            if refinements >= _REFINEMENTS_TO_CONFIRM:
                settled |= self.status[pending] != Status.NOT_CONVERGED
            if not (pending := pending[~settled]).size:
                break
        return mesh

    @abstractmethod
    def densities(self) -> Floats:
        """Guess the steps that each point needs for a unit of the pulse's own time."""

    @abstractmethod
    def batch(self) -> Batch:
        """Return the last solution of every point."""

    @abstractmethod
    def _advance(self, mesh: Mesh, chosen: Integers) -> Floats:
        """Solve on `mesh`, and return the largest change from each point's last solution."""

    @abstractmethod
    def _largest(self, chosen: Integers) -> Floats:
        """Return the largest number in each point's solution."""

    @abstractmethod
    def _extents(self, chosen: Integers) -> tuple[Floats, Floats]:
        """Return how close the ions came and how far they went, over their distance at rest."""

    @abstractmethod
    def _unconfined(self, chosen: Integers) -> Mask:
        """Say where the push undoes the trap."""

    def _groups(self, rungs: Integers) -> list[Integers]:
        """Return the sets of points that share their meshes."""
        return split_by(rungs, np.arange(rungs.size))

    def _has_settled(self, error: Floats, chosen: Integers) -> Mask:
        settled = error <= self._tolerance
        if not settled.all():
            # Long pulses gather phases so large that rounding alone exceeds a tight tolerance.
            allowed = self._tolerance + _ROUNDING * self._largest(chosen[~settled])
            settled[~settled] = error[~settled] < allowed
        return settled

    def _mishaps(self, chosen: Integers, settled: Mask) -> Integers:
        status = np.where(settled, Status.OK, Status.NOT_CONVERGED)
        closest, farthest = self._extents(chosen)
        collided = closest < _COLLISION
        if (lost := collided | (farthest > 1)).any():
            status[collided] = Status.COLLIDED
            status[lost & self._unconfined(chosen)] = Status.ESCAPED
        return status
