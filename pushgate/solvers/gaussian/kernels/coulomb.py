"""W, what the normal modes leave of the Coulomb potential and the well, for eight trajectories.

For a pair at rest separation R and relative displacement ρ, let u = (2R·ρ + ρ²)/R² and
s = √(1 + u). Without its constant and linear parts, which would eat the digits of the phase,
their energy is (C/R) [(s − 1)² (s + 2)/2s − ρ²/2R²], with s − 1 = u/(1 + s).
"""

from typing import Any, NamedTuple

from pushgate.model import Floats, Integers
from pushgate.solvers.compiled.compiler import inlined
from pushgate.solvers.compiled.lanes import absolute, add, entry, least, load, root, spread, store
from pushgate.solvers.gaussian.kernels.products import Matrix, Strided, multiply

# Blocks of the Hessian over the ions: (a, b) with a ≤ b is at b(b + 1)/2 + a, and then this one.
_IDLE_AXIS = 6


class Chain(NamedTuple):
    """A crystal as the kernel takes it: modes scaled by √frequency, and the axes reordered.

    The driven axes come first, starting with z. The ions stay at rest along the others, each of
    which therefore has a block of S to itself.
    """

    frequencies: Floats  # (modes,)
    shares: Floats  # (2, modes) x of each target for a unit of each mode
    places: Integers  # (modes,) where each mode stands outside the kernel
    to_ions: Floats  # (axes, ions, ions) displacements for a unit of each mode
    inverse_gaps: Floats  # (ions, ions) 1/R
    coulomb: float
    cubics: Floats  # (ions,) the well's factors on z³ and on z⁴, about each ion's rest
    quartic: float
    # Only their lengths count. As tuples they are known at compile time, and the loops unroll.
    ions: Any
    axes: Any
    driven: Any


@inlined
def mode_count(chain: Chain) -> int:
    return len(chain.ions) * len(chain.axes)


class Scratch(NamedTuple):
    """Rows of lanes over the ions."""

    moved: Floats
    slopes: Floats
    hessians: Floats
    half_done: Floats


@inlined
def expand(
    chain: Chain, centre: Floats, span: float, scratch: Scratch, slopes: Floats, curvature: Floats
) -> tuple[Any, Any, Any]:
    """Write ∇W and the blocks of ∇²W in modes, times `span`.

    Return (W − ½ y·∇W) × span, the least distance over that at rest, and the size of ∇²W.
    """
    count, driven = len(chain.ions), len(chain.driven)
    for axis in range(driven):
        first = axis * count
        to_ions = Matrix(chain.to_ions, first * count, count, 1, count)
        multiply(to_ions, Strided(centre, first, 1), Strided(scratch.moved, first, 1), False)
    result = _sum_pairs(chain, span, scratch)
    size = driven * count
    for b in range(len(chain.axes)):
        if b < driven:
            source, out = Strided(scratch.slopes, b * count, 1), Strided(slopes, b * count, 1)
            multiply(_to_modes(chain, b), source, out, False)
        for a in range(0 if b < driven else b, b + 1):
            if b < driven:
                block, corner, down = b * (b + 1) // 2 + a, (a * size + b) * count, size
            else:
                block, corner, down = _IDLE_AXIS, size * size + (b - driven) * count**2, count
            for j in range(count):
                source = Strided(scratch.hessians, (block * count + j) * count, 1)
                multiply(_to_modes(chain, a), source, Strided(scratch.half_done, j, count), False)
            for i in range(count):
                source = Strided(scratch.half_done, i * count, 1)
                multiply(
                    _to_modes(chain, b), source, Strided(curvature, corner + i * down, 1), False
                )
            for i in range(count if a < b else 0):
                for j in range(count):
                    mirrored = (b * count + j) * size + a * count + i
                    store(curvature, mirrored, load(curvature, corner + i * size + j))
    return result


