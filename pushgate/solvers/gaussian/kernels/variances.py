"""∫ Σ_β ⟨(B_β − mean B)²⟩ dt from the products of a few rows, without forming any x₂.

With g = uᵀγu′ and j = uᵀJu′, two squares (u·q)² and (u′·q)² have the covariance 2 (g² − j²/4).
"""

from typing import Any

import numpy as np

from pushgate.model import Floats, Integers
from pushgate.solvers.compiled.compiler import inlined, kernel
from pushgate.solvers.compiled.lanes import WIDTH, add, lane, load, spread


@kernel
def add_variances(
    value: Floats,
    slope: Floats,
    bend: Floats,
    rows: Floats,
    index: Integers,
    weights: Floats,
    widths: Floats,
    out: Floats,
) -> None:
    """Add to `out` (cases,). The arrays are those of an Operator, and `widths` is n̄ + ½."""
    count, size = rows.shape[2], rows.shape[4]
    # Each lane has a node. A term is u, followed by its slope and its bend.
    terms, means = np.empty((4 * count * (size + 2), WIDTH)), np.empty((4, WIDTH))
    # Opposite optical phases may have the same trajectories in reverse, and so the same sum.
    sums, ending_with = np.zeros(len(index)), np.full(len(value), -1)
    for case in range(len(index)):
        twin = ending_with[index[case, 0]]
        if twin >= 0 and _are_reversed(index[twin], index[case]):
            out[case] += sums[twin]
            continue
        for first in range(0, weights.size, WIDTH):
            total = spread(0.0)
            for copy in range(value.shape[2]):
                for slot in range(WIDTH):
                    node = min(first + slot, weights.size - 1)
                    for branch in range(4):
                        one = index[case, branch]
                        means[branch, slot] = value[one, node, copy]
                        for r in range(count):
                            at = (branch * count + r) * (size + 2)
                            for q in range(size):
                                terms[at + q, slot] = rows[one, node, r, copy, q]
                            terms[at + size, slot] = slope[one, node, r, copy]
                            terms[at + size + 1, slot] = bend[one, node, r, copy]
                total = total + _variance(terms, means, count, widths)
            for slot in range(min(WIDTH, weights.size - first)):
                sums[case] += weights[first + slot] * lane(total, slot)
        out[case] += sums[case]
        ending_with[index[case, 3]] = case


@inlined
def _are_reversed(one: Integers, other: Integers) -> Any:
    return one[0] == other[3] and one[1] == other[2] and one[2] == other[1] and one[3] == other[0]


@inlined
def _variance(terms: Floats, means: Floats, count: int, widths: Floats) -> Any:
    n, total = widths.size, spread(0.0)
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
                    total = total + 0.75 * share
                else:
                    total = total + (1.5 if other >= branch * count else -0.5) * share
    mean = 0.25 * (load(means, 0) + load(means, 1) + load(means, 2) + load(means, 3))
    for branch in range(4):
        miss = load(means, branch) - mean
        total = total + miss * miss
    return total
