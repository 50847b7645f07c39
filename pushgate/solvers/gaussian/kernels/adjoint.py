"""The two sweeps of Krotov's method: the adjoint backward, then state and pulse forward.

The pulse is linear between nodes, and a step goes from one node to the next. The three distinct
branches sit in three lanes, so one pass moves them all.

The adjoint λ = ∂(objective)/∂(x, p) of c and of each column of S is kept as η = (λ_p, −λ_x), which
obeys the same equation as a column of S. The steps are reversible, so the backward sweep
recovers the state as it goes, and its gradient is exactly that of the discrete forward sweep.
"""

from typing import Any, NamedTuple

from pushgate.model import Floats
from pushgate.solvers.compiled.compiler import allocating, inlined, kernel
from pushgate.solvers.compiled.lanes import aligned_rows, lane, load, spread, store, zero
from pushgate.solvers.gaussian.kernels.potential import (
    Constants,
    Curvature,
    Expansion,
    Forcing,
    expand,
)
from pushgate.solvers.gaussian.kernels.record import (
    BOTH_PUSHED,
    ONE_PUSHED,
    ROTATION,
    follow_rotation,
    load_motion,
    store_motion,
)
from pushgate.solvers.gaussian.kernels.scheme import KICK_TIMES, KICKS, STAGES
from pushgate.solvers.gaussian.kernels.splitting import (
    Motion,
    Vector,
    at_rest,
    drift,
    empty_shears,
    kick,
    kick_drive,
    kick_vector,
    spring,
    step,
    tabulate_shears,
)


class Adjoint(NamedTuple):
    """What the backward sweep leaves for the forward sweep, at each node."""

    costates: Floats  # (nodes, ITEMS, WIDTH)
    gradient: Floats  # ∂(objective)/∂(amplitude at the node)
    response: Floats  # ∂H/∂f at the node, with the old state


class Update(NamedTuple):
    """Δf = −rate × ∂H/∂f at each node, within the bounds."""

    rate: Floats
    weights: Floats  # the time that each node stands for
    low: float
    high: float


@kernel
def sweep_backward(
    sizes: Floats,
    amplitude: Floats,
    G: float,
    constants: Constants,
    record: Floats,
    adjoint: Adjoint,
) -> None:
    """Fill `adjoint` from the final state `record` and the last of its own costates."""
    shears, push, G_lanes = empty_shears(), _unit_push(), spread(G)
    motion, costate = load_motion(record), load_motion(adjoint.costates[sizes.size])
    adjoint.gradient[:] = 0.0
    tabulated = 0.0
    for node in range(sizes.size - 1, -1, -1):
        size, early, late = sizes[node], amplitude[node], amplitude[node + 1]
        if size != tabulated:
            tabulate_shears(shears, spread(-size), constants.frequency)
            tabulated = size
        drive = Forcing(-size * push.force, push.side, -size * constants.coupling)
        whole = toward_early = spread(0.0)
        motion = drift(spring(motion, shears, 0), shears, 0)
        costate = drift(spring(costate, shears, 0), shears, 0)
        for stage in range(STAGES):
            force = late + (early - late) * KICK_TIMES[stage]
            impulse = kick_drive(drive, KICKS[stage] * force, stage)
            local = expand(motion.centre.com, motion.centre.rel, impulse, G_lanes, constants)
            response = (size * KICKS[stage]) * _response(motion, costate, push, G_lanes, constants)
            whole = whole + response
            toward_early = toward_early + KICK_TIMES[stage] * response
            costate = drift(_kick_costate(costate, motion, local, shears, stage), shears, stage + 1)
            motion = drift(kick(motion, local, shears, stage + 1), shears, stage + 1)
        motion, costate = spring(motion, shears, STAGES + 1), spring(costate, shears, STAGES + 1)
        adjoint.gradient[node] += _sum_of_branches(toward_early)
        adjoint.gradient[node + 1] += _sum_of_branches(whole - toward_early)
        adjoint.response[node] = _sum_of_branches(
            _response(motion, costate, push, G_lanes, constants)
        )
        store_motion(adjoint.costates[node], costate)


