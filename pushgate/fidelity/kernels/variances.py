"""∫ Σ_β ⟨(B_β − mean B)²⟩ dt from the products of a few rows, without forming any x₂.

With g = uᵀγu′ and j = uᵀJu′, two squares (u·q)² and (u′·q)² have the covariance 2 (g² − j²/4).
"""

import numpy as np

from pushgate.dynamics.compiler import kernel
from pushgate.model.arrays import Floats, Integers


@kernel
def add_variances(
    value: Floats,
    slope: Floats,
    bend: Floats,
    rows: Floats,
    index: Integers,
    weights: Floats,
    spread: Floats,
    out: Floats,
) -> None:
    """Add to `out` (cases,). The arrays are those of an Operator, and `spread` is n̄ + ½."""
    count, n, means = rows.shape[2], spread.size, np.empty(4)
    for case in range(len(index)):
        for node in range(weights.size):
            total = 0.0
            for copy in range(value.shape[2]):
                for branch in range(4):
                    one = index[case, branch]
                    means[branch] = value[one, node, copy]
                    for r in range(count):
                        u = rows[one, node, r, copy]
                        for pair in range(branch * count + r + 1):
                            other, s = index[case, pair // count], pair % count
                            v, g, j = rows[other, node, s, copy], 0.0, 0.0
                            for a in range(n):
                                g += spread[a] * (u[a] * v[a] + u[n + a] * v[n + a])
                                j += u[a] * v[n + a] - u[n + a] * v[a]
                            share = slope[one, node, r, copy] * slope[other, node, s, copy] * g
                            bends = bend[one, node, r, copy] * bend[other, node, s, copy]
                            share += 0.5 * bends * (g * g - 0.25 * j * j)
                            if pair == branch * count + r:
                                means[branch] += 0.5 * bend[one, node, r, copy] * g
                                total += 0.75 * share
                            else:
                                total += (1.5 if pair >= branch * count else -0.5) * share
                mean = 0.25 * (means[0] + means[1] + means[2] + means[3])
                for branch in range(4):
                    total += (means[branch] - mean) * (means[branch] - mean)
            out[case] += weights[node] * total
