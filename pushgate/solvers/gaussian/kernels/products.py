"""A matrix of plain numbers times a column of lanes: the inner loop of a large crystal."""

from typing import Any, NamedTuple

from pushgate.model import Floats
from pushgate.solvers.compiled.compiler import inlined
from pushgate.solvers.compiled.lanes import entry, load, spread, store


class Matrix(NamedTuple):
    """Entry (i, k) has the flat index first + i × down + k × across."""

    values: Floats
    first: int
    down: int
    across: int
    size: int


class Strided(NamedTuple):
    """Entry i is the row first + i × down."""

    rows: Floats
    first: int
    down: int


@inlined
def multiply(matrix: Matrix, source: Strided, out: Strided, subtract: bool) -> None:
    """Write the product into `out`, or subtract it.

    Five rows at a time keep both multiply-add units busy, and still fit sixteen registers.
    """
    values, first, down, across, size = matrix
    row = 0
    while row + 5 <= size:
        a = b = c = d = e = spread(0.0)
        for k in range(size):
            x, at = load(source.rows, source.first + k * source.down), first + k * across
            a = a + entry(values, at + row * down) * x
            b = b + entry(values, at + (row + 1) * down) * x
            c = c + entry(values, at + (row + 2) * down) * x
            d = d + entry(values, at + (row + 3) * down) * x
            e = e + entry(values, at + (row + 4) * down) * x
        _put(out, row, a, subtract)
        _put(out, row + 1, b, subtract)
        _put(out, row + 2, c, subtract)
        _put(out, row + 3, d, subtract)
        _put(out, row + 4, e, subtract)
        row += 5
    while row < size:
        # An odd last row is computed twice, and kept once.
        a, b, other = spread(0.0), spread(0.0), min(row + 1, size - 1)
        for k in range(size):
            x, at = load(source.rows, source.first + k * source.down), first + k * across
            a = a + entry(values, at + row * down) * x
            b = b + entry(values, at + other * down) * x
        _put(out, row, a, subtract)
        if other > row:
            _put(out, other, b, subtract)
        row += 2


@inlined
def _put(out: Strided, index: int, value: Any, subtract: bool) -> None:
    row = out.first + index * out.down
    store(out.rows, row, load(out.rows, row) - value if subtract else value)
