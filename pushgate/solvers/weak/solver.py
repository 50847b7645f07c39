"""The weak model's errors for points at some optical phases, as `gaussian` gives its own.

The width of a wave packet weakens the wave, so each temperature has its own motion.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from pushgate.budget.exact import fidelities
from pushgate.budget.signals import FIRST, SECOND
from pushgate.errors import warn
from pushgate.model.arrays import Floats
from pushgate.model.experiment import Experiment
from pushgate.model.pulses import Pulse
from pushgate.solvers import chain, choice
from pushgate.solvers.gaussian.terms import CONTRASTS, miss_of_pi
from pushgate.solvers.optical_phase import Arrays
from pushgate.solvers.points import OpticalPhases, Points
from pushgate.solvers.status import PointFailure, Status
from pushgate.solvers.weak.drive import Drive
from pushgate.solvers.weak.flips import flip_errors
from pushgate.solvers.weak.motion import WeakMotion, solve
from pushgate.solvers.weak.noise import noise_errors

# Past these, the remainder's second order and the carrier's first are off by a tenth or more.
_WIDEST_PACKET, _WIDEST_SWING = 0.4, 0.8
# The carrier's flips run at twice the beat, and a mode near that makes them larger.
_WIDEST_SWING_NEAR_A_MODE, _NEAR = 0.5, 0.25
_FLIPPED = np.ix_([3, 2, 1, 0], [3, 2, 1, 0])


def motion(experiment: Experiment, pulse: Pulse, points: Points, cycles: OpticalPhases) -> Arrays:
    """Return the gate phase, the status, log R, and every term that follows from the motion."""

    def errors(solved: WeakMotion) -> Arrays:
        found = _of_motion(experiment, solved) | noise_errors(experiment, solved)
        if has_kerr:
            found["kerr_by_pair"] = chain.kerr_by_pair(
                solved.drive, solved.legs(), with_phases=True
            )
        return found

    has_kerr = chain.kerr_matters(experiment, pulse, points)
    weak = choice.demands(experiment, pulse, points).are_within(choice.MOST_SQUEEZING)
    found = _cases(experiment, pulse, points._replace(scale=points.scale * weak), cycles, errors)
    _blank(found, ~weak.repeat(len(cycles)), Status.TOO_STRONG)
    return found | {"gate_phase": found["gate_phase"][:, 0]}


def overlaps(experiment: Experiment, pulse: Pulse, points: Points, cycles: OpticalPhases) -> Arrays:
    """Return log R and the status alone."""
    return _cases(experiment, pulse, points, cycles, lambda solved: {"logs": solved.log_overlaps})


def phases(experiment: Experiment, pulse: Pulse, points: Points, cycles: OpticalPhases) -> Floats:
    """Return the gate phase at the first temperature, or NaN where the carrier swings too far."""

    def phase(solved: WeakMotion) -> Arrays:
        return {"phase": 2 * CONTRASTS[2] @ solved.phases}

    gentle = choice.demands(experiment, pulse, points).are_within(np.inf)
    found = _cases(experiment, pulse, points._replace(scale=points.scale * gentle), cycles, phase)
    return np.where(gentle.repeat(len(cycles)), found["phase"][:, 0], np.nan)


def warn_of_its_limits(experiment: Experiment, pulse: Pulse, points: Points) -> None:
    chain.warn_of_resonance(experiment, pulse, points)
    found = choice.demands(experiment, pulse, points)
    kept = found.are_within(choice.MOST_SQUEEZING)
    squeezing, angle = (
        each[kept].max(initial=0) for each in (found.squeezing, found.carrier_angle)
    )
    if (size := experiment.system.packet_sizes(experiment.phonons).max()) > _WIDEST_PACKET:
        warn(
            f"the ions are too warm for this wave: k²⟨x²⟩ reaches {size:.2g}, and the weak model "
            f"needs less than {_WIDEST_PACKET:g}. Its errors can be off by tens of percent"
        )
    elif squeezing > choice.TRUSTED_SQUEEZING:
        warn(
            f"the drive squeezes a wave packet by about {squeezing:.2g}, so the weak model's error "
            "of motion can be off by a tenth or more. `verify` checks two ions on the axis"
        )
    beat = abs(choice.beat_range(experiment.system, pulse).mean())
    is_near = np.abs(2 * beat - experiment.system.driven_frequencies).min() < _NEAR * beat
    if angle > (widest := _WIDEST_SWING_NEAR_A_MODE if is_near else _WIDEST_SWING):
        warn(
            f"the carrier swings the qubits by {angle:.2g} rad, and past {widest:g} its "
            "first order is no longer enough for carrier_error. `verify` checks two ions on the "
            "axis"
        )


def _of_motion(experiment: Experiment, solved: WeakMotion) -> Arrays:
    fixed, logs, rest = (
        experiment.system.profile.flips_qubits,
        solved.log_overlaps,
        solved.remainder,
    )
    first, second, gate_phase = 2 * CONTRASTS @ solved.phases
    loops = np.abs(CONTRASTS @ solved.displacements) ** 2 @ (2 * solved.drive.phonons + 1)
    without, with_odd = fidelities(np.array([logs, logs + rest.odd])[:, FIRST, SECOND], fixed)[
        "infidelity"
    ]
    whole = np.exp(logs + rest.odd)
    found = {
        "gate_phase": gate_phase,
        # Where no rotation is free, each qubit's own phase is an error too.
        "phase_error": (miss_of_pi(gate_phase) ** 2 + fixed * (first**2 + second**2)) / 20,
        "sloshing_error": loops.sum() / 5,
        "breathing_error": max(-rest.even.real.sum() / 20, 0.0),
        "anharmonic_error": with_odd - without,
        "logs": logs,
        "state_change": (whole - np.exp(logs)) / 4,
    }
    if fixed:
        flips = flip_errors(experiment, solved, logs + rest.odd)
        found |= flips | {"state_change": found["state_change"] + flips["state_change"]}
    return found


def _cases(
    experiment: Experiment,
    pulse: Pulse,
    points: Points,
    cycles: OpticalPhases,
    measure: Callable[[WeakMotion], Arrays],
) -> Arrays:
    """Return what `measure` gives with shape (cases, temperatures, …), and each case's status."""
    system = experiment.system
    # Half a cycle flips the sign of the wave, and with opposite weights that swaps the branches.
    swaps = (system.weights[:, 0] == -system.weights[:, 3]).all()
    rows: list[list[Arrays]] = []
    status = np.zeros(points.G.size * len(cycles), dtype=np.int8)
    for _, scale, time_scale in zip(*points, strict=True):
        done: dict[float, list[Arrays]] = {}
        for cycle in cycles:
            if swaps and cycle - 0.5 in done:
                done[cycle] = [_swapped(each) for each in done[cycle - 0.5]]
                status[len(rows)] = status[
                    len(rows) - cycles.index(cycle) + cycles.index(cycle - 0.5)
                ]
            else:
                shot = (pulse, scale, time_scale, cycle)
                done[cycle], status[len(rows)] = _measured(experiment, shot, measure)
            rows.append(done[cycle])
    found = {name: np.array([[each[name] for each in row] for row in rows]) for name in rows[0][0]}
    if "logs" in found:
        found["logs"] = found["logs"][..., FIRST, SECOND]
    found["status"] = status
    _blank(found, status != Status.OK, Status.NOT_CONVERGED)
    return found


def _measured(
    experiment: Experiment, shot: tuple[Any, ...], measure: Callable[[WeakMotion], Arrays]
) -> tuple[list[Arrays], Status]:
    """A shot that fails is measured without light, so that its arrays have their shapes."""
    drives = [Drive(experiment.system, phonons, *shot) for phonons in experiment.phonons]
    try:
        return [measure(solve(drive, experiment.tolerance)) for drive in drives], Status.OK
    except PointFailure:
        if not shot[1]:
            raise
        return _measured(experiment, (shot[0], 0.0, *shot[2:]), measure)[0], Status.NOT_CONVERGED


def _swapped(found: Arrays) -> Arrays:
    return {name: each[_FLIPPED] if np.ndim(each) == 2 else each for name, each in found.items()}


def _blank(found: Arrays, failed: Any, cause: Status) -> None:
    for name, values in found.items() if failed.any() else ():
        values[failed] = cause if name == "status" else np.nan