@kernel
def sweep_forward(
    sizes: Floats,
    amplitude: Floats,
    G: float,
    constants: Constants,
    record: Floats,
    adjoint: Adjoint,
    update: Update,
) -> None:
    """Propagate into `record`, changing each amplitude just before the state first meets it."""
    shears, forces, push, G_lanes = empty_shears(), aligned_rows(STAGES), _unit_push(), spread(G)
    motion, rotation, tabulated = at_rest(spread(1.0)), spread(0.0), 0.0
    for node in range(sizes.size):
        size, ahead = sizes[node], node + 1
        if size != tabulated:
            tabulate_shears(shears, spread(size), constants.frequency)
            tabulated = size
        if update.rate[ahead]:
            # ∂H/∂f with the old adjoint and the new state: its exact old value, plus the change
            # that the updates so far have made to it.
            costate = load_motion(adjoint.costates[node])
            now = _sum_of_branches(_response(motion, costate, push, G_lanes, constants))
            slope = adjoint.gradient[ahead] / update.weights[ahead] + now - adjoint.response[node]
            wanted = amplitude[ahead] - update.rate[ahead] * slope
            amplitude[ahead] = min(max(wanted, update.low), update.high)
        for stage in range(STAGES):
            rise = (amplitude[ahead] - amplitude[node]) * KICK_TIMES[stage]
            store(forces, stage, KICKS[stage] * (amplitude[node] + rise))
        drive = Forcing(size * push.force, push.side, size * constants.coupling)
        motion = step(motion, shears, forces, drive, G_lanes, constants)
        rotation = follow_rotation(rotation, motion, size, constants.frequency)
    store_motion(record, motion)
    store(record, ROTATION, rotation)


@allocating
def _unit_push() -> Forcing:
    rows = aligned_rows(2)
    rows[0, ONE_PUSHED], rows[1, ONE_PUSHED], rows[0, BOTH_PUSHED] = 1.0, 1.0, 2.0
    return Forcing(load(rows, 0), load(rows, 1), zero())


@inlined
def _sum_of_branches(value: Any) -> float:
    return lane(value, ONE_PUSHED) + lane(value, BOTH_PUSHED)


@inlined
def _response(motion: Motion, costate: Motion, push: Forcing, G: Any, constants: Constants) -> Any:
    """Return ∂H/∂f for the control Hamiltonian H = λ · d(φ, c, S)/dt."""
    per_force = expand(motion.centre.com, motion.centre.rel, push, G, constants)
    total = (
        costate.phase * per_force.phase_rate
        - costate.centre.com * per_force.slope_com
        - costate.centre.rel * per_force.slope_rel
    )
    for column in range(4):
        left, right = costate.columns[column], motion.columns[column]
        total = total - _between(left, per_force.curvature, right)
    return total


@inlined
def _between(left: Vector, curvature: Curvature, right: Vector) -> Any:
    return left.com * (curvature.com * right.com + curvature.cross * right.rel) + left.rel * (
        curvature.cross * right.com + curvature.rel * right.rel
    )


@inlined
def _kick_costate(
    costate: Motion, motion: Motion, local: Expansion, shears: Floats, stage: int
) -> Motion:
    """Kick η like a column of S, and add what φ and S owe to the position of the centre."""
    here = Vector(motion.centre.com, motion.centre.rel, local.slope_com, local.slope_rel)
    # The momenta of this are ∇B − ∇²B y, which is twice the gradient of the phase rate.
    phase_pull = kick_vector(here, local.curvature)
    overlap = spread(0.0)
    for column in range(4):
        overlap = overlap + costate.columns[column].rel * motion.columns[column].rel
    eta, curvature, half = costate.centre, local.curvature, 0.5 * costate.phase
    slope_com = curvature.com * eta.com + curvature.cross * eta.rel - half * phase_pull.com_momentum
    slope_rel = curvature.rel * eta.rel + curvature.cross * eta.com - half * phase_pull.rel_momentum
    linearised = Expansion(
        zero(), slope_com, slope_rel + local.third_rel * overlap, curvature, zero()
    )
    return kick(costate, linearised, shears, stage + 1)
