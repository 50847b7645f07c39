"""Small dense matrices, without the call overhead of LAPACK. Outputs are passed in."""

import math
from typing import Any

from pushgate.model import Complexes, Floats
from pushgate.solvers.compiled.compiler import inlined

# Up to this size sums stay in registers; beyond it, rows fill the vector units.
_SMALL = 4


@inlined
def multiply(left: Any, right: Any, out: Any, size: int) -> None:
    for i in range(size):
        if size <= _SMALL:
            for j in range(size):
                total = left[i, 0] * right[0, j]
                for k in range(1, size):
                    total += left[i, k] * right[k, j]
                out[i, j] = total
            continue
        for j in range(size):
            out[i, j] = 0
        for k in range(size):
            # Axes that do not mix leave blocks of zeros.
            factor = left[i, k]
            if factor != 0:
                for j in range(size):
                    out[i, j] += factor * right[k, j]


@inlined
def copy(matrix: Any, out: Any, size: int) -> None:
    for i in range(size):
        for j in range(size):
            out[i, j] = matrix[i, j]


@inlined
def symplectic_adjoint(matrix: Floats, out: Floats, n: int) -> None:
    """Write −J Mᵀ J, which is the inverse of a symplectic M."""
    for i in range(n):
        for j in range(n):
            out[i, j], out[i, n + j] = matrix[n + j, n + i], -matrix[j, n + i]
            out[n + i, j], out[n + i, n + j] = -matrix[n + j, i], matrix[j, i]


@inlined
def norm_squared(value: Any) -> float:
    return value.real * value.real + value.imag * value.imag


@inlined
def reciprocal(value: Any) -> Any:
    """Return 1/value; Numba's complex division is slower, and raises at zero."""
    return value.conjugate() * (1 / norm_squared(value))


@inlined
def invert(matrix: Any, out: Any, size: int) -> Any:
    """Write the inverse by Gauss-Jordan elimination, and return det. `matrix` is used up."""
    for i in range(size):
        for j in range(size):
            out[i, j] = i == j
    determinant = out[0, 0]
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if norm_squared(matrix[i, k]) > norm_squared(matrix[best, k]):
                best = i
        if best != k:
            determinant = -determinant
            for j in range(size):
                matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
                out[k, j], out[best, j] = out[best, j], out[k, j]
        determinant *= matrix[k, k]
        scale = reciprocal(matrix[k, k])
        for j in range(size):
            matrix[k, j] *= scale
            out[k, j] *= scale
        for i in range(size):
            if i != k:
                factor = matrix[i, k]
                for j in range(size):
                    matrix[i, j] -= factor * matrix[k, j]
                    out[i, j] -= factor * out[k, j]
    return determinant


@inlined
def log_det_one_plus(matrix: Complexes, count: int, size: int) -> complex:
    """Return log det(1 + M) of the first `count` rows and columns, and eliminate them.

    M must have a non-negative Hermitian part, up to a scaling of its rows. Every pivot then lies in
    the right half-plane, so the sum of their angles is the branch that is continuous from M = 0.
    The 1 is never added in, which keeps the digits of a small M.
    """
    excess, angle = 0.0, 0.0
    direction = 1 + 0j
    for k in range(count):
        small = matrix[k, k]
        growth = 2 * small.real + norm_squared(small)
        excess += growth + excess * growth
        rotated = direction * (1 + small)
        if direction.real < 0 and (rotated.imag < 0) != (direction.imag < 0):
            angle += 2 * math.pi if rotated.imag < 0 else -2 * math.pi
        direction = rotated
        scale = (1 + small.conjugate()) * (1 / (1 + growth))
        for i in range(k + 1, size):
            factor = matrix[i, k] * scale
            for j in range(k + 1, size):
                matrix[i, j] -= factor * matrix[k, j]
    return complex(0.5 * math.log1p(excess), angle + math.atan2(direction.imag, direction.real))
