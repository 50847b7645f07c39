"""Propagation to a tolerance, for one point or many, with whichever kernel suits the gate."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pushgate.defaults import TOLERANCE
from pushgate.errors import InputError
from pushgate.model import Experiment, Floats, Gate, Pulse, System, checks, resolve
from pushgate.model.gate import check_single
from pushgate.model.loops import for_pulse
from pushgate.solvers.gaussian.evolution import Batch, Evolution, Origin, Trajectory, evolution_of
from pushgate.solvers.gaussian.mesh import Mesh, cover
from pushgate.solvers.points import AS_GIVEN, OpticalPhases, Points, points_of
from pushgate.solvers.status import describe, raise_on_failure

if TYPE_CHECKING:
    from pushgate.solvers.gaussian.pair import PairRefinement
    from pushgate.solvers.gaussian.strings import StringRefinement

_MOST_SAMPLES = 200_000


def propagate(
    gate: Gate, pulse: Pulse, *, tolerance: float = TOLERANCE, trajectory: bool = False
) -> Evolution:
    """Solve ẏ = p/m, ṗ = −∇V, φ̇ = V − ½ y·∇V and Ṡ = [[0, 1/m], [−∇²V, 0]] S for each branch.

    `tolerance` bounds the estimated absolute error in φ, c and S. With `trajectory` the result
    also holds c(t). A random optical phase is taken as 0 here; `error_budget` averages over it.
    Raises PhysicsError if the ions collide or escape.
    """
    checks.instance("gate", gate, Gate)
    checks.instance("pulse", pulse, Pulse)
    gate, tolerance = for_pulse(gate, pulse), checks.number("tolerance", tolerance)
    if resolve(gate).profile.has_carrier:
        raise InputError(
            "geometry must be phase-insensitive for `propagate`, which follows branches that no "
            "carrier flips. `evaluate` takes the phase-sensitive gate"
        )
    if resolve(gate).profile.flips_qubits and any(gate.qubit_offset):
        raise InputError(
            "qubit_offset must be 0 or left out for `propagate` with profile ms, where it flips "
            "the branches. `evaluate` takes it"
        )
    check_single(gate, "`propagate`")
    batch = propagate_points(resolve(gate), pulse, points_of(gate.G), tolerance)
    raise_on_failure(batch.status[0], describe(gate, pulse))
    path = _trajectory(gate, pulse, tolerance) if trajectory else None
    return evolution_of(batch, 0, Origin(gate, pulse.scaled(1.0), tolerance), path)


def trajectory_of(experiment: Experiment, pulse: Pulse) -> Trajectory:
    """Return that of one gate's branches, on which the qubits' frequency has no effect."""
    gate = replace(experiment.gate, repeat=1, qubit_offset=0.0)
    evolution = propagate(gate, pulse, tolerance=experiment.tolerance, trajectory=True)
    assert evolution.trajectory is not None
    return evolution.trajectory


def propagate_points(
    system: System, pulse: Pulse, points: Points, tolerance: float, cycles: OpticalPhases = AS_GIVEN
) -> Batch:
    """Propagate variants of one pulse. `points.G` stands in for `gate.G`.

    The batch has a row for each point at each of the optical phases `cycles`, the fast index.
    """
    batch = _refinement(system, pulse, points, tolerance, cycles).solve()
    if any(system.qubit_offset) and system.goal.has_free_rotations:
        batch.phase[:] += system.free_phases(pulse, points.time_scale).repeat(len(cycles), axis=0)
    return batch


def propagate_on_mesh(
    system: System,
    mesh: Mesh,
    forces: Floats,
    points: Points,
    cycles: OpticalPhases = AS_GIVEN,
    pulse: Pulse | None = None,
) -> Batch:
    """Propagate once, without error control. `forces` has shape (1 or points, steps, STAGES)."""
    if system.pair:
        from pushgate.solvers.gaussian import pair

        return pair.on_mesh(system, mesh, forces, points)
    from pushgate.solvers.gaussian import strings

    return strings.on_mesh(system, mesh, forces, points, cycles, pulse=pulse)


def _refinement(
    system: System, pulse: Pulse, points: Points, tolerance: float, cycles: OpticalPhases = AS_GIVEN
) -> "PairRefinement | StringRefinement":
    """Load only the kernel that is needed."""
    if system.pair:
        from pushgate.solvers.gaussian.pair import PairRefinement

        return PairRefinement(system, pulse, points, tolerance)
    from pushgate.solvers.gaussian.strings import StringRefinement

    return StringRefinement(system, pulse, points, tolerance, cycles)


def _trajectory(gate: Gate, pulse: Pulse, tolerance: float) -> Trajectory:
    """Record c(t) on a mesh fine enough to plot, refined until it meets the tolerance."""
    system, points, length = resolve(gate), points_of(gate.G), pulse.end - pulse.start
    usual = _refinement(system, pulse, points, TOLERANCE).densities()[0]
    density = max((8 if len(gate.masses) == 2 else 2) * usual, 200 / length)
    solution = _refinement(system, pulse, points, tolerance)
    mesh = solution.converge(cover(pulse, min(density, _MOST_SAMPLES / length)), np.arange(1))
    raise_on_failure(solution.status[0], f"the trajectory for {describe(gate, pulse)}")

    ends = np.append(mesh.starts()[1:], pulse.end)
    time = np.concatenate([[pulse.start], *(ends + half * length for half in range(system.halves))])
    amplitude = np.append(pulse(pulse.start), np.tile(pulse(ends), system.halves))
    return Trajectory(time, amplitude, np.pad(solution.centres(mesh), ((1, 0), (0, 0), (0, 0))))
