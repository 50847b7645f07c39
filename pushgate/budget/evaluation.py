"""All errors of a batch of points, at all temperatures. Every budget is made here."""

from functools import partial
from typing import Any

import numpy as np

from pushgate.budget.averaging import averaged_log_overlaps
from pushgate.budget.exact import fidelities
from pushgate.budget.models import model_of, settled
from pushgate.budget.signals import signals
from pushgate.budget.totals import with_totals
from pushgate.model.arrays import Floats, Integers, Mask
from pushgate.model.experiment import Experiment
from pushgate.model.pulses import Pulse
from pushgate.solvers.chain import chain_terms
from pushgate.solvers.gaussian import solver as gaussian
from pushgate.solvers.gaussian.evolution import Batch
from pushgate.solvers.optical_phase import (
    FEWEST_PHASES,
    NOISE_AGREES,
    Arrays,
    even_phases,
    log_of_mean,
    mean_over_phases,
    phases_to_start_with,
    relative_tolerance,
)
from pushgate.solvers.points import OpticalPhases, Points
from pushgate.solvers.status import Status

# By name: `gate_phase` and `status` have shape (points,), all others (points, temperatures).
Errors = dict[str, Any]

_SECOND_ORDER = ("phase_error", "sloshing_error", "breathing_error")
# The second-order terms count as valid while their sum is this close to the infidelity.
_VALID_WITHIN = 0.1


def evaluate_evolutions(batch: Batch, phonons: Floats, with_signals: bool = False) -> Errors:
    """Evaluate stored evolutions. That is the whole error of motion for a polynomial push alone."""
    found = gaussian.motion_of(batch, phonons)
    errors = _with_fidelities(found, fidelities(logs := found.pop("logs")))
    return with_totals(errors | (signals(logs, 0.0, errors, True) if with_signals else {}))


def evaluate_points(
    experiment: Experiment,
    pulse: Pulse,
    points: Points,
    warn: bool = True,
    with_signals: bool = False,
) -> Errors:
    """Return every term, from one model for all of the points. A wave always has its signals.

    With `warn`, say where the model leaves out much of what a wave does.
    """
    experiment, profile = settled(experiment, pulse, points), experiment.system.profile
    errors, counts = _motion(experiment, pulse, points)
    sound = np.flatnonzero(np.isfinite(errors["gate_phase"]))
    if experiment.noise is not None:
        _average_over_shots(experiment, pulse, points, errors, counts)
    logs, change = errors.pop("logs"), errors.pop("state_change", 0.0)
    if with_signals or profile.wavenumber:
        errors |= signals(logs, change, errors, not profile.flips_qubits)
    if not with_signals:
        errors.pop("parity_offset", None)
    some = points if sound.size == points.G.size else points.select(sound)
    if experiment.strengths:
        from pushgate.solvers.gaussian.noise import environment_terms

        terms = environment_terms(experiment, pulse, some, errors) if sound.size else {}
        unknown = (name for name in experiment.strengths if name not in errors)
        errors |= {name: np.full_like(errors["infidelity"], np.nan) for name in unknown}
        for name, values in terms.items():
            errors[name][sound] = values
            errors["status"][sound[np.isnan(values[:, 0])]] = Status.NOT_CONVERGED
    kerr = errors.pop("kerr_by_pair", None)
    errors = with_totals(errors | chain_terms(experiment, pulse, points, kerr))
    if warn and experiment.model == "weak":
        model_of(experiment).warn_of_its_limits(experiment, pulse, points)
    elif warn and profile.wavenumber:
        from pushgate.solvers.gaussian.higher_orders import warn_of_higher_orders

        warn_of_higher_orders(experiment, pulse, points, errors["total_infidelity"])
    return errors


def phases_to_correct(experiment: Experiment, pulse: Pulse, points: Points) -> Floats:
    """Return the phase that is to be ±π, for each point."""
    # A fixed number of optical phases keeps the mean smooth in the amplitude.
    cycles, chosen = (
        even_phases(experiment.system, FEWEST_PHASES),
        settled(experiment, pulse, points),
    )

    def by(model: Experiment) -> Floats:
        return (
            model_of(model)
            .phases(model, pulse, points, cycles)
            .reshape(-1, len(cycles))
            .mean(axis=1)
        )

    # A trial that is far too strong says nothing of the gate, and is dear in the Gaussian model.
    idle = settled(experiment, pulse, points._replace(scale=0 * points.scale))
    if idle.model != chosen.model and (np.abs(rough := by(idle)) > 2 * np.pi).all():
        return rough
    return by(chosen)


