"""The two factors whose product over time is the tensor of the third order."""

from pushgate.model import Complexes, Floats, Integers
from pushgate.solvers.compiled.compiler import kernel


@kernel
def fill_factors(
    rows: Floats,
    pushes: Floats,
    weights: Floats,
    driven: Integers,
    single: Floats,
    pairs: Complexes,
) -> None:
    """With z = (x + ip)/√2, write z_a z_b for a ≤ b into `pairs`, and c (x, p)/√2 into `single`.

    `rows` and `pushes` are those of Snapshots. The outputs are (trajectories, nodes, targets, …).
    """
    n, size = rows.shape[3] // 2, driven.size
    for one in range(rows.shape[0]):
        for node in range(rows.shape[1]):
            for target in range(2):
                u = rows[one, node, target]
                x = single[one, node, target]
                out = pairs[one, node, target]
                for a in range(size):
                    x[a], x[size + a] = u[driven[a]], u[n + driven[a]]
                first = 0
                for a in range(size):
                    z = complex(0.5 * x[a], 0.5 * x[size + a])
                    real, imaginary, products = x[a:size], x[size + a :], out[first:]
                    for b in range(size - a):
                        products[b] = z * complex(real[b], imaginary[b])
                    first += size - a
                strength = 0.5**0.5 * weights[node] * pushes[one, node, target, 3]
                for a in range(2 * size):
                    x[a] *= strength
