"""Coefficients of the splitting: 20 free rotations with 19 kicks between them.

This is the eighth-order method A19 of Blanes, Casas and Escorihuela-Tomàs, "Runge-Kutta-Nyström
symplectic splitting methods of order 8". It keeps its order when the drifts are oscillations,
and all its kicks fall inside the step, so a step never reads the pulse across a breakpoint.
"""

from typing import NamedTuple

import numpy as np

from pushgate.model import Floats

ORDER = 8

_DRIFTS = [
    0.0505805,
    0.149999,
    -0.0551795510771615573511,
    0.423755898835337951482,
    -0.213495353584659048060,
    -0.0680769774574032619112,
    0.227917056974013435949,
    -0.235373619381058906525,
    0.387413869179878047817,
]
_KICKS = [
    0.129478606560536730662,
    0.222257260092671143423,
    -0.0577514893325147204757,
    -0.0578312262103924910221,
    0.103087297437175356748,
    -0.140819612554090768206,
    0.0234462603492826276700,
    0.134854517356684096618,
    0.0287973821073779306345,
]
_MIDDLE_DRIFT = 0.5 - sum(_DRIFTS)

# All three are fractions of the step.
DRIFTS = np.array([*_DRIFTS, _MIDDLE_DRIFT, _MIDDLE_DRIFT, *reversed(_DRIFTS)])
KICKS = np.array([*_KICKS, 1 - 2 * sum(_KICKS), *reversed(_KICKS)])
KICK_TIMES = np.cumsum(DRIFTS)[:-1]
STAGES = KICKS.size


class Scheme(NamedTuple):
    """A symmetric splitting, in fractions of the step."""

    drifts: Floats
    kicks: Floats
    times: Floats


EIGHTH_ORDER = Scheme(DRIFTS, KICKS, KICK_TIMES)


def gauss_scheme(stages: int) -> Scheme:
    """Return kicks at the Gauss nodes: of order 2 × stages in the push, and 2 in its square.

    That is plenty for the short steps between the nodes of a quadrature.
    """
    nodes, weights = np.polynomial.legendre.leggauss(stages)
    times = (1 + nodes) / 2
    return Scheme(np.diff(times, prepend=0, append=1), weights / 2, times)