def _average_over_shots(
    experiment: Experiment, pulse: Pulse, points: Points, errors: Errors, counts: Integers
) -> None:
    """Noise enters the overlaps and the infidelities, and adds `noise_error`, its share."""
    for index in np.flatnonzero(np.isfinite(errors["gate_phase"])):
        point, cycles = points.select([index]), even_phases(experiment.system, counts[index])
        errors["logs"][index], status = averaged_log_overlaps(experiment, pulse, point, cycles)
        errors["status"][index] = status or errors["status"][index]
    averaged = fidelities(errors["logs"], experiment.system.profile.flips_qubits)
    flips = errors.pop("qubit_drift_error", 0.0)
    for name in ("infidelity", "worst_infidelity"):
        averaged[name] = np.minimum(averaged[name] + flips, 1)
    errors |= averaged | {"noise_error": averaged["infidelity"] - errors["infidelity"]}


def _motion(experiment: Experiment, pulse: Pulse, points: Points) -> tuple[Errors, Integers]:
    """Return the errors of motion and any that come with them, and the phases they took."""

    def work(chosen: Integers, cycles: OpticalPhases) -> Arrays:
        return model_of(experiment).motion(experiment, pulse, points.select(chosen), cycles)

    def agree(coarse: Errors, fine: Errors) -> Mask:
        names = ("infidelity", "anharmonic_error")
        before, after = (np.array([each[name] for name in names]) for each in (coarse, fine))
        change, size = np.abs(after - before).sum(axis=0), np.abs(after).sum(axis=0)
        differs = change > relative_tolerance(experiment.tolerance) * size + 1e-14
        for name in experiment.strengths.keys() & fine.keys():
            differs |= np.abs(fine[name] - coarse[name]) > NOISE_AGREES * fine[name] + 1e-16
        return ~differs.any(axis=1)

    mean = partial(_mean, fixed=experiment.system.profile.flips_qubits)
    count = phases_to_start_with(experiment)
    errors, counts = mean_over_phases(experiment.system, points.G.size, work, mean, agree, count)
    if not counts.all():
        for values in errors.values():
            values[counts == 0] = np.nan if values.dtype.kind in "fc" else 0
        errors["status"][counts == 0] = Status.NOT_CONVERGED
    return errors, counts


def _with_fidelities(found: Arrays, exact: Arrays, locked: Floats | None = None) -> Errors:
    """`locked` is the infidelity that the terms should add up to, if not that of `exact`."""
    infidelity = exact["infidelity"] if locked is None else locked
    miss = np.abs(sum(found[name] for name in _SECOND_ORDER) - infidelity)
    return found | exact | {"second_order_valid": miss <= _VALID_WITHIN * infidelity + 1e-15}


def _mean(samples: Arrays, fixed: bool) -> Errors:
    """Average R, and choose the Z rotations once. Every other figure is a plain mean."""
    logs, status, count = samples["logs"], samples["status"], samples["logs"].shape[1]
    figures = {name: each for name, each in samples.items() if name not in ("logs", "status")}
    if count == 1:
        only = {name: each[:, 0] for name, each in figures.items()} | {"status": status[:, 0]}
        return _with_fidelities(only | {"logs": logs[:, 0]}, fidelities(logs[:, 0], fixed))
    means = {name: each.sum(axis=1) / count for name, each in figures.items()}
    means["status"] = status.max(axis=1)
    if means["status"].any():
        failures = np.where(status == Status.NO_SECOND_ORDER, 0, status).max(axis=1)
        means["status"] = np.where(failures, failures, means["status"])
    means["logs"] = log_of_mean(logs.swapaxes(0, 1), np.full(count, 1 / count))
    exact = fidelities(means["logs"], fixed)
    locked = fidelities(logs, fixed)["infidelity"].sum(axis=1) / count
    random_part = {"optical_phase_error": exact["infidelity"] - locked}
    return _with_fidelities(means, exact, locked) | random_part
