"""The points of a batch: variants of one gate and one pulse."""

from typing import Any, NamedTuple

import numpy as np

from pushgate.model.arrays import Floats, Integers

# Optical phases count in cycles from the locked one. Only a random phase takes more than this.
AS_GIVEN = (0.0,)
OpticalPhases = tuple[float, ...]


class Points(NamedTuple):
    """What differs between the points of a batch. Point i feels scale[i] · f(t / time_scale[i])."""

    G: Floats
    scale: Floats
    time_scale: Floats

    def select(self, chosen: Any) -> "Points":
        return Points(*(values[chosen] for values in self))

    def by_timing(self, among: Integers) -> list[Integers]:
        """Split some of the points into sets that share their timing."""
        time_scale = self.time_scale[among]
        if time_scale.min() == time_scale.max():
            return [among]
        order = time_scale.argsort(kind="stable")
        return np.split(among[order], np.flatnonzero(np.diff(time_scale[order])) + 1)


def points_of(G: Any, scale: Any = 1.0, time_scale: Any = 1.0) -> Points:
    """Broadcast the three parameters against each other, and flatten them."""
    table = np.empty((3, *np.broadcast(G, scale, time_scale).shape))
    table[0], table[1], table[2] = G, scale, time_scale
    return Points(*table.reshape(3, -1))
