"""The points of a batch: variants of one gate and one pulse."""

from typing import Any, NamedTuple

import numpy as np

from pushgate.model.arrays import Floats, Integers

# A random optical phase is sampled at fractions of a turn. Any other gate has just this one.
AS_GIVEN = (0.0,)
Turns = tuple[float, ...]


class Points(NamedTuple):
    """What differs between the points of a batch. Point i feels scale[i] · f(t / stretch[i])."""

    G: Floats
    scale: Floats
    stretch: Floats

    def select(self, chosen: Any) -> "Points":
        return Points(*(values[chosen] for values in self))

    def by_stretch(self, among: Integers) -> list[Integers]:
        """Split some of the points into sets that share their timing."""
        stretch = self.stretch[among]
        if stretch.min() == stretch.max():
            return [among]
        order = stretch.argsort(kind="stable")
        return np.split(among[order], np.flatnonzero(np.diff(stretch[order])) + 1)


def points_of(G: Any, scale: Any = 1.0, stretch: Any = 1.0) -> Points:
    """Broadcast the three parameters against each other, and flatten them."""
    table = np.empty((3, *np.broadcast(G, scale, stretch).shape))
    table[0], table[1], table[2] = G, scale, stretch
    return Points(*table.reshape(3, -1))
