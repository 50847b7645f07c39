"""Changes of frame: to the scaled normal modes, and from one branch to another."""

from typing import NamedTuple

import numpy as np

from pushgate.model import Floats
from pushgate.solvers.compiled.algebra import multiply, symplectic_adjoint
from pushgate.solvers.compiled.compiler import inlined, kernel


class Operators(NamedTuple):
    """The arrays of a Batch, in scaled normal modes."""

    phase: Floats
    displacement: Floats
    symplectic: Floats
    rotation: Floats


@kernel
def change_basis(
    modes: tuple[float, ...], basis: Floats, displacement: Floats, symplectic: Floats
) -> None:
    """Apply the symplectic matrix `basis` in place."""
    size = 2 * len(modes)
    inverse, work, vector = np.empty((size, size)), np.empty((size, size)), np.empty(size)
    symplectic_adjoint(basis, inverse, len(modes))
    for point in range(len(symplectic)):
        for branch in range(4):
            multiply(basis, symplectic[point, branch], work, size)
            multiply(work, inverse, symplectic[point, branch], size)
            for i in range(size):
                vector[i] = 0.0
                for j in range(size):
                    vector[i] += basis[i, j] * displacement[point, branch, j]
            for i in range(size):
                displacement[point, branch, i] = vector[i]


@inlined
def refer(
    operators: Operators,
    point: int,
    branch: int,
    reference: int,
    shift: Floats,
    matrix: Floats,
    work: Floats,
    n: int,
) -> float:
    """Write c and S of U_reference† U_branch into `shift` and `matrix`, and return its φ."""
    c = operators.displacement
    symplectic_adjoint(operators.symplectic[point, reference], work, n)
    multiply(work, operators.symplectic[point, branch], matrix, 2 * n)
    for i in range(2 * n):
        total = 0.0
        for j in range(2 * n):
            total += work[i, j] * (c[point, branch, j] - c[point, reference, j])
        shift[i] = total
    area = 0.0
    for i in range(n):
        area += c[point, reference, i] * c[point, branch, n + i]
        area -= c[point, reference, n + i] * c[point, branch, i]
    return operators.phase[point, branch] - operators.phase[point, reference] - 0.5 * area