@inlined
def _to_modes(chain: Chain, axis: int) -> Matrix:
    count = len(chain.ions)
    return Matrix(chain.to_ions, axis * count * count, 1, count, count)


@inlined
def _sum_pairs(chain: Chain, span: float, scratch: Scratch) -> tuple[Any, Any, Any]:
    count, driven, axes = len(chain.ions), len(chain.driven), len(chain.axes)
    moved, slopes, hessians, _ = scratch
    none = phase = change = spread(0.0)
    closest = spread(1.0)
    for i in range(count):
        for axis in range(driven):
            store(slopes, axis * count + i, none)
        for block in range(_IDLE_AXIS + 1 if axes > 1 else 1):
            store(hessians, (block * count + i) * count + i, none)
    for i in range(count if chain.quartic else 0):
        z = load(moved, i)
        third, fourth = (span * entry(chain.cubics, i)) * z, (span * chain.quartic) * z * z
        phase, bend = phase - (0.5 * third + fourth) * z * z, 6 * third + 12 * fourth
        change = change + absolute(bend)
        store(slopes, i, (3 * third + 4 * fourth) * z)
        store(hessians, i * count + i, bend)
    for i in range(count):
        for j in range(i + 1, count):
            # ρ/R along the three axes.
            inverse = entry(chain.inverse_gaps, i * count + j)
            z = inverse * (load(moved, j) - load(moved, i))
            x = y = none
            if driven > 1:
                x = inverse * (load(moved, count + j) - load(moved, count + i))
            if driven > 2:
                y = inverse * (load(moved, 2 * count + j) - load(moved, 2 * count + i))
            along, across = 1 + z, x * x + y * y
            u = z * (2 + z) + across
            s = root(1 + u) if driven > 1 else along
            both = 1 / (s * (1 + s))
            strain, reciprocal = u * s * both, (1 + s) * both
            square = reciprocal * reciprocal
            # s⁻³ − 1
            g = (0.0 - strain * reciprocal) * (1 + reciprocal + square)

            energy = span * chain.coulomb * inverse
            force, spring = energy * inverse, energy * inverse * inverse
            pull = g + z * (g + 3)
            # W less its harmonic part, and −½ ρ·∇W.
            left = strain * strain * (0.5 + reciprocal) - 1.5 * z * z
            phase = phase + energy * (left + 0.5 * (z * pull + g * across))
            closest, change = least(closest, s), change + abs(spring) * absolute(g)
            radial, shared = (0.0 - spring) * g, (3 * spring) * (1 + g) * square
            _pull(slopes, 0, i, j, force * pull)
            _link(hessians, 0, count, i, j, radial + (shared * along * along - 3 * spring))
            if driven > 1:
                _pull(slopes, count, i, j, force * g * x)
                _link(hessians, 1, count, i, j, shared * along * x)
                _link(hessians, 2, count, i, j, radial + shared * x * x)
            if driven > 2:
                _pull(slopes, 2 * count, i, j, force * g * y)
                _link(hessians, 3, count, i, j, shared * along * y)
                _link(hessians, 4, count, i, j, shared * x * y)
                _link(hessians, 5, count, i, j, radial + shared * y * y)
            if driven < axes:
                _link(hessians, _IDLE_AXIS, count, i, j, radial)
    return phase, closest, 8 * change


@inlined
def _pull(slopes: Floats, first: int, i: int, j: int, repulsion: Any) -> None:
    add(slopes, first + i, repulsion)
    add(slopes, first + j, 0.0 - repulsion)


@inlined
def _link(hessians: Floats, block: int, count: int, i: int, j: int, spring: Any) -> None:
    row_i, row_j = (block * count + i) * count, (block * count + j) * count
    store(hessians, row_i + j, 0.0 - spring)
    store(hessians, row_j + i, 0.0 - spring)
    add(hessians, row_i + i, spring)
    add(hessians, row_j + j, spring)
