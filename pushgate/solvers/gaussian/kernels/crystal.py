"""The propagation kernel for any crystal: eight trajectories at a time, through a run of steps.

As in `splitting`, the modes rotate exactly by shears, and the push and the rest of the Coulomb
potential act as kicks. All is in normal modes, scaled so that a rotation is round.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pushgate.model import Complexes, Floats, Integers, Mask
from pushgate.solvers.compiled.compiler import allocating, inlined, kernel, subroutine
from pushgate.solvers.compiled.lanes import (
    WIDTH,
    absolute,
    add,
    aligned_rows,
    entry,
    greatest,
    lane,
    least,
    load,
    spread,
    store,
)
from pushgate.solvers.gaussian.kernels import coulomb, maps
from pushgate.solvers.gaussian.kernels.coulomb import Chain, Scratch, mode_count
from pushgate.solvers.gaussian.kernels.profiles import DEPTH, SETTINGS, WEIGHTS, Push, derivatives
from pushgate.solvers.gaussian.kernels.scheme import Scheme

# What a trajectory has gathered. The phase of the push at rest is kept apart, since it can be huge.
SUMMARY = np.dtype(
    [(name, float) for name in ("phase", "phase_at_rest", "rotation", "closest", "farthest")]
)
# Rows of lanes for the same. Then come P at rest for each target, and how far kicks may have
# rotated the modes since the rotation was last found. That must stay well below π.
_PHASE, _PHASE_AT_REST, _CLOSEST, _FARTHEST, _AT_REST = range(5)
_UNSEEN_ROTATION, _MOST_UNSEEN = _AT_REST + 2, 1.5


class Schedule(NamedTuple):
    """Where a path is kept, `lags` and `forces` have one more column, for the end of the step."""

    sizes: Floats  # (steps,)
    lags: Floats  # (steps, kicks) δt + θ(t) of a wave at each kick
    forces: Floats  # (pulses, steps, kicks) f at each kick


class Motions(NamedTuple):
    """The state of each trajectory, in scaled modes."""

    centres: Floats  # (trajectories, 2n)
    maps: Floats  # (trajectories, 2n, 2n)
    summaries: Any  # (trajectories,) of SUMMARY


class Path(NamedTuple):
    """What is kept at each node. An array without nodes is left out."""

    kept: Mask  # (steps,) whether a step ends at a node; empty if none does
    probes: Floats  # (probes, n) combinations of the modes' positions, in the kernel's order
    centres: Floats  # (trajectories, nodes, 2n)
    pushes: Floats  # (trajectories, nodes, 2, 4) f × weight × P and its derivatives, by target
    rows: Floats  # (trajectories, nodes, probes, 2n) each probe of S
    maps: Floats  # (trajectories, nodes, 2n, 2n)


class Workspace(NamedTuple):
    settings: Floats
    tally: Floats
    forces: Floats
    centre: Floats
    slopes: Floats
    curvature: Floats
    panels: Floats
    scratch: Scratch
    springs: Floats
    drifts: Floats
    matrix: Floats
    alpha: Complexes


@kernel
def advance_crystal(
    chain: Chain,
    push: Push,
    scheme: Scheme,
    steps: Schedule,
    settings: Floats,
    pulses: Integers,
    motions: Motions,
    path: Path,
) -> None:
    """Carry `motions` through the steps. Each has its `settings`, and its row of the forces.

    The rotation is followed only where no path is kept.
    """
    work = _workspace(chain, scheme.kicks.size, steps.forces.shape[2])
    for first in range(0, len(settings), WIDTH):
        last = min(first + WIDTH, len(settings))
        group = Motions(
            motions.centres[first:last], motions.maps[first:last], motions.summaries[first:last]
        )
        _begin(chain, push, settings[first:last], group, work)
        tabulated, elapsed, node = 0.0, 0.0, 0
        for step in range(steps.sizes.size):
            lags, size = steps.lags[step], steps.sizes[step]
            if size != tabulated:
                _tabulate(chain.frequencies, scheme.drifts, size, work.springs, work.drifts)
                tabulated = size
            for slot in range(WIDTH):
                pulse = pulses[min(first + slot, last - 1)]
                for stage in range(steps.forces.shape[2]):
                    work.forces[stage, slot] = steps.forces[pulse, step, stage]
            _step(chain, push, scheme, lags, size, last - first, work)
            elapsed += size
            if path.kept.size:
                if path.kept[step]:
                    _keep(chain, push, lags[-1], node, first, last, work, path)
                    node += 1
            elif step == steps.sizes.size - 1 or _rotation_is_due(work.tally):
                _follow_rotations(chain, elapsed, group, work)
                elapsed = 0.0
        _end(chain, group, work)


@allocating
def _workspace(chain: Chain, stages: int, forces: int) -> Workspace:
    n, count = mode_count(chain), len(chain.ions)
    past = maps.block_of(chain, maps.block_count(chain))
    scratch = Scratch(
        aligned_rows(n), aligned_rows(n), aligned_rows(7 * count**2), aligned_rows(count**2)
    )
    return Workspace(
        aligned_rows(SETTINGS),
        aligned_rows(_UNSEEN_ROTATION + 1),
        aligned_rows(forces),
        aligned_rows(2 * n),
        aligned_rows(n),
        aligned_rows(past.corner),
        aligned_rows(past.base),
        scratch,
        np.zeros((stages + 2, n)),
        np.zeros((stages + 2, n)),
        np.zeros(n * n),
        np.zeros((n, n), dtype=np.complex128),
    )


@subroutine
def _begin(chain: Chain, push: Push, settings: Floats, group: Motions, work: Workspace) -> None:
    size, n = maps.block_of(chain, 0).size, mode_count(chain)
    for slot in range(WIDTH):
        source = min(slot, len(settings) - 1)
        for item in range(SETTINGS):
            work.settings[item, slot] = settings[source, item]
        summary = group.summaries[source]
        work.tally[_PHASE, slot] = summary.phase
        work.tally[_PHASE_AT_REST, slot] = summary.phase_at_rest
        work.tally[_CLOSEST, slot], work.tally[_FARTHEST, slot] = summary.closest, summary.farthest
        for mode in range(size):
            work.centre[mode, slot] = group.centres[source, chain.places[mode]]
            work.centre[size + mode, slot] = group.centres[source, n + chain.places[mode]]
        maps.exchange(chain, work.panels, slot, group.maps[source], True)
    for target in range(2):
        at_rest = derivatives(push, work.settings, target, spread(0.0), 0.0)[0]
        store(work.tally, _AT_REST + target, at_rest * (0.0 if push.wavenumber else 1.0))
    store(work.tally, _UNSEEN_ROTATION, 0.0)


@subroutine
def _end(chain: Chain, group: Motions, work: Workspace) -> None:
    for slot in range(len(group.summaries)):
        summary = group.summaries[slot]
        summary.phase = work.tally[_PHASE, slot]
        summary.phase_at_rest = work.tally[_PHASE_AT_REST, slot]
        summary.closest, summary.farthest = work.tally[_CLOSEST, slot], work.tally[_FARTHEST, slot]
        _read_centre(chain, work.centre, slot, group.centres[slot])
        maps.exchange(chain, work.panels, slot, group.maps[slot], False)


@inlined
def _read_centre(chain: Chain, centre: Floats, slot: int, out: Floats) -> None:
    size, n = maps.block_of(chain, 0).size, mode_count(chain)
    for mode in range(size):
        out[chain.places[mode]] = centre[mode, slot]
        out[n + chain.places[mode]] = centre[size + mode, slot]


@subroutine
def _tabulate(
    frequencies: Floats, fractions: Floats, size: float, springs: Floats, drifts: Floats
) -> None:
    """Fill the shears of a step. Those on either side of a kick merge; the last has no drift."""
    last = fractions.size - 1
    for mode in range(frequencies.size):
        before = 0.0
        for stage in range(last // 2 + 1):
            tangent = math.tan(0.5 * frequencies[mode] * fractions[stage] * size)
            drifts[stage, mode] = drifts[last - stage, mode] = 2 * tangent / (1 + tangent**2)
            springs[stage, mode] = springs[last + 1 - stage, mode] = before + tangent
            before = tangent
        if last % 2:
            springs[last // 2 + 1, mode] = 2 * before


@subroutine
def _step(
    chain: Chain,
    push: Push,
    scheme: Scheme,
    lags: Floats,
    size: float,
    active: int,
    work: Workspace,
) -> None:
    driven = maps.block_of(chain, 0)
    for stage in range(scheme.kicks.size + 2):
        spring, drift = work.springs[stage], work.drifts[stage]
        kicked = 0 < stage <= scheme.kicks.size
        if kicked:
            lag, span = lags[stage - 1], size * scheme.kicks[stage - 1]
            _kick_centre(chain, push, lag, span, load(work.forces, stage - 1), work)
        maps.spring_and_drift(driven, work.centre, 1, spring, drift)
        for index in range(maps.block_count(chain)):
            block = maps.block_of(chain, index)
            if kicked:
                for i in range(block.size):
                    diagonal = block.corner + i * (block.size + 1)
                    add(work.curvature, diagonal, entry(spring, block.first + i))
                maps.kick_and_drift(block, work.panels, work.curvature, drift, active, work.matrix)
            else:
                panels = block.panels * (active if block.wide else 1)
                maps.spring_and_drift(block, work.panels, panels, spring, drift)
    farthest = load(work.tally, _FARTHEST)
    for mode in range(driven.size):
        farthest = greatest(farthest, absolute(load(work.centre, mode)))
    store(work.tally, _FARTHEST, farthest)


@inlined
def _kick_centre(
    chain: Chain, push: Push, lag: float, span: float, force: Any, work: Workspace
) -> None:
    """Kick the centre and the phase, and leave the curvature for the kick of S."""
    size, n, tally = maps.block_of(chain, 0).size, mode_count(chain), work.tally
    phase, closest, unseen = coulomb.expand(
        chain, work.centre, span, work.scratch, work.slopes, work.curvature
    )
    for target in range(2):
        moved, reach = _moved(chain, work.centre, target)
        value, slope, bend, _ = derivatives(push, work.settings, target, moved, lag)
        impulse, at_rest = (span * force) * load(work.settings, WEIGHTS + target), _AT_REST + target
        phase = phase + impulse * (value - load(tally, at_rest) - 0.5 * moved * slope)
        add(tally, _PHASE_AT_REST, impulse * (load(tally, at_rest) + _light_shift(push, work)))
        slope, bend = impulse * slope, impulse * bend
        unseen = unseen + reach * absolute(bend)
        for i in range(size):
            share = entry(chain.shares, target * n + i)
            if share:
                add(work.slopes, i, share * slope)
                for j in range(size):
                    other = entry(chain.shares, target * n + j)
                    add(work.curvature, i * size + j, (share * other) * bend)
    for i in range(size):
        add(work.centre, size + i, 0.0 - load(work.slopes, i))
    add(tally, _PHASE, phase)
    add(tally, _UNSEEN_ROTATION, unseen)
    store(tally, _CLOSEST, least(load(tally, _CLOSEST), closest))


@inlined
def _moved(chain: Chain, centre: Floats, target: int) -> tuple[Any, float]:
    """Return a target's displacement along the push, and the sum of its squared shares."""
    moved, reach = spread(0.0), 0.0
    for mode in range(maps.block_of(chain, 0).size):
        share = entry(chain.shares, target * mode_count(chain) + mode)
        moved, reach = moved + share * load(centre, mode), reach + share * share
    return moved, reach


