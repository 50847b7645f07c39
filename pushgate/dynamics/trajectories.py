"""The trajectories of any gate, as the general kernel takes them.

A case is one point at one optical phase. Each of its four branches is a trajectory, and
trajectories that are the same are propagated once.
"""

import math
from functools import lru_cache

import numpy as np

from pushgate.dynamics.kernels import profiles
from pushgate.dynamics.kernels.coulomb import Chain
from pushgate.dynamics.kernels.crystal import (
    CLOSEST,
    FARTHEST,
    NOTES,
    Motions,
    Path,
    Schedule,
    advance_crystal,
)
from pushgate.dynamics.kernels.scheme import Scheme
from pushgate.dynamics.points import OpticalPhases, Points
from pushgate.model.arrays import Floats, Integers
from pushgate.model.pulses import Pulse
from pushgate.model.system import System


class Trajectories:
    """The trajectories of some points at some optical phases, starting from rest.

    index: (cases, 4) the trajectory of each branch, with the optical phase as the fast index.
    points: (trajectories,) the point that each belongs to.
    """

    def __init__(self, system: System, points: Points, cycles: OpticalPhases) -> None:
        self.chain, self._push = _constants(system)
        weights, phases, index = _distinct(system, cycles)
        size, each = points.G.size, phases.size
        # The last trajectory is free motion, which all points share.
        free = bool((index < 0).any())
        first = each * np.arange(size)[:, None, None]
        self.index = np.where(index < 0, size * each, first + index).reshape(-1, 4)
        self.points = np.arange(size * each + free) // max(each, 1) % size
        self._settings = np.zeros((len(weights), self.points.size, profiles.SETTINGS))
        pushed = self._settings[:, : size * each].reshape(len(weights), size, each, -1)
        pushed[..., :2] = weights[:, None] * points.scale[:, None, None]
        pushed[..., profiles.OPTICAL_PHASE] = phases
        G = self._settings[..., profiles.NONLINEARITY] = points.G[self.points]
        if system.profile.has_third_order:
            self._settings[..., profiles.DEPTH] = system.profile.depth(G)
        n, count = self.chain.frequencies.size, self.points.size
        self.motions = Motions(
            np.zeros((count, 2 * n)), np.empty((count, 2 * n, 2 * n)), np.zeros((count, NOTES))
        )
        self.motions.maps[:], self.motions.notes[:, CLOSEST] = np.eye(2 * n), 1.0

    def advance(self, half: int, scheme: Scheme, steps: Schedule, path: Path | None = None) -> None:
        """Take steps within one playing. The forces have one row, or one for each point."""
        pulses = self.points if len(steps.forces) > 1 else np.zeros_like(self.points)
        arguments = (self._settings[half], pulses, self.motions, path or _NO_PATH)
        advance_crystal(self.chain, self._push, scheme, steps, *arguments)

    def empty_path(self, nodes: int, probes: Floats, with_maps: bool = False) -> Path:
        """Return room for a path. `probes` (any, n) combines the positions of scaled modes."""
        count, size = self.motions.centres.shape
        return Path(
            np.ascontiguousarray(probes[:, self.chain.places]),
            np.zeros((count, nodes, size)),
            np.empty((count, nodes, 2, 4)),
            np.empty((count, nodes, len(probes), size)),
            np.zeros((count, nodes * with_maps, size, size)),
        )

    def extents(self) -> tuple[Floats, Floats]:
        """Return how close the ions came and how far they went, over their distance at rest."""
        reach = np.abs(self.chain.to_ions).max() * self.chain.inverse_gaps.max()
        return self.motions.notes[:, CLOSEST], reach * self.motions.notes[:, FARTHEST]


def lags(system: System, pulse: Pulse | None, times: Floats, start: float, scale: float) -> Floats:
    """Return the δt + θ(t) of a wave, at `times` of a pulse that begins at `start`."""
    running = (system.profile.beat * scale) * (times - start)
    return running + pulse.phase_at(times) if pulse and pulse.is_modulated else running


_NO_PATH = Path(*(np.empty((0,) * dimensions) for dimensions in (2, 3, 4, 4, 4)))


@lru_cache(maxsize=64)
def _constants(system: System) -> tuple[Chain, profiles.Push]:
    ions, profile = system.crystal, system.profile
    driven = {
        "z",
        *(axis for axis, share in zip(ions.axes, system.direction, strict=True) if share),
    }
    order = sorted(ions.axes, key=lambda axis: (axis != "z", axis not in driven))
    axes = [ions.axes.index(axis) for axis in order]
    places = (ions.count * np.array(axes)[:, None] + np.arange(ions.count)).ravel()
    frequencies = ions.frequencies[axes]
    gaps = np.abs(ions.positions[:, None] - ions.positions) + np.diag(np.full(ions.count, np.inf))
    sizes = ions.count, len(axes), len(driven)
    chain = Chain(
        frequencies.ravel(),
        np.ascontiguousarray(system.couplings[:, places]),
        places,
        np.ascontiguousarray(
            ions.vectors[axes] / np.sqrt(ions.masses[:, None] * frequencies[:, None])
        ),
        1 / gaps,
        ions.coulomb,
        *(((0, 0), (0,), (0,)) if places.size == 2 else map(np.arange, sizes)),
    )
    push = profiles.Push(
        profiles.FORMULAS.index(profile.formula),
        profile.signs,
        tuple(system.offsets.tolist()),
        profile.bend,
        float(profile.keeps_light_shift),
        profile.wavenumber,
        float(profile.between),
    )
    return chain, push


@lru_cache(maxsize=256)
def _distinct(system: System, cycles: OpticalPhases) -> tuple[Floats, Floats, Integers]:
    """Return the weights (halves, each, 2) and optical phases of one point's trajectories.

    The index (cycles, 4) into them is −1 for free motion. Half a cycle only flips the sign of a
    wave, so with opposite weights it only swaps the branches.
    """
    by_branch = system.weights.swapaxes(0, 1)
    found: dict[tuple[float, ...], int] = {}
    index = np.full((len(cycles), 4), -1)
    for row, cycle in enumerate(cycles):
        for branch, weights in enumerate(by_branch * (1 if cycle < 0.5 else -1)):
            if weights.any():
                index[row, branch] = found.setdefault((cycle % 0.5, *weights.ravel()), len(found))
    table = np.array(list(found)).reshape(len(found), 1 + by_branch[0].size)
    weights = table[:, 1:].reshape(len(found), *by_branch[0].shape).swapaxes(0, 1)
    return weights, system.profile.locked_phase + math.tau * table[:, 0], index
