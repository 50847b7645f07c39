"""All errors of a batch of points, at all temperatures. Every budget is made here."""

from typing import Any

import numpy as np

from pushgate.dynamics.evolution import Batch
from pushgate.dynamics.points import OpticalPhases, Points
from pushgate.dynamics.status import Status
from pushgate.fidelity import gaussian
from pushgate.fidelity.averaging import averaged_log_overlaps
from pushgate.fidelity.exact import fidelities
from pushgate.fidelity.optical_phase import (
    FEWEST_PHASES,
    NOISE_AGREES,
    Arrays,
    even_phases,
    log_of_mean,
    mean_over_phases,
    phases_to_start_with,
    relative_tolerance,
)
from pushgate.fidelity.totals import with_totals
from pushgate.model.arrays import Floats, Integers, Mask
from pushgate.model.experiment import Experiment
from pushgate.model.pulses import Pulse

# By name: `gate_phase` and `status` have shape (points,), all others (points, temperatures).
Errors = dict[str, Any]

_SECOND_ORDER = ("phase_error", "sloshing_error", "breathing_error")
# The second-order terms count as valid while their sum is this close to the infidelity.
_VALID_WITHIN = 0.1


def evaluate_evolutions(batch: Batch, phonons: Floats) -> Errors:
    """Evaluate stored evolutions. That is the whole error of motion for a polynomial push alone."""
    found = gaussian.motion_of(batch, phonons)
    return with_totals(_with_fidelities(found, fidelities(found.pop("logs"))))


def evaluate_points(
    experiment: Experiment, pulse: Pulse, points: Points, warn: bool = True
) -> Errors:
    """Return every term. Noise enters the infidelities, and adds `noise_error`, its share.

    With `warn`, say where the model leaves out much of what a wave does.
    """
    errors, counts = _motion(experiment, pulse, points)
    sound = np.flatnonzero(np.isfinite(errors["gate_phase"]))
    if experiment.noise is not None:
        logs = np.full((*errors["infidelity"].shape, 6), np.nan, dtype=complex)
        for index in sound:
            point, cycles = points.select([index]), even_phases(experiment.system, counts[index])
            logs[index], status = averaged_log_overlaps(experiment, pulse, point, cycles)
            errors["status"][index] = status or errors["status"][index]
        averaged = fidelities(logs)
        errors |= averaged | {"noise_error": averaged["infidelity"] - errors["infidelity"]}
    if experiment.strengths:
        from pushgate.fidelity.environment import environment_terms

        terms = (
            environment_terms(experiment, pulse, points.select(sound), errors) if sound.size else {}
        )
        unknown = (name for name in experiment.strengths if name not in errors)
        errors |= {name: np.full_like(errors["infidelity"], np.nan) for name in unknown}
        for name, values in terms.items():
            errors[name][sound] = values
            errors["status"][sound[np.isnan(values[:, 0])]] = Status.NOT_CONVERGED
    errors = with_totals(errors)
    if warn and experiment.system.profile.wavenumber:
        from pushgate.fidelity.higher_orders import warn_of_higher_orders

        warn_of_higher_orders(experiment, pulse, points, errors["total_infidelity"])
    return errors


def phases_to_correct(experiment: Experiment, pulse: Pulse, points: Points) -> Floats:
    """Return the phase that is to be ±π, for each point."""
    # A fixed number of optical phases keeps the mean smooth in the amplitude.
    cycles = even_phases(experiment.system, FEWEST_PHASES)
    return gaussian.phases(experiment, pulse, points, cycles).reshape(-1, len(cycles)).mean(axis=1)


def _motion(experiment: Experiment, pulse: Pulse, points: Points) -> tuple[Errors, Integers]:
    """Return the errors of motion and any that come with them, and the phases they took."""

    def work(chosen: Integers, cycles: OpticalPhases) -> Arrays:
        return gaussian.motion(experiment, pulse, points.select(chosen), cycles)

    def agree(coarse: Errors, fine: Errors) -> Mask:
        names = ("infidelity", "anharmonic_error")
        before, after = (np.array([each[name] for name in names]) for each in (coarse, fine))
        change, size = np.abs(after - before).sum(axis=0), np.abs(after).sum(axis=0)
        differs = change > relative_tolerance(experiment.tolerance) * size + 1e-14
        for name in experiment.strengths.keys() & fine.keys():
            differs |= np.abs(fine[name] - coarse[name]) > NOISE_AGREES * fine[name] + 1e-16
        return ~differs.any(axis=1)

    count = phases_to_start_with(experiment.system, experiment.tolerance)
    errors, counts = mean_over_phases(experiment.system, points.G.size, work, _mean, agree, count)
    if not counts.all():
        for values in errors.values():
            values[counts == 0] = np.nan if values.dtype.kind == "f" else 0
        errors["status"][counts == 0] = Status.NOT_CONVERGED
    return errors, counts


def _with_fidelities(found: Arrays, exact: Arrays, locked: Floats | None = None) -> Errors:
    """`locked` is the infidelity that the terms should add up to, if not that of `exact`."""
    infidelity = exact["infidelity"] if locked is None else locked
    miss = np.abs(sum(found[name] for name in _SECOND_ORDER) - infidelity)
    return found | exact | {"second_order_valid": miss <= _VALID_WITHIN * infidelity + 1e-15}


def _mean(samples: Arrays) -> Errors:
    """Average R, and choose the Z rotations once. Every other figure is a plain mean."""
    logs, status, count = samples["logs"], samples["status"], samples["logs"].shape[1]
    figures = {name: each for name, each in samples.items() if name not in ("logs", "status")}
    if count == 1:
        only = {name: each[:, 0] for name, each in figures.items()} | {"status": status[:, 0]}
        return _with_fidelities(only, fidelities(logs[:, 0]))
    means = {name: each.sum(axis=1) / count for name, each in figures.items()}
    means["status"] = status.max(axis=1)
    if means["status"].any():
        failures = np.where(status == Status.NO_SECOND_ORDER, 0, status).max(axis=1)
        means["status"] = np.where(failures, failures, means["status"])
    exact = fidelities(log_of_mean(logs.swapaxes(0, 1), np.full(count, 1 / count)))
    locked = fidelities(logs)["infidelity"].sum(axis=1) / count
    random_part = {"optical_phase_error": exact["infidelity"] - locked}
    return _with_fidelities(means, exact, locked) | random_part
