"""The generators c and b = −J log S of each branch against branch 00."""

import math

import numpy as np

from pushgate.model import Floats
from pushgate.solvers.compiled.algebra import copy, invert, multiply, symplectic_adjoint
from pushgate.solvers.compiled.compiler import inlined, kernel
from pushgate.solvers.gaussian.kernels.frames import Operators, refer

# The series for the logarithm is used once the squared Frobenius norm of S − 1 is below this.
_NEAR_IDENTITY = 0.25
_MAX_ROUNDS = 40


@kernel
def find_generators(
    modes: tuple[float, ...], operators: Operators, phases: Floats, parts: Floats
) -> None:
    """Fill `phases` (points, 4) and `parts` (points, 4, 2n + 4n²); both start as zeros.

    The parts are c and four n × n blocks of b = [[P, Q], [Qᵀ, M]]: (P + M)/2 and (Q − Qᵀ)/2, which
    keep the number of phonons, then (P − M)/2 and (Q + Qᵀ)/2, which squeeze. They are NaN where S
    has no real logarithm.
    """
    n = len(modes)
    shift, log, work = np.empty(2 * n), np.empty((2 * n, 2 * n)), np.empty((4, 2 * n, 2 * n))
    for point in range(len(phases)):
        for branch in range(1, 4):
            phase = refer(operators, point, branch, 0, shift, log, work[0], n)
            _take_logarithm(log, work[0], work[1], work[2], work[3], n)
            for i in range(2 * n):
                parts[point, branch, i] = shift[i]
            rotation = 0.0
            for i in range(n):
                rotation += 0.5 * (log[i, n + i] - log[n + i, i])
                for j in range(n):
                    p, m, q, qt = -log[n + i, j], log[i, n + j], log[j, i], log[i, j]
                    at = 2 * n + n * i + j
                    parts[point, branch, at] = 0.5 * (p + m)
                    parts[point, branch, at + n * n] = 0.5 * (q - qt)
                    parts[point, branch, at + 2 * n * n] = 0.5 * (p - m)
                    parts[point, branch, at + 3 * n * n] = 0.5 * (q + qt)
            # Each 2π that the principal logarithm leaves out flips the sign of W.
            missed = operators.rotation[point, branch] - operators.rotation[point, 0] - rotation
            phases[point, branch] = phase + math.pi * np.rint(missed / (2 * math.pi))


@kernel
def find_gate_phases(modes: tuple[float, ...], operators: Operators, gate_phase: Floats) -> None:
    n = len(modes)
    shift, work = np.empty(2 * n), np.empty((2, 2 * n, 2 * n))
    for point in range(len(gate_phase)):
        gate_phase[point] = 0.0
        for branch in range(1, 4):
            phase = refer(operators, point, branch, 0, shift, work[0], work[1], n)
            gate_phase[point] += phase if branch == 3 else -phase


@inlined
def _take_logarithm(matrix: Floats, a: Floats, b: Floats, c: Floats, d: Floats, n: int) -> None:
    """Replace a symplectic S by its principal logarithm, 2ᵏ asinh((R − R⁻¹)/2), R = S^(1/2ᵏ)."""
    size, factor = 2 * n, 1.0
    while _distance_from_identity(matrix, size) > _NEAR_IDENTITY:
        factor *= 2
        if not _take_root(matrix, a, b, n):
            matrix[:] = np.nan
    sinh, square, power, spare = a, b, c, d
    symplectic_adjoint(matrix, spare, n)
    for i in range(size):
        for j in range(size):
            sinh[i, j] = 0.5 * (matrix[i, j] - spare[i, j])
            matrix[i, j] = power[i, j] = factor * sinh[i, j]
    multiply(sinh, sinh, square, size)
    for k in range(1, _MAX_ROUNDS):
        multiply(power, square, spare, size)
        ratio, largest = -((2 * k - 1) ** 2) / (2 * k * (2 * k + 1)), 0.0
        for i in range(size):
            for j in range(size):
                power[i, j] = ratio * spare[i, j]
                matrix[i, j] += power[i, j]
                largest += abs(power[i, j])
        if not largest > 1e-14:
            break


@inlined
def _take_root(matrix: Floats, adjoint: Floats, inverse: Floats, n: int) -> bool:
    """Replace S by √S, the symplectic polar factor of 1 + S, by Newton's method."""
    size = 2 * n
    for i in range(size):
        for j in range(size):
            matrix[i, j] = 0.5 * (matrix[i, j] + (i == j))
    for _ in range(_MAX_ROUNDS):
        symplectic_adjoint(matrix, adjoint, n)
        invert(adjoint, inverse, size)
        change = 0.0
        for i in range(size):
            for j in range(size):
                change += abs(inverse[i, j] - matrix[i, j])
                inverse[i, j] = 0.5 * (matrix[i, j] + inverse[i, j])
        copy(inverse, matrix, size)
        # The method converges quadratically, so the error left is the square of this.
        if change < 3e-7:
            return True
    return False


@inlined
def _distance_from_identity(matrix: Floats, size: int) -> float:
    total = 0.0
    for i in range(size):
        for j in range(size):
            total += (matrix[i, j] - (i == j)) ** 2
    return total
