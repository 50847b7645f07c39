"""Gauss-Legendre panels between given edges."""

import math

import numpy as np

from pushgate.model import Floats
from pushgate.solvers.compiled.compiler import kernel
from pushgate.solvers.status import PointFailure

MAX_NODES = 4_000_000
FEWEST_NODES, MOST_NODES = 3, 8
# The radians of an oscillation that panels of these numbers of nodes integrate to 1e-6.
_REACH = (1.1, 2.5, 4.3, 6.4, 8.7, 11.2)
# The nodes and weights on [−1, 1] of each panel, padded.
_RULES = np.array(
    [
        np.pad(np.polynomial.legendre.leggauss(count), ((0, 0), (0, MOST_NODES - count)))
        for count in range(FEWEST_NODES, MOST_NODES + 1)
    ]
)


def quadrature(edges: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    """Return rising times from the first edge to the last, and their weights, 0 at the edges."""
    if not max((edges[-1] - edges[0]) * bandwidth, FEWEST_NODES * edges.size) <= MAX_NODES:
        raise PointFailure(
            f"the errors along the way need more than {MAX_NODES:,} times to converge; "
            "shorten the pulse, or cut the highest frequencies from a spectrum"
        )
    return _panels(np.array(edges, dtype=float), float(bandwidth))


@kernel
def _panels(edges: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    room = int((edges[-1] - edges[0]) * bandwidth) + (MOST_NODES + 1) * edges.size
    times, weights, at = np.empty(room), np.zeros(room), 0
    for piece in range(edges.size - 1):
        length = edges[piece + 1] - edges[piece]
        panels, rule = max(math.ceil(length * bandwidth / _REACH[-1]), 1), 0
        while rule < len(_REACH) - 1 and _REACH[rule] < length * bandwidth / panels:
            rule += 1
        times[at], width = edges[piece], length / panels
        for panel in range(panels):
            for node in range(FEWEST_NODES + rule):
                at += 1
                times[at] = edges[piece] + width * (panel + (1 + _RULES[rule, 0, node]) / 2)
                weights[at] = width * _RULES[rule, 1, node] / 2
        at += 1
    times[at] = edges[-1]
    return times[: at + 1], weights[: at + 1]
