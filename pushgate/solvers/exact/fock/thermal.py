"""A few Fock states that stand for the thermal state.

What a gate does changes smoothly with the phonon number, so the thermal mean is a quadrature. Its
nodes are those of Gauss for the geometric distribution, rounded to whole numbers.
"""

import itertools
import math

import numpy as np

from pushgate.model import Floats

State = tuple[int, ...]
_NEGLIGIBLE_WEIGHT = 1e-8


def thermal_states(phonons: Floats, counts: tuple[int, ...]) -> dict[State, float]:
    """Return the weight of each Fock state, with at most `counts` levels of each mode."""
    rules = [_rule(mean, count) for mean, count in zip(phonons.tolist(), counts, strict=True)]
    weights = {
        state: math.prod(rule[level] for rule, level in zip(rules, state, strict=True))
        for state in itertools.product(*rules)
    }
    kept = {state: each for state, each in weights.items() if abs(each) > _NEGLIGIBLE_WEIGHT}
    total = sum(kept.values())
    return {state: each / total for state, each in kept.items()}


def highest_levels(states: dict[State, float]) -> State:
    return tuple(map(max, zip(*states, strict=True)))


def _rule(mean: float, count: int) -> dict[int, float]:
    """Return weights that average every polynomial of a degree below `count` exactly."""
    orders = np.arange(count)
    couplings = orders[1:] * math.sqrt(mean * (mean + 1))
    jacobi = np.diag(orders * (1 + 2 * mean) + mean) + np.diag(couplings, -1)
    nodes, vectors = np.linalg.eigh(jacobi)
    # The nodes are at least one apart, so the levels differ.
    levels = np.round(nodes).astype(int)
    weights = {}
    for level in levels.tolist():
        others = levels[levels != level]
        lagrange = np.prod((nodes[:, None] - others) / (level - others), axis=1)
        weights[level] = float(vectors[0] ** 2 @ lagrange)
    return weights