@inlined
def _light_shift(push: Push, work: Workspace) -> Any:
    return (0.0 - push.light_shift) * load(work.settings, DEPTH)


@inlined
def _rotation_is_due(tally: Floats) -> bool:
    largest = 0.0
    for slot in range(WIDTH):
        largest = max(largest, tally[_UNSEEN_ROTATION, slot])
    return largest > _MOST_UNSEEN


@subroutine
def _follow_rotations(chain: Chain, elapsed: float, group: Motions, work: Workspace) -> None:
    """Carry on the angle that fixes the sign of W. Unkicked, it grows at the sum of frequencies."""
    free = 0.0
    for frequency in chain.frequencies:
        free += frequency * elapsed
    for slot in range(len(group.maps)):
        maps.exchange(chain, work.panels, slot, group.maps[slot], False)
        summary = group.summaries[slot]
        summary.rotation = maps.rotation_near(summary.rotation + free, group.maps[slot], work.alpha)
    store(work.tally, _UNSEEN_ROTATION, 0.0)


@subroutine
def _keep(
    chain: Chain,
    push: Push,
    lag: float,
    node: int,
    first: int,
    last: int,
    work: Workspace,
    path: Path,
) -> None:
    for target in range(2):
        moved, _ = _moved(chain, work.centre, target)
        value, slope, bend, third = derivatives(push, work.settings, target, moved, lag)
        weight = load(work.settings, WEIGHTS + target) * load(work.forces, len(work.forces) - 1)
        for order, each in enumerate((value + _light_shift(push, work), slope, bend, third)):
            for slot in range(last - first):
                path.pushes[first + slot, node, target, order] = lane(weight * each, slot)
    maps.probe(chain, work.panels, path.probes, node, path.rows[first:last])
    for slot in range(last - first):
        _read_centre(chain, work.centre, slot, path.centres[first + slot, node])
        if path.maps.shape[1]:
            maps.exchange(chain, work.panels, slot, path.maps[first + slot, node], False)
