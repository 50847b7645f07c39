"""∫ ⟨B_α B_β⟩ dt of the branches, from the products of a few rows, without forming any x₂.

With g = uᵀγu′ and j = uᵀJu′, two squares (u·q)² and (u′·q)² have the covariance 2 (g² − j²/4).
"""

from typing import Any

import numpy as np

from pushgate.model import Floats, Integers
from pushgate.solvers.compiled.compiler import inlined, kernel
from pushgate.solvers.compiled.lanes import WIDTH, add, load, spread, store


@kernel
def find_covariances(
    value: Floats,
    slope: Floats,
    bend: Floats,
    rows: Floats,
    index: Integers,
    weights: Floats,
    widths: Floats,
    out: Floats,
) -> None:
    """Fill `out` (cases, 4, 4) of zeros. The arrays are an Operator's, and `widths` is n̄ + ½."""
    count, size = rows.shape[2], rows.shape[4]
    # Each lane has a node. A term is u, followed by its slope and its bend.
    terms, means = np.empty((4 * count * (size + 2), WIDTH)), np.empty((4, WIDTH))
    weight, sums = np.empty((1, WIDTH)), np.empty((16, WIDTH))
    # Opposite optical phases may have the same trajectories in reverse, and so the same sums.
    ending_with = np.full(len(value), -1)
    for case in range(len(index)):
        twin = ending_with[index[case, 0]]
        if twin >= 0 and _are_reversed(index[twin], index[case]):
            for one in range(4):
                for other in range(4):
                    out[case, one, other] = out[twin, 3 - one, 3 - other]
            continue
        for pair in range(16):
            store(sums, pair, spread(0.0))
        for first in range(0, weights.size, WIDTH):
            for copy in range(value.shape[2]):
                for slot in range(WIDTH):
                    node = min(first + slot, weights.size - 1)
                    weight[0, slot] = weights[node] if node == first + slot else 0.0
                    for branch in range(4):
                        one = index[case, branch]
                        means[branch, slot] = value[one, node, copy]
                        for r in range(count):
                            at = (branch * count + r) * (size + 2)
                            for q in range(size):
                                terms[at + q, slot] = rows[one, node, r, copy, q]
                            terms[at + size, slot] = slope[one, node, r, copy]
                            terms[at + size + 1, slot] = bend[one, node, r, copy]
                _add_covariances(terms, means, count, widths, load(weight, 0), sums)
        for one in range(4):
            for other in range(4):
                for slot in range(WIDTH):
                    out[case, one, other] += sums[4 * one + other, slot]
                    out[case, one, other] += sums[4 * other + one, slot]
        ending_with[index[case, 3]] = case


@inlined
def _are_reversed(one: Integers, other: Integers) -> Any:
    return one[0] == other[3] and one[1] == other[2] and one[2] == other[1] and one[3] == other[0]


@inlined
def _add_covariances(
    terms: Floats, means: Floats, count: int, widths: Floats, weight: Any, sums: Floats
) -> None:
    """Add to the lower triangle, with half of the diagonal."""
    n = widths.size
    for branch in range(4):
        for term in range(branch * count, (branch + 1) * count):
            u = term * (2 * n + 2)
            for other in range(term + 1):
                v, g, j = other * (2 * n + 2), spread(0.0), spread(0.0)
                for a in range(n):
                    ux, up = load(terms, u + a), load(terms, u + n + a)
                    vx, vp = load(terms, v + a), load(terms, v + n + a)
                    g, j = g + widths[a] * (ux * vx + up * vp), j + (ux * vp - up * vx)
                half_bend = 0.5 * load(terms, u + 2 * n + 1)
                share = load(terms, u + 2 * n) * load(terms, v + 2 * n) * g
                share = share + half_bend * load(terms, v + 2 * n + 1) * (g * g - 0.25 * j * j)
                if other == term:
                    add(means, branch, half_bend * g)
                    share = 0.5 * share
                add(sums, 4 * branch + other // count, weight * share)
    mean = 0.25 * (load(means, 0) + load(means, 1) + load(means, 2) + load(means, 3))
    for branch in range(4):
        miss = load(means, branch) - mean
        add(sums, 5 * branch, 0.5 * weight * miss * miss)
        for other in range(branch):
            add(sums, 4 * branch + other, weight * miss * (load(means, other) - mean))
