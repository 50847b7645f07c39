"""All errors of a batch of points, at all temperatures."""

from typing import Any

import numpy as np

from pushgate.dynamics.evolution import Batch
from pushgate.dynamics.points import AS_GIVEN, Points, Turns
from pushgate.dynamics.propagation import propagate_points
from pushgate.dynamics.status import Status
from pushgate.fidelity.averaging import averaged_log_overlaps
from pushgate.fidelity.exact import fidelities, log_overlaps
from pushgate.fidelity.optical_phase import (
    Arrays,
    even_turns,
    in_pieces,
    log_of_mean,
    mean_over_phases,
    relative_tolerance,
)
from pushgate.fidelity.terms import gate_phases, generators, second_order_terms
from pushgate.fidelity.thermal import InModes, in_modes, phonon_numbers
from pushgate.fidelity.totals import with_totals
from pushgate.model.arrays import Floats, Integers, Mask
from pushgate.model.environment import Environment, check_setup, fixed_phonons, strengths
from pushgate.model.gate import Gate, is_paper_pair, modes
from pushgate.model.noise import Noise
from pushgate.model.pulses import Pulse

# By name: `gate_phase` and `status` have shape (points,), all others (points, temperatures).
Scores = dict[str, Any]

TERMS = ("phase_error", "sloshing_error", "breathing_error")
# The second-order terms count as valid while their sum is this close to the infidelity.
VALID_WITHIN = 0.1


def score(batch: Batch, temperatures: Floats, phonons: Floats | None = None) -> Scores:
    """Score stored evolutions. That is the whole error of motion for a polynomial push alone."""
    samples = _sample(in_modes(batch, phonons), batch.status, temperatures)
    return with_totals(_scores(samples, fidelities(samples.pop("logs"))))


def score_points(
    gate: Gate,
    pulse: Pulse,
    points: Points,
    temperatures: Floats,
    noise: Noise | None,
    tolerance: float,
    environment: Environment | None = None,
) -> Scores:
    """Propagate and score, with the third order, the optical phase and the environment.

    Noise enters the infidelities, and adds `noise_error`, its share.
    """
    check_setup(gate, environment)
    fixed = fixed_phonons(gate, environment)
    scores, counts = _motion(gate, pulse, points, temperatures, fixed, tolerance)
    sound = np.flatnonzero(np.isfinite(scores["gate_phase"]))
    if noise is not None:
        logs = np.full((points.G.size, temperatures.size, 6), np.nan, dtype=complex)
        for index in sound:
            point, turns = points.select([index]), even_turns(gate, counts[index])
            logs[index], status = averaged_log_overlaps(
                gate, pulse, point, temperatures, noise, tolerance, fixed, turns
            )
            scores["status"][index] = status or scores["status"][index]
        averaged = fidelities(logs)
        scores |= averaged | {"noise_error": averaged["infidelity"] - scores["infidelity"]}
    if names := strengths(gate, environment):
        from pushgate.dynamics.tracing import Drive
        from pushgate.fidelity.environment import environment_terms

        scores |= {name: np.full(scores["infidelity"].shape, np.nan) for name in names}
        if sound.size:
            drive = Drive(gate, points.select(sound), AS_GIVEN, pulse, tolerance)
            terms = environment_terms(drive, temperatures, environment)
            for name, values in terms.items():
                scores[name][sound] = values
                scores["status"][sound[np.isnan(values[:, 0])]] = Status.NOT_CONVERGED
    return with_totals(scores)


def warn_of_the_wave(
    gate: Gate,
    pulse: Pulse,
    points: Points,
    temperatures: Floats,
    environment: Environment | None,
    scores: Scores,
) -> None:
    """Say where the `scores` of `score_points` leave out much of what a wave does."""
    if gate.wave is not None:
        from pushgate.fidelity.higher_orders import warn_of_higher_orders

        fixed = fixed_phonons(gate, environment)
        phonons = phonon_numbers(modes(gate).frequencies, temperatures, fixed)
        warn_of_higher_orders(gate, pulse, points, phonons, scores["total_infidelity"])


