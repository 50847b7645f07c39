"""The symplectic maps S of eight trajectories, block by block.

The columns of S do not mix, so they are kept in panels: the position rows, then the momentum rows.
In a narrow block a panel is one column, with a trajectory in each lane. In a wide block it is
eight columns of one trajectory, which makes a kick a matrix product.
"""

import math
from typing import NamedTuple

import numpy as np

from pushgate.model import Complexes, Floats
from pushgate.solvers.compiled.compiler import inlined, subroutine
from pushgate.solvers.compiled.lanes import WIDTH, add, entry, lane, load, spread, store
from pushgate.solvers.gaussian.kernels.coulomb import Chain, mode_count
from pushgate.solvers.gaussian.kernels.products import Matrix, Strided, multiply


class Block(NamedTuple):
    first: int  # its first mode
    size: int  # its number of modes
    corner: int  # its first row in the curvature
    base: int  # its first row among the panels
    panels: int  # for each trajectory if it is wide, and else in all
    wide: bool


@inlined
def block_count(chain: Chain) -> int:
    return 1 + len(chain.axes) - len(chain.driven)


@inlined
def block_of(chain: Chain, index: int) -> Block:
    """Return a block. The one past the last tells how many rows all of them need."""
    count = len(chain.ions)
    size = len(chain.driven) * count
    first = corner = base = 0
    if index:
        first, corner = size + (index - 1) * count, size * size + (index - 1) * count * count
        base, size = _rows(size) + (index - 1) * _rows(count), count
    wide = 2 * size >= WIDTH
    return Block(first, size, corner, base, -(-2 * size // WIDTH) if wide else 2 * size, wide)


@inlined
def _rows(size: int) -> int:
    return 2 * size * (2 * size + WIDTH)


@inlined
def kick_and_drift(
    block: Block, panels: Floats, curvature: Floats, drift: Floats, active: int, matrix: Floats
) -> None:
    """Do p −= curvature @ x, and then x += drift × p. `matrix` is room for one curvature."""
    size = block.size
    for slot in range(active if block.wide else 1):
        for index in range(size * size if block.wide else 0):
            matrix[index] = entry(curvature, (block.corner + index) * WIDTH + slot)
        for panel in range(block.panels):
            x = block.base + (slot * block.panels + panel) * 2 * size
            if block.wide:
                source, out = Strided(panels, x, 1), Strided(panels, x + size, 1)
                multiply(Matrix(matrix, 0, size, 1, size), source, out, True)
            else:
                for i in range(size):
                    total, row = load(panels, x + size + i), block.corner + i * size
                    for k in range(size):
                        total = total - load(curvature, row + k) * load(panels, x + k)
                    store(panels, x + size + i, total)
            for i in range(size):
                add(panels, x + i, entry(drift, block.first + i) * load(panels, x + size + i))


@inlined
def spring_and_drift(
    block: Block, panels: Floats, count: int, spring: Floats, drift: Floats
) -> None:
    """Do p −= spring × x and x += drift × p for each mode, in `count` panels."""
    for panel in range(count):
        x = block.base + panel * 2 * block.size
        for i in range(block.size):
            position, mode = load(panels, x + i), block.first + i
            momentum = load(panels, x + block.size + i) - entry(spring, mode) * position
            store(panels, x + block.size + i, momentum)
            store(panels, x + i, position + entry(drift, mode) * momentum)


@inlined
def _place(chain: Chain, block: Block, index: int) -> int:
    """Return where a row or a column of a block stands in S."""
    if index < block.size:
        return chain.places[block.first + index]
    return mode_count(chain) + chain.places[block.first + index - block.size]


@inlined
def exchange(chain: Chain, panels: Floats, slot: int, S: Floats, inward: bool) -> None:
    """Copy the map of one trajectory into the panels, or out of them."""
    for index in range(block_count(chain)):
        block = block_of(chain, index)
        height = 2 * block.size
        for row in range(height):
            values = S[_place(chain, block, row)]
            for column in range(height):
                panel = slot * block.panels + column // WIDTH if block.wide else column
                at, place = block.base + panel * height + row, _place(chain, block, column)
                if inward:
                    panels[at, column % WIDTH if block.wide else slot] = values[place]
                else:
                    values[place] = panels[at, column % WIDTH if block.wide else slot]


@subroutine
def probe(chain: Chain, panels: Floats, probes: Floats, node: int, out: Floats) -> None:
    """Write `probes` @ (position rows of S) into `out` (trajectories, nodes, probes, columns)."""
    for index in range(block_count(chain)):
        block = block_of(chain, index)
        for which in range(len(probes)):
            for slot in range(len(out) if block.wide else 1):
                for panel in range(block.panels):
                    x = block.base + (slot * block.panels + panel) * 2 * block.size
                    total, first = spread(0.0), which * probes.shape[1] + block.first
                    for i in range(block.size):
                        total = total + entry(probes, first + i) * load(panels, x + i)
                    if block.wide:
                        for at in range(min(WIDTH, 2 * block.size - panel * WIDTH)):
                            place = _place(chain, block, panel * WIDTH + at)
                            out[slot, node, which, place] = lane(total, at)
                    else:
                        place = _place(chain, block, panel)
                        for at in range(len(out)):
                            out[at, node, which, place] = lane(total, at)


@subroutine
def rotation_near(expected: float, S: Floats, work: Complexes) -> float:
    """Return the value of −arg det α that is nearest to `expected`; S maps a to αa + βa†."""
    n = len(work)
    for i in range(n):
        for j in range(n):
            work[i, j] = complex(S[i, j] + S[n + i, n + j], S[i, n + j] - S[n + i, j])
    direction = 1 + 0j
    for k in range(n):
        best, largest = k, 0.0
        for i in range(k, n):
            size = work[i, k].real * work[i, k].real + work[i, k].imag * work[i, k].imag
            if size > largest:
                best, largest = i, size
        if best != k:
            direction = -direction
            for j in range(k, n):
                work[k, j], work[best, j] = work[best, j], work[k, j]
        direction *= work[k, k] * (1 / math.sqrt(largest))
        inverse = work[k, k].conjugate() * (1 / largest)
        for i in range(k + 1, n):
            factor = work[i, k] * inverse
            if factor != 0:
                for j in range(k + 1, n):
                    work[i, j] -= factor * work[k, j]
    angle = math.atan2(direction.imag, direction.real)
    return angle + 2 * math.pi * np.rint((expected - angle) / (2 * math.pi))
