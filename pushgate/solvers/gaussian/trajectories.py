"""The trajectories of any gate, as the general kernel takes them.

A case is one point at one optical phase. Each of its four branches is a trajectory, and
trajectories that are the same are propagated once.
"""

import math
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np

from pushgate.model import Floats, Mask, Pulse, System
from pushgate.model.equilibrium import gaps_between
from pushgate.solvers.gaussian.kernels import profiles
from pushgate.solvers.gaussian.kernels.coulomb import Chain
from pushgate.solvers.gaussian.kernels.crystal import (
    SUMMARY,
    Motions,
    Path,
    Schedule,
    advance_crystal,
)
from pushgate.solvers.gaussian.kernels.scheme import Scheme
from pushgate.solvers.points import OpticalPhases, Points


class Trajectories:
    """The trajectories of some points at some optical phases, starting from rest.

    index: (cases, 4) the trajectory of each branch, with the optical phase as the fast index.
    points: (trajectories,) the point that each belongs to.
    """

    def __init__(self, system: System, points: Points, cycles: OpticalPhases) -> None:
        self.chain, self._push = _constants(system)
        self.index, self.points, settings, pushed = _layout(system, cycles, points.G.size)
        self._settings = settings.copy()
        self._settings[:, :pushed, :2] *= points.scale[self.points[:pushed]][:, None]
        G = self._settings[..., profiles.NONLINEARITY] = points.G[self.points]
        if system.profile.has_third_order:
            self._settings[..., profiles.DEPTH] = system.profile.depth(G)
        size, count = 2 * self.chain.frequencies.size, self.points.size
        maps, summaries = np.zeros((count, size * size)), np.zeros(count, SUMMARY)
        maps[:, :: size + 1] = summaries["closest"] = 1.0
        self.motions = Motions(np.zeros((count, size)), maps.reshape(-1, size, size), summaries)

    def advance(self, half: int, scheme: Scheme, steps: Schedule, path: Path | None = None) -> None:
        """Take steps within one playing. The forces have one row, or one for each point."""
        pulses = self.points % len(steps.forces)
        arguments = (self._settings[half], pulses, self.motions, path or _NO_PATH)
        advance_crystal(self.chain, self._push, scheme, steps, *arguments)

    def empty_path(self, kept: Mask, probes: Floats, with_maps: bool = False) -> Path:
        """Return room for a path. `probes` (any, n) combines the positions of scaled modes."""
        (count, size), nodes = self.motions.centres.shape, np.count_nonzero(kept)
        return Path(
            kept,
            probes.take(self.chain.places, axis=1),
            np.zeros((count, nodes, size)),
            np.empty((count, nodes, 2, 4)),
            np.empty((count, nodes, len(probes), size)),
            np.zeros((count, nodes * with_maps, size, size)),
        )


def lags(system: System, pulse: Pulse | None, times: Floats, start: float, scale: float) -> Floats:
    """Return the δt + θ(t) of a wave, at `times` of a pulse that begins at `start`."""
    running = (system.profile.beat * scale) * (times - start)
    return running + pulse.phase_at(times) if pulse and pulse.is_modulated else running


_NO_PATH = Path(
    np.empty(0, dtype=bool), *(np.empty((0,) * dimensions) for dimensions in (2, 3, 4, 4, 4))
)


def reach(system: System) -> float:
    """Return how far a unit of a scaled mode can move an ion, over the least distance at rest."""
    chain, _ = _constants(system)
    return float(np.abs(chain.to_ions).max() * chain.inverse_gaps.max())


@lru_cache(maxsize=64)
def _constants(system: System) -> tuple[Chain, profiles.Push]:
    ions, profile = system.crystal, system.profile
    driven = {"z", *compress(ions.axes, system.direction)}
    order = sorted(ions.axes, key=lambda axis: (axis != "z", axis not in driven))
    axes = [ions.axes.index(axis) for axis in order]
    places = (ions.count * np.array(axes)[:, None] + np.arange(ions.count)).ravel()
    frequencies = ions.frequencies[axes]
    gaps = np.abs(gaps_between(ions.positions))
    sizes = ions.count, len(axes), len(driven)
    to_ions = ions.vectors[axes] / np.sqrt(ions.masses[:, None] * frequencies[:, None])
    chain = Chain(
        frequencies.ravel(),
        np.ascontiguousarray(system.couplings[:, places]),
        places,
        np.ascontiguousarray(to_ions),
        1 / gaps,
        ions.coulomb,
        ions.cubics,
        ions.quartic,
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


@lru_cache(maxsize=128)
def _layout(system: System, cycles: OpticalPhases, size: int) -> tuple[Any, ...]:
    """Return `index`, `points`, the settings at a scale of 1, and how many of them are pushed.

    Half a cycle only flips the sign of a wave, so with opposite weights it only swaps the branches.
    """
    found: dict[tuple[float, ...], int] = {}
    own = np.full((len(cycles), 4), -1)
    for row, cycle in enumerate(cycles):
        for branch, weights in enumerate(system.weights.swapaxes(0, 1) * (-1) ** (cycle >= 0.5)):
            if weights.any():
                key = (round(cycle % 0.5, 14), *weights.ravel())
                own[row, branch] = found.setdefault(key, len(found))
    each = len(found)
    # The last trajectory is free motion, which all points share.
    index = np.where(own < 0, size * each, each * np.arange(size)[:, None, None] + own)
    points = np.arange(index.max() + 1) // max(each, 1) % size
    settings = np.zeros((len(system.weights), points.size, profiles.SETTINGS))
    for place, (cycle, *both) in enumerate(found):
        pushed = settings[:, place : size * each : each]
        pushed[..., :2] = np.reshape(both, (-1, 1, 2))
        pushed[..., profiles.OPTICAL_PHASE] = system.profile.locked_phase + math.tau * cycle
    return index.reshape(-1, 4), points, settings, size * each