def _motion(
    gate: Gate,
    pulse: Pulse,
    points: Points,
    temperatures: Floats,
    fixed: Floats | None,
    tolerance: float,
) -> tuple[Scores, Integers]:
    """Return the scores without noise or environment, and the optical phases that they took."""

    def piece(chosen: Integers, turns: Turns) -> Arrays:
        some = points.select(chosen)
        batch = propagate_points(gate, pulse, some, tolerance, turns)
        state = in_modes(batch, fixed)
        sound = np.flatnonzero(batch.status[:: len(turns)] == Status.OK)
        if gate.profile == "polynomial":
            return _sample(state, batch.status, temperatures)
        from pushgate.dynamics.tracing import Drive
        from pushgate.fidelity.third_order import third_order

        samples = _sample(state, batch.status, temperatures, with_displacements=True)
        displacements = samples.pop("displacements")
        samples["anharmonic_error"] = np.full((len(batch), temperatures.size), np.nan)
        if sound.size:
            cases = batch.status == 0
            found = third_order(Drive(gate, some.select(sound), turns, pulse, tolerance))
            errors = found.errors(displacements[cases], state.phonons(temperatures))
            samples["anharmonic_error"][cases] = errors
        return samples

    def work(chosen: Integers, turns: Turns) -> Arrays:
        if is_paper_pair(gate):
            return piece(chosen, turns)
        return in_pieces(gate, points.by_stretch(chosen), turns, piece)

    def agree(coarse: Scores, fine: Scores) -> Mask:
        names = ("infidelity", "anharmonic_error")
        before, after = (np.array([each[name] for name in names]) for each in (coarse, fine))
        change, size = np.abs(after - before).sum(axis=0), np.abs(after).sum(axis=0)
        return ~(change > relative_tolerance(tolerance) * size + 1e-14).any(axis=1)

    scores, counts = mean_over_phases(gate, points.G.size, work, _mean, agree)
    if not counts.all():
        for values in scores.values():
            values[counts == 0] = np.nan if values.dtype.kind == "f" else 0
        scores["status"][counts == 0] = Status.NOT_CONVERGED
    return scores, counts


def _sample(
    state: InModes, status: Integers, temperatures: Floats, with_displacements: bool = False
) -> Arrays:
    found = generators(state)
    terms = second_order_terms(found, state.phonons(temperatures))
    without_terms = (status == Status.OK) & np.isnan(terms["breathing_error"][:, 0])
    samples = {
        "gate_phase": gate_phases(state),
        **terms,
        "logs": log_overlaps(state, temperatures),
        "status": np.where(without_terms, Status.NO_SECOND_ORDER, status).astype(np.int8),
    }
    if with_displacements:
        samples["displacements"] = found.parts[:, :, : 2 * len(state.frequencies)]
    return samples


def _scores(samples: Arrays, exact: Arrays, locked: Floats | None = None) -> Scores:
    """`locked` is the infidelity that the terms should add up to, if not that of `exact`."""
    infidelity = exact["infidelity"] if locked is None else locked
    miss = np.abs(sum(samples[name] for name in TERMS) - infidelity)
    return samples | exact | {"second_order_valid": miss <= VALID_WITHIN * infidelity + 1e-15}


def _mean(samples: Arrays) -> Scores:
    """Average R, and choose the Z rotations once. Every other figure is a plain mean."""
    logs, status, count = samples["logs"], samples["status"], samples["logs"].shape[1]
    figures = {name: each for name, each in samples.items() if name not in ("logs", "status")}
    if count == 1:
        only = {name: each[:, 0] for name, each in figures.items()} | {"status": status[:, 0]}
        return _scores(only, fidelities(logs[:, 0]))
    means = {name: each.sum(axis=1) / count for name, each in figures.items()}
    failures = np.where(status == Status.NO_SECOND_ORDER, 0, status).max(axis=1)
    means["status"] = np.where(failures, failures, status.max(axis=1))
    exact = fidelities(log_of_mean(logs.swapaxes(0, 1), np.full(count, 1 / count)))
    locked = fidelities(logs)["infidelity"].mean(axis=1)
    return _scores(means, exact, locked) | {"optical_phase_error": exact["infidelity"] - locked}
