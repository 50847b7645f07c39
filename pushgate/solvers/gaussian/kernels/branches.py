"""The propagation kernel: every branch of WIDTH points at a time, through a whole pulse."""

from typing import Any, NamedTuple

from pushgate.model import Floats, Integers
from pushgate.solvers.compiled.compiler import inlined, kernel, subroutine
from pushgate.solvers.compiled.lanes import (
    WIDTH,
    absolute,
    aligned_rows,
    greatest,
    lane,
    least,
    load,
    spread,
    store,
    zero,
)
from pushgate.solvers.gaussian.kernels.potential import Constants, Forcing
from pushgate.solvers.gaussian.kernels.record import (
    BOTH_PUSHED,
    CLOSEST,
    FARTHEST,
    ITEMS,
    NONE_PUSHED,
    ONE_PUSHED,
    ROTATION,
    follow_rotation,
    store_motion,
)
from pushgate.solvers.gaussian.kernels.scheme import KICKS, STAGES
from pushgate.solvers.gaussian.kernels.splitting import at_rest, empty_shears, step, tabulate_shears
from pushgate.solvers.points import Points


class Workspace(NamedTuple):
    """Rows of lanes, allocated once for a batch."""

    parameters: Floats
    shears: Floats
    forces: Floats
    record: Floats


@kernel
def advance(
    sizes: Floats,
    forces: Floats,
    points: Points,
    chosen: Integers,
    constants: Constants,
    records: Floats,
    change: Floats,
    path: Floats,
) -> None:
    """Propagate the `chosen` points, overwrite their `records`, and note the largest `change`.

    sizes: (steps,) lengths of the steps.
    forces: (1 or points, steps, STAGES) the pulse at the kick times.
    records: (points, 2, ITEMS), or (points, 3, ITEMS) for an echo.
    path: (branches, steps of the whole gate, 4) receives c(t) of a single point, or has no steps.
    """
    work = Workspace(aligned_rows(3), empty_shears(), aligned_rows(STAGES), aligned_rows(ITEMS))
    halves = records.shape[1] - 1
    for first in range(0, chosen.size, WIDTH):
        group = chosen[first : first + WIDTH]
        for slot in range(WIDTH):
            point = group[min(slot, group.size - 1)]
            work.parameters[0, slot] = points.G[point]
            work.parameters[1, slot] = points.scale[point]
            work.parameters[2, slot] = points.time_scale[point]
            change[point] = 0.0
        for branch in range(records.shape[1]):
            if branch == ONE_PUSHED:
                side = spread(1.0)
                _play(branch, halves, side, sizes, forces, group, constants, work, path[branch])
            else:
                _play(branch, halves, zero(), sizes, forces, group, constants, work, path[branch])
            _collect(work.record, group, branch, records, change)


@subroutine
def _play(
    branch: int,
    halves: int,
    side: Any,
    sizes: Floats,
    forces: Floats,
    group: Integers,
    constants: Constants,
    work: Workspace,
    path: Floats,
) -> None:
    """Propagate one branch into `work.record`. `side` is 1, or Zero if both ions move alike."""
    G = load(work.parameters, 0)
    scale = load(work.parameters, 1)
    time_scale = load(work.parameters, 2)
    motion = at_rest(side)
    rotation = lowest = farthest = spread(0.0)
    tabulated = 0.0
    for half in range(halves):
        # The second half of an echo has both qubits flipped.
        pushed, sign = _pushed_ions(branch, half), 1.0 - 2 * half
        for index in range(sizes.size):
            size = sizes[index] * time_scale
            if sizes[index] != tabulated:
                tabulate_shears(work.shears, size, constants.frequency)
                tabulated = sizes[index]
            _gather(forces, group, index, work.forces)
            drive = Forcing(pushed * scale * size, sign * side, constants.coupling * size)
            motion = step(motion, work.shears, work.forces, drive, G, constants)

            centre = motion.centre
            rotation = follow_rotation(rotation, motion, size, constants.frequency)
            lowest = least(lowest, centre.rel)
            farthest = greatest(farthest, absolute(centre.com) + absolute(centre.rel))
            if path.shape[0]:
                at = half * sizes.size + index
                path[at, 0], path[at, 1] = lane(spread(centre.com), 0), lane(centre.rel, 0)
                path[at, 2] = lane(spread(centre.com_momentum), 0)
                path[at, 3] = lane(centre.rel_momentum, 0)
    store_motion(work.record, motion)
    store(work.record, ROTATION, rotation)
    store(work.record, CLOSEST, 1 + constants.kappa * lowest)
    store(work.record, FARTHEST, constants.kappa * farthest / 2)


@inlined
def _pushed_ions(branch: int, half: int) -> float:
    if branch == ONE_PUSHED:
        return 1.0
    return 2.0 * (branch == (NONE_PUSHED if half else BOTH_PUSHED))


@inlined
def _gather(forces: Floats, group: Integers, index: int, rows: Floats) -> None:
    if forces.shape[0] == 1:
        for stage in range(STAGES):
            store(rows, stage, KICKS[stage] * forces[0, index, stage])
    else:
        for slot in range(group.size):
            for stage in range(STAGES):
                rows[stage, slot] = KICKS[stage] * forces[group[slot], index, stage]


@inlined
def _collect(rows: Floats, group: Integers, branch: int, records: Floats, change: Floats) -> None:
    for slot in range(group.size):
        point = group[slot]
        largest, total = change[point], 0.0
        for item in range(ROTATION):
            difference = abs(rows[item, slot] - records[point, branch, item])
            largest = max(largest, difference)
            total += difference
        # max() may pass over a NaN, and a sum cannot.
        change[point] = largest if total == total else total
        for item in range(ITEMS):
            records[point, branch, item] = rows[item, slot]
