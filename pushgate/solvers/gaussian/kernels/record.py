"""The packed record of one branch, and its translation to the ions' own coordinates."""

import math
from typing import Any

import numpy as np

from pushgate.model import Floats
from pushgate.solvers.compiled.compiler import inlined, kernel
from pushgate.solvers.compiled.lanes import absolute, load, rounded, store, with_sign
from pushgate.solvers.gaussian.kernels.potential import ROOT_HALF
from pushgate.solvers.gaussian.kernels.splitting import Motion, Vector

# Items of a record. Those before ROTATION are the solution, whose error is controlled.
PHASE, CENTRE, COLUMNS, ROTATION, CLOSEST, FARTHEST, ITEMS = 0, 1, 5, 21, 22, 23, 24
# Branch 10 mirrors 01, and 00 needs a record only with echo.
ONE_PUSHED, BOTH_PUSHED, NONE_PUSHED = 0, 1, 2


@inlined
def store_vector(rows: Floats, first: int, vector: Vector) -> None:
    store(rows, first, vector.com)
    store(rows, first + 1, vector.rel)
    store(rows, first + 2, vector.com_momentum)
    store(rows, first + 3, vector.rel_momentum)


@inlined
def load_vector(rows: Floats, first: int) -> Vector:
    return Vector(
        load(rows, first), load(rows, first + 1), load(rows, first + 2), load(rows, first + 3)
    )


@inlined
def store_motion(rows: Floats, motion: Motion) -> None:
    store(rows, PHASE, motion.phase)
    store_vector(rows, CENTRE, motion.centre)
    store_vector(rows, COLUMNS, motion.columns[0])
    store_vector(rows, COLUMNS + 4, motion.columns[1])
    store_vector(rows, COLUMNS + 8, motion.columns[2])
    store_vector(rows, COLUMNS + 12, motion.columns[3])


@inlined
def load_motion(rows: Floats) -> Motion:
    columns = (
        load_vector(rows, COLUMNS),
        load_vector(rows, COLUMNS + 4),
        load_vector(rows, COLUMNS + 8),
        load_vector(rows, COLUMNS + 12),
    )
    return Motion(load(rows, PHASE), load_vector(rows, CENTRE), columns)


@inlined
def follow_rotation(rotation: Any, motion: Motion, size: Any, frequency: float) -> Any:
    """Carry −arg det α, in right angles, across a step of `size`; S maps a to αa + βa†.

    S fixes the operator W only up to a sign, and this angle, kept continuous, supplies it. Within
    a quadrant it is measured by |Im|/(|Re| + |Im|), which needs no arctangent.
    """
    x_com, x_rel, p_com, p_rel = motion.columns
    com_real, com_imag = x_com.com + p_com.com_momentum, p_com.com - x_com.com_momentum
    rel_real = x_rel.rel + p_rel.rel_momentum
    rel_imag = frequency * p_rel.rel - (1 / frequency) * x_rel.rel_momentum
    up_real = x_rel.com + frequency * p_rel.com_momentum
    up_imag = frequency * p_rel.com - x_rel.com_momentum
    down_real = x_com.rel + (1 / frequency) * p_com.rel_momentum
    down_imag = p_com.rel - (1 / frequency) * x_com.rel_momentum
    real = com_real * rel_real - com_imag * rel_imag - up_real * down_real + up_imag * down_imag
    imag = com_real * rel_imag + com_imag * rel_real - up_real * down_imag - up_imag * down_real
    wrapped = with_sign(1 - real / (absolute(real) + absolute(imag)), imag)
    expected = rotation + size * ((1 + frequency) * 2 / math.pi)
    return wrapped + 4 * rounded(0.25 * (expected - wrapped))


@kernel
def unpack(
    records: Floats,
    durations: Floats,
    frequency: float,
    phase: Floats,
    displacement: Floats,
    symplectic: Floats,
    rotation: Floats,
) -> None:
    """Fill the arrays of an Evolution from `records` of shape (points, 2 or 3, ITEMS)."""
    record = np.zeros(ITEMS)
    for point in range(records.shape[0]):
        for branch, source in ((0, NONE_PUSHED), (1, ONE_PUSHED), (3, BOTH_PUSHED)):
            if source < records.shape[1]:
                for item in range(ITEMS):
                    record[item] = records[point, source, item]
                rotation[point, branch] = _quadrants_to_angle(record[ROTATION])
            elif point and durations[point] == durations[point - 1]:
                _copy_branch(point - 1, 0, point, 0, phase, displacement, symplectic, rotation)
                continue
            else:
                _record_free_motion(record, durations[point], frequency)
                rotation[point, branch] = (1 + frequency) * durations[point]
            phase[point, branch] = record[PHASE]
            for row in (0, 2):
                com, rel = record[CENTRE + row], record[CENTRE + row + 1]
                displacement[point, branch, row] = ROOT_HALF * (com - rel)
                displacement[point, branch, row + 1] = ROOT_HALF * (com + rel)
                for column in (0, 2):
                    at = COLUMNS + 4 * column + row
                    first, second = record[at] - record[at + 4], record[at] + record[at + 4]
                    third = record[at + 1] - record[at + 5]
                    fourth = record[at + 1] + record[at + 5]
                    symplectic[point, branch, row, column] = 0.5 * (first - third)
                    symplectic[point, branch, row, column + 1] = 0.5 * (second - fourth)
                    symplectic[point, branch, row + 1, column] = 0.5 * (first + third)
                    symplectic[point, branch, row + 1, column + 1] = 0.5 * (second + fourth)
        _copy_branch(point, 1, point, 2, phase, displacement, symplectic, rotation)


@inlined
def _copy_branch(
    point: int,
    branch: int,
    to_point: int,
    to_branch: int,
    phase: Floats,
    displacement: Floats,
    symplectic: Floats,
    rotation: Floats,
) -> None:
    """Copy the mirror image y₁ ↔ −y₂ of a branch. Free motion is its own mirror image."""
    phase[to_point, to_branch] = phase[point, branch]
    rotation[to_point, to_branch] = rotation[point, branch]
    for row in range(4):
        displacement[to_point, to_branch, row] = 0.0 - displacement[point, branch, row ^ 1]
        for column in range(4):
            symplectic[to_point, to_branch, row, column] = symplectic[
                point, branch, row ^ 1, column ^ 1
            ]


@inlined
def _record_free_motion(record: Floats, duration: float, frequency: float) -> None:
    record[:] = 0.0
    for mode in range(2):
        omega = frequency if mode else 1.0
        position, momentum = COLUMNS + 5 * mode, COLUMNS + 5 * mode + 8
        record[position] = record[momentum + 2] = math.cos(omega * duration)
        record[position + 2] = -omega * math.sin(omega * duration)
        record[momentum] = math.sin(omega * duration) / omega


@inlined
def _quadrants_to_angle(rotation: float) -> float:
    quadrant = np.floor(rotation)
    return quadrant * (math.pi / 2) + math.atan2(rotation - quadrant, 1 - (rotation - quadrant))
