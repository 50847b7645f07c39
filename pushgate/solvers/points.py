"""The points of a batch: variants of one gate and one pulse."""

from typing import Any, NamedTuple

import numpy as np

from pushgate.model import Floats, Gate, Integers
from pushgate.model.noise import retuned

# Optical phases count in cycles from the locked one. Only a random phase takes more than this.
AS_GIVEN = (0.0,)
OpticalPhases = tuple[float, ...]


class Points(NamedTuple):
    """What differs between the points of a batch. Point i feels scale[i] · f(t / time_scale[i])."""

    G: Floats
    scale: Floats
    time_scale: Floats

    def select(self, chosen: Any) -> "Points":
        return Points(self.G[chosen], self.scale[chosen], self.time_scale[chosen])

    def by_timing(self, among: Integers) -> list[Integers]:
        """Split some of the points into sets that share their timing."""
        return split_by(self.time_scale, among)


def split_by(values: Any, among: Integers) -> list[Integers]:
    """Split the indices `among` into sets that share their value."""
    if among.size == 1 or (chosen := values[among]).min() == chosen.max():
        return [among]
    order = chosen.argsort(kind="stable")
    return np.split(among[order], np.flatnonzero(np.diff(chosen[order])) + 1)


def points_of(G: Any, scale: Any = 1.0, time_scale: Any = 1.0) -> Points:
    """Broadcast the three parameters against each other, and flatten them."""
    table = np.empty((3, *np.broadcast(G, scale, time_scale).shape))
    table[0], table[1], table[2] = G, scale, time_scale
    return Points(*table.reshape(3, -1))


class Shots(NamedTuple):
    """The quadrature nodes that share a trap frequency, `ratio` × ω, and a drift of the modes."""

    ratio: float
    amplitude: Floats  # factors
    G: Floats  # offsets
    weights: Floats
    drift: float = 0.0

    def gate(self, nominal: Gate) -> Gate:
        return retuned(nominal, self.ratio)

    def points(self, nominal: Points) -> Points:
        """Return every shot of every nominal point, with the shots as the fast index."""
        G, scale, time_scale = (values[:, None] for values in nominal)
        scale = scale * self.amplitude * self.ratio**-1.5
        return points_of((G + self.G) * self.ratio**-0.5, scale, time_scale * self.ratio)
