"""Propagation to a tolerance, for one point or many."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pushgate.dynamics.evolution import Batch, Evolution, Trajectory, evolution_of
from pushgate.dynamics.kernels.branches import Points, advance
from pushgate.dynamics.kernels.record import unpack
from pushgate.dynamics.mesh import REFINEMENT, Mesh, cover, step_density
from pushgate.dynamics.refinement import NO_PATH, Refinement, constants_of, empty_records
from pushgate.dynamics.status import Status, raise_on_failure
from pushgate.model import checks
from pushgate.model.arrays import Floats, Integers
from pushgate.model.defaults import TOLERANCE
from pushgate.model.gate import Gate, halves, modes, potential
from pushgate.model.pulses import Pulse

# Points share a mesh if they ask for the same number of steps to within this ratio.
_RUNG = 1.15
_MOST_SAMPLES = 200_000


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
    solution = Refinement(gate, pulse, points, tolerance)
    length = pulse.end - pulse.start
    steps = length * _densities(gate, pulse, points, tolerance)
    rungs = np.rint(np.log(steps) / math.log(_RUNG)).astype(np.int64)
    for rung in np.flatnonzero(np.bincount(rungs - rungs.min())) + rungs.min():
        mesh = cover(pulse, _RUNG**rung / length / REFINEMENT)
        solution.converge(mesh, np.flatnonzero(rungs == rung))
    return batch_from_records(gate, solution.records, length * points.stretch, solution.status)


def propagate_on_mesh(gate: Gate, mesh: Mesh, forces: Floats, points: Points) -> Batch:
    """Propagate once, without error control. `forces` has shape (1 or points, steps, STAGES)."""
    records, size = empty_records(gate, points), points.G.size
    chosen, change = np.arange(size), np.empty(size)
    advance(mesh.sizes, forces, points, chosen, constants_of(gate), records, change, NO_PATH)
    status = np.where(np.isfinite(change), Status.OK, Status.NOT_CONVERGED)
    return batch_from_records(
        gate, records, (mesh.edges[-1] - mesh.edges[0]) * points.stretch, status
    )


def _densities(gate: Gate, pulse: Pulse, points: Points, tolerance: float) -> Floats:
    stiffening = 2 * pulse.peak * np.abs(points.G * points.scale)
    frequency = np.sqrt(1 + potential(gate).coupling + stiffening)
    return step_density(pulse, frequency * points.stretch, tolerance)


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
    points, length = points_of(gate.G), pulse.end - pulse.start
    density = max(8 * _densities(gate, pulse, points, TOLERANCE)[0], 200 / length)
    solution = Refinement(gate, pulse, points, tolerance)
    first = cover(pulse, min(density, _MOST_SAMPLES / length))
    mesh, path = solution.converge(first, np.arange(1), with_path=True), solution.path
    raise_on_failure(solution.status[0], f"the trajectory for {describe(gate, pulse)}")

    ends = np.append(mesh.starts()[1:], pulse.end)
    time = np.concatenate([[pulse.start], *(ends + half * length for half in range(halves(gate)))])
    amplitude = np.append(pulse(pulse.start), np.tile(pulse(ends), halves(gate)))
    one, both, none = np.pad(path, ((0, 0), (1, 0), (0, 0)))
    in_modes = np.stack([none, one, one * [-1, 1, -1, 1], both], axis=1)
    return Trajectory(time, amplitude, in_modes @ np.kron(np.eye(2), modes(gate).vectors).T)
