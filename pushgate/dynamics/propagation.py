"""Propagation to a tolerance, for one point or many.

Each point is solved on finer and finer meshes until two of them agree. Its meshes depend on that
point alone, so its result is the same in any batch.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pushgate.dynamics.evolution import Batch, Evolution, Trajectory, evolution_of
from pushgate.dynamics.kernels.branches import Points, advance
from pushgate.dynamics.kernels.potential import Constants
from pushgate.dynamics.kernels.record import CLOSEST, FARTHEST, ITEMS, TURN, unpack
from pushgate.dynamics.mesh import REFINEMENT, Mesh, cover, step_density
from pushgate.dynamics.status import Status, raise_on_failure
from pushgate.model import checks
from pushgate.model.arrays import Floats, Integers, Mask
from pushgate.model.defaults import TOLERANCE
from pushgate.model.gate import Gate, halves, modes, potential
from pushgate.model.pulses import Pulse

# Refining by 1.5 at eighth order leaves 1/25 of the change as error; this keeps a margin.
_CHANGE_PER_ERROR = 16
_ROUNDING = 1e-14
_MAX_REFINEMENTS = 12
# A coarse mesh can jump through the Coulomb barrier, so a mishap counts only on a fine one.
_REFINEMENTS_TO_CONFIRM = 5
_MAX_STEPS = 1_000_000
_COLLISION = 0.1
# Points share a mesh if they ask for the same number of steps to within this ratio.
_RUNG = 1.15
_NO_PATH = np.empty((3, 0, 4))


def propagate(
    gate: Gate, pulse: Pulse, *, tolerance: float = TOLERANCE, trajectory: bool = False
) -> Evolution:
    """Solve ẏ = p, ṗ = −∇V, φ̇ = V − ½ y·∇V and Ṡ = [[0, 1], [−∇²V, 0]] S for the four branches.

    `tolerance` bounds the estimated absolute error in φ, c and S. With `trajectory` the result
    also holds c(t). Raises PhysicsError if the ions collide or escape.
    """
    checks.instance("gate", gate, Gate)
    checks.instance("pulse", pulse, Pulse)
    tolerance = checks.number("tolerance", tolerance)
    batch = propagate_points(gate, pulse, points_of(gate.G), tolerance)
    raise_on_failure(batch.status[0], describe(gate, pulse))
    evolution = evolution_of(batch, 0)
    return (
        replace(evolution, trajectory=_trace(gate, pulse, tolerance)) if trajectory else evolution
    )


def describe(gate: Gate, pulse: Pulse) -> str:
    return f"G = {gate.G:g} with a pulse of peak amplitude {pulse.peak:g}"


def points_of(G: Any, scale: Any = 1.0, stretch: Any = 1.0) -> Points:
    """Broadcast the three parameters against each other, and flatten them."""
    table = np.empty((3, *np.broadcast(G, scale, stretch).shape))
    table[0], table[1], table[2] = G, scale, stretch
    return Points(*table.reshape(3, -1))


def propagate_points(gate: Gate, pulse: Pulse, points: Points, tolerance: float) -> Batch:
    """Propagate variants of one pulse. `points.G` stands in for `gate.G`."""
    records = _empty_records(gate, points)
    status = np.full(points.G.size, Status.NOT_CONVERGED, dtype=np.int64)
    length = pulse.end - pulse.start
    steps = length * _densities(gate, pulse, points, tolerance)
    rungs = np.rint(np.log(steps) / math.log(_RUNG)).astype(np.int64)
    for rung in np.flatnonzero(np.bincount(rungs - rungs.min())) + rungs.min():
        mesh = cover(pulse, _RUNG**rung / length / REFINEMENT)
        chosen = np.flatnonzero(rungs == rung)
        _converge(gate, pulse, mesh, points, chosen, tolerance, records, status)
    return batch_from_records(gate, records, length * points.stretch, status)


def propagate_on_mesh(gate: Gate, mesh: Mesh, forces: Floats, points: Points) -> Batch:
    """Propagate once, without error control. `forces` has shape (1 or points, steps, STAGES)."""
    records, size = _empty_records(gate, points), points.G.size
    chosen, change = np.arange(size), np.empty(size)
    advance(mesh.sizes(), forces, points, chosen, constants_of(gate), records, change, _NO_PATH)
    status = np.where(np.isfinite(change), Status.OK, Status.NOT_CONVERGED)
    return batch_from_records(
        gate, records, (mesh.edges[-1] - mesh.edges[0]) * points.stretch, status
    )


def constants_of(gate: Gate) -> Constants:
    coupling, inverse_distance, offset = potential(gate)
    return Constants(coupling, math.sqrt(2) * inverse_distance, offset, math.sqrt(1 + coupling))


def _empty_records(gate: Gate, points: Points) -> Floats:
    return np.zeros((points.G.size, 1 + halves(gate), ITEMS))


def _densities(gate: Gate, pulse: Pulse, points: Points, tolerance: float) -> Floats:
    stiffening = 2 * pulse.peak * np.abs(points.G * points.scale)
    frequency = np.sqrt(1 + potential(gate).coupling + stiffening)
    return step_density(pulse, frequency * points.stretch, tolerance)


def _converge(
    gate: Gate,
    pulse: Pulse,
    mesh: Mesh,
    points: Points,
    pending: Integers,
    tolerance: float,
    records: Floats,
    status: Integers,
) -> None:
    """Refine `mesh` until each of the `pending` points has its record and its status."""
    constants, change = constants_of(gate), np.empty(points.G.size)
    for refinements in range(_MAX_REFINEMENTS + 1):
        if not pending.size or mesh.steps > _MAX_STEPS:
            break
        forces = pulse(mesh.kick_times())[None]
        advance(mesh.sizes(), forces, points, pending, constants, records, change, _NO_PATH)
        if refinements:
            settled = _has_settled(change[pending], records, pending, tolerance)
            mishaps = _mishaps(pulse, points, pending, records, settled)
            status[pending] = mishaps
            if refinements >= _REFINEMENTS_TO_CONFIRM:
                settled |= mishaps != Status.NOT_CONVERGED
            pending = pending[~settled]
        mesh = mesh.refined()


def _has_settled(change: Floats, records: Floats, pending: Integers, tolerance: float) -> Mask:
    error = change / _CHANGE_PER_ERROR
    settled = error <= tolerance
    if not settled.all():
        # Long pulses gather phases so large that rounding alone exceeds a tight tolerance.
        size = np.abs(records[pending[~settled], :, :TURN]).max(axis=(1, 2))
        settled[~settled] = error[~settled] < tolerance + _ROUNDING * size
    return settled


def _mishaps(
    pulse: Pulse, points: Points, pending: Integers, records: Floats, settled: Mask
) -> Integers:
    status = np.where(settled, Status.OK, Status.NOT_CONVERGED)
    closest, farthest = records[:, :, CLOSEST], records[:, :, FARTHEST]
    if closest[pending].min() >= _COLLISION and farthest[pending].max() <= 1:
        return status
    collided = closest[pending].min(axis=1) < _COLLISION
    far = farthest[pending].max(axis=1) > 1
    strength = 2 * points.G[pending] * points.scale[pending]
    unconfined = np.outer(strength, pulse.extremes).min(axis=1) < -1
    status[collided] = Status.COLLIDED
    status[unconfined & (collided | far)] = Status.ESCAPED
    return status


def batch_from_records(gate: Gate, records: Floats, lengths: Floats, status: Integers) -> Batch:
    size = len(records)
    arrays = [np.empty((size, 4, *shape)) for shape in ((), (4,), (4, 4), ())]
    gate_modes = modes(gate)
    unpack(records, lengths, gate_modes.frequencies[1], *arrays)
    if status.any():
        for array in arrays:
            array[status != Status.OK] = np.nan
    return Batch(arrays[0], arrays[1], arrays[2], arrays[3], status, gate_modes)


def _trace(gate: Gate, pulse: Pulse, tolerance: float) -> Trajectory:
    """Record c(t) on a mesh fine enough to plot, refined until it meets the tolerance."""
    points, constants = points_of(gate.G), constants_of(gate)
    records, change, only = _empty_records(gate, points), np.empty(1), np.arange(1)
    length = pulse.end - pulse.start
    mesh = cover(pulse, max(4 * _densities(gate, pulse, points, TOLERANCE)[0], 200 / length))
    for refinements in range(_MAX_REFINEMENTS + 1):
        path = np.zeros((3, halves(gate) * mesh.steps, 4))
        forces = pulse(mesh.kick_times())[None]
        advance(mesh.sizes(), forces, points, only, constants, records, change, path)
        if refinements and _has_settled(change, records, only, tolerance)[0]:
            break
        mesh = mesh.refined()
        if refinements == _MAX_REFINEMENTS or mesh.steps > _MAX_STEPS:
            raise_on_failure(Status.NOT_CONVERGED, f"the trajectory for {describe(gate, pulse)}")

    ends = np.append(mesh.starts()[1:], pulse.end)
    time = np.concatenate([[pulse.start], *(ends + half * length for half in range(halves(gate)))])
    amplitude = np.append(pulse(pulse.start), np.tile(pulse(ends), halves(gate)))
    one, both, none = np.pad(path, ((0, 0), (1, 0), (0, 0)))
    in_modes = np.stack([none, one, one * [-1, 1, -1, 1], both], axis=1)
    return Trajectory(time, amplitude, in_modes @ np.kron(np.eye(2), modes(gate).vectors).T)
