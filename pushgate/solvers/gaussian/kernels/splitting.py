"""One step of the splitting: exact rotations of the normal modes, and kicks from the rest of V.

A rotation by θ at frequency Ω is three shears,

    p −= Ω tan(θ/2) x,    x += (sin θ / Ω) p,    p −= Ω tan(θ/2) x.

The outer two, the springs, merge with the kicks on either side, so a rotation costs one
multiply-add for each coordinate. Every part is a shear, which keeps S symplectic.
"""

from typing import Any, NamedTuple

from pushgate.model import Floats
from pushgate.solvers.compiled.compiler import allocating, inlined, subroutine
from pushgate.solvers.compiled.lanes import aligned_rows, like, load, spread, store, zero
from pushgate.solvers.gaussian.kernels.potential import (
    Constants,
    Curvature,
    Expansion,
    Forcing,
    expand,
)
from pushgate.solvers.gaussian.kernels.scheme import DRIFTS, KICKS, STAGES

# Rows of the table of shears: the spring before each drift and the drift, for both modes.
SPRING, DRIFT, ROWS = 0, 2, 4


class Vector(NamedTuple):
    """A point of phase space, or a column of S."""

    com: Any
    rel: Any
    com_momentum: Any
    rel_momentum: Any


class Motion(NamedTuple):
    """φ, c and the columns of S, for one branch."""

    phase: Any
    centre: Vector
    columns: tuple[Vector, Vector, Vector, Vector]


@inlined
def at_rest(side: Any) -> Motion:
    """Return φ = 0, c = 0, S = 1. If `side` is Zero, so are the terms that break the mirror."""
    one, none = spread(1.0), spread(0.0)
    odd = like(side, none)
    return Motion(
        none,
        Vector(odd, none, odd, none),
        (
            Vector(one, odd, none, odd),
            Vector(odd, one, odd, none),
            Vector(none, odd, one, odd),
            Vector(odd, none, odd, one),
        ),
    )


@allocating
def empty_shears() -> Floats:
    return aligned_rows(ROWS * (STAGES + 2))


@subroutine
def tabulate_shears(shears: Floats, size: Any, frequency: float) -> None:
    """Fill the table for a step of `size`. The scheme is symmetric, so half is computed."""
    for mode in range(2):
        omega = frequency if mode else 1.0
        last_spring = spread(0.0)
        for stage in range((STAGES + 1) // 2):
            tangent = _tangent(0.5 * omega * DRIFTS[stage] * size)
            drift = (2 / omega) * tangent / (1 + tangent * tangent)
            spring = omega * tangent
            for row in (stage, STAGES - stage):
                store(shears, ROWS * row + DRIFT + mode, drift)
            for row in (stage, STAGES + 1 - stage):
                store(shears, ROWS * row + SPRING + mode, last_spring + spring)
            last_spring = spring
        store(shears, ROWS * ((STAGES + 1) // 2) + SPRING + mode, 2 * last_spring)


@inlined
def _tangent(angle: Any) -> Any:
    """Sum Lambert's continued fraction for tan, which is exact to rounding for |angle| < 1."""
    square = angle * angle
    numerator, denominator = spread(1.0), spread(19.0)
    for odd in range(17, 0, -2):
        numerator, denominator = denominator, odd * denominator - square * numerator
    return angle * numerator / denominator


@inlined
def drift_vector(vector: Vector, com: Any, rel: Any) -> Vector:
    return Vector(
        vector.com + com * vector.com_momentum,
        vector.rel + rel * vector.rel_momentum,
        vector.com_momentum,
        vector.rel_momentum,
    )


@inlined
def kick_vector(vector: Vector, curvature: Curvature) -> Vector:
    return Vector(
        vector.com,
        vector.rel,
        vector.com_momentum - curvature.com * vector.com - curvature.cross * vector.rel,
        vector.rel_momentum - curvature.rel * vector.rel - curvature.cross * vector.com,
    )


@inlined
def drift(motion: Motion, shears: Floats, stage: int) -> Motion:
    com, rel = load(shears, ROWS * stage + DRIFT), load(shears, ROWS * stage + DRIFT + 1)
    a, b, c, d = motion.columns
    columns = (
        drift_vector(a, com, rel),
        drift_vector(b, com, rel),
        drift_vector(c, com, rel),
        drift_vector(d, com, rel),
    )
    return Motion(motion.phase, drift_vector(motion.centre, com, rel), columns)


@inlined
def kick(motion: Motion, local: Expansion, shears: Floats, stage: int) -> Motion:
    """Apply `local`, which already holds the kick's duration, and the springs before `stage`."""
    com, rel = load(shears, ROWS * stage + SPRING), load(shears, ROWS * stage + SPRING + 1)
    old = motion.centre
    centre = Vector(
        old.com,
        old.rel,
        old.com_momentum - com * old.com - local.slope_com,
        old.rel_momentum - rel * old.rel - local.slope_rel,
    )
    total = Curvature(local.curvature.com + com, local.curvature.cross, local.curvature.rel + rel)
    a, b, c, d = motion.columns
    columns = (
        kick_vector(a, total),
        kick_vector(b, total),
        kick_vector(c, total),
        kick_vector(d, total),
    )
    return Motion(motion.phase + local.phase_rate, centre, columns)


@inlined
def spring(motion: Motion, shears: Floats, stage: int) -> Motion:
    """Apply the springs at an end of the step, where there is no kick to merge with."""
    none = zero()
    return kick(
        motion, Expansion(none, none, none, Curvature(none, none, none), none), shears, stage
    )


@inlined
def kick_drive(drive: Forcing, weighted_force: Any, stage: int) -> Forcing:
    """Scale `drive`, that of a unit force over a whole step, to one kick."""
    return Forcing(drive.force * weighted_force, drive.side, drive.coupling * KICKS[stage])


@inlined
def step(
    motion: Motion, shears: Floats, forces: Floats, drive: Forcing, G: Any, constants: Constants
) -> Motion:
    """Advance by one step. `forces` holds the pulse at each kick, times its weight."""
    motion = drift(spring(motion, shears, 0), shears, 0)
    for stage in range(STAGES):
        impulse = kick_drive(drive, load(forces, stage), stage)
        local = expand(motion.centre.com, motion.centre.rel, impulse, G, constants)
        motion = drift(kick(motion, local, shears, stage + 1), shears, stage + 1)
    return spring(motion, shears, STAGES + 1)
