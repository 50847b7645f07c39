"""The problem that all integrators solve, and its equations for the general ones.

The peers get what pushgate uses: normal-mode coordinates, no branch 00, branch 10 as the mirror
image of 01, and branch 11 without its centre-of-mass motion or the zero blocks of S.
"""

import math
from typing import Any

import numpy as np

from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate
from pushgate.model.system import resolve
from pushgate.solvers.gaussian.evolution import Batch
from pushgate.solvers.gaussian.pair import constants_of

GATE = Gate()
G_VALUES = np.linspace(0, 0.03, 1024)
TAUS = (3.5, 5.5, 7.5)

# φ, c and the columns of S; in the symmetric branch only their entries that are not always zero.
UNEVEN_START = [0.0] * 5 + np.eye(4).ravel().tolist()
EVEN_START = [0.0] * 3 + [1.0, 0.0, 0.0, 1.0] * 2
START = UNEVEN_START + EVEN_START

_COUPLING, _KAPPA, _OFFSET, _ = constants_of(resolve(GATE))


def rates(state: Any, force: Any, G: Any) -> list[Any]:
    """Return the time derivative of branches 01 and 11, for any type that does arithmetic."""
    split = len(UNEVEN_START)
    return uneven_rates(state[:split], force, force, G) + _even_rates(state[split:], 2 * force, G)


def uneven_rates(state: Any, total: Any, excess: Any, G: Any) -> list[Any]:
    """Return the derivative of a general branch, with total = f₁ + f₂ and excess = f₂ − f₁."""
    com, rel, com_momentum, rel_momentum = state[1:5]
    linear, constant = _push(G)
    phase, slope, curvature = _coulomb(rel)
    stiffness, mixing = 1 + G * total, G * excess
    result = [
        constant * total + 0.5 * linear * (total * rel + excess * com) + phase,
        com_momentum,
        rel_momentum,
        -(linear * excess + stiffness * com + mixing * rel),
        -(linear * total + stiffness * rel + mixing * com + slope),
    ]
    rel_stiffness = stiffness + curvature
    for first in range(5, 21, 4):
        x, r, px, pr = state[first : first + 4]
        result += [px, pr, -(stiffness * x + mixing * r), -(rel_stiffness * r + mixing * x)]
    return result


def _even_rates(state: Any, total: Any, G: Any) -> list[Any]:
    rel, momentum = state[1:3]
    linear, constant = _push(G)
    phase, slope, curvature = _coulomb(rel)
    stiffness = 1 + G * total
    result = [
        total * (constant + 0.5 * linear * rel) + phase,
        momentum,
        -(linear * total + stiffness * rel + slope),
    ]
    for first, spring in ((3, -stiffness), (7, -(stiffness + curvature))):
        result += [
            state[first + 1],
            spring * state[first],
            state[first + 3],
            spring * state[first + 2],
        ]
    return result


def _push(G: Any) -> tuple[Any, Any]:
    return (2 * _OFFSET * G - 1) * math.sqrt(0.5), (_OFFSET * G - 1) * _OFFSET


def _coulomb(rel: Any) -> tuple[Any, Any, Any]:
    u = 1 / (1 + _KAPPA * rel)
    square, pull = u * u, 0.5 * _COUPLING * rel
    return 0.5 * pull * rel * (u - square), pull * (u + square), _COUPLING * square * u


def states_of(batch: Batch) -> Floats:
    """Return pushgate's result in the layout of START, with shape (points, 32)."""
    basis = np.kron(np.eye(2), resolve(GATE).modes.vectors)
    centre = batch.displacement @ basis
    columns = (basis.T @ batch.symplectic @ basis).swapaxes(-1, -2).reshape(-1, 4, 16)
    uneven = [batch.phase[:, 1, None], centre[:, 1], columns[:, 1]]
    even = [batch.phase[:, 3, None], centre[:, 3, 1::2], columns[:, 3, [0, 2, 8, 10, 5, 7, 13, 15]]]
    return np.hstack(uneven + even)
