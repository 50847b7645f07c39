"""Shots of one gate, which differ by shot-to-shot noise."""

from typing import NamedTuple

from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate
from pushgate.model.noise import retuned
from pushgate.solvers.points import Points, points_of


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
        return points_of(
            (G + self.G) * self.ratio**-0.5,
            scale * self.amplitude * self.ratio**-1.5,
            time_scale * self.ratio,
        )
