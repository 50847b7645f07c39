"""A fit from start to end, and what it returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from pushgate.budget.error_budget import ErrorBudget, budget_of
from pushgate.control.fitting.consequences import Changes, budget_errors, changes_for
from pushgate.control.fitting.problem import FitProblem
from pushgate.control.fitting.search import Minimum, Progress, minima_of
from pushgate.control.fitting.statistics import (
    Estimate,
    Verdict,
    estimates,
    kept_as_given,
    verdict_on,
)
from pushgate.errors import warn
from pushgate.model import Environment, Experiment, Gate, Pulse
from pushgate.model.free_parameters import FREE, in_words, usually_free
from pushgate.model.scans import MeasuredScan
from pushgate.model.threads import serial_algebra
from pushgate.solvers.master.limits import check_scans, warn_of_doubt


class Alternative(NamedTuple):
    """Other values that fit as well."""

    values: dict[str, float]
    deviance: float


@dataclass(frozen=True, eq=False)
class FitResult:
    """What the scans say of a gate.

    parameters: an Estimate for each free name. correlations: by two of those names.
    deviance, degrees_of_freedom: of the multinomial likelihood.
    is_poor, widening: whether the model misses something, and the factor on all errors then.
    alternatives: other minima that fit as well.
    kept: the free parameters that stay as they were given, since the data say nothing against that.
    gate, environment, pulse: as they were run.
    mode: the one from which detunings count.
    budget, budget_errors: of that gate, and the rms of each term and total by name.
    changes: what to change, or None if the gate cannot be calibrated.
    """

    parameters: dict[str, Estimate]
    correlations: dict[str, dict[str, float]]
    deviance: float
    degrees_of_freedom: int
    is_poor: bool
    widening: float
    alternatives: list[Alternative]
    kept: tuple[str, ...]
    gate: Gate
    environment: Environment | None
    pulse: Pulse
    mode: int
    budget: ErrorBudget = field(repr=False)
    budget_errors: dict[str, float] = field(repr=False)
    changes: Changes | None

    @property
    def verdict(self) -> str:
        """The deviance in a sentence."""
        text = (
            f"The deviance is {self.deviance:.1f} for {self.degrees_of_freedom} degrees of freedom"
        )
        poor = f": the fit is poor, and its errors are widened {self.widening:.2g} times"
        return f"{text}{poor * self.is_poor}."


class Fitted(NamedTuple):
    """A result, with what it takes to draw it."""

    fit: FitResult
    problem: FitProblem
    minimum: Minimum


def fit_of(
    experiment: Experiment,
    pulse: Pulse,
    scans: Mapping[str, MeasuredScan],
    free: Sequence[str] | None,
    mode: int | None = None,
    progress: Progress = lambda fraction, text: None,
) -> Fitted:
    experiment, free = experiment.playing(pulse), free or usually_free(experiment)
    check_scans(experiment, pulse, scans, free, mode)
    # The matrices are small, so threads would only wait for each other.
    with serial_algebra(ThreadpoolController()):
        problem = FitProblem(experiment, pulse, scans, free, mode)
        verdict = verdict_on(problem, minima_of(problem, progress))
        best, found = verdict.best, estimates(problem, verdict)
        kept, values = kept_as_given(problem, verdict), problem.values(best.point)
        taken = {name: each for name, each in values.items() if name not in kept}
        as_run, played = problem.family.as_run(taken)
        errors = budget_errors(
            problem,
            verdict,
            [name for name, each in found.items() if not each.is_open],
            lambda share: progress(0.85 + 0.15 * share, "the budget's uncertainty"),
        )
        fit = FitResult(
            parameters=found,
            correlations=_correlations(problem, verdict),
            deviance=best.deviance,
            degrees_of_freedom=sum(x.degrees_of_freedom for x in problem.scans) - best.point.size,
            is_poor=verdict.widening > 1,
            widening=verdict.widening,
            alternatives=[_alternative(problem, each) for each in verdict.rivals],
            kept=kept,
            gate=as_run.gate,
            environment=as_run.environment,
            pulse=played,
            mode=problem.family.mode,
            budget=budget_of(as_run, played),
            budget_errors=errors,
            changes=changes_for(as_run, played, taken.get("mode_shift", 0.0)),
        )
    warn_of_doubt(best.prediction.doubt)
    for text in _warnings(fit, problem, best):
        warn(f"fit of {', '.join(scans)}: {text}")
    return Fitted(fit, problem, best)


def _correlations(problem: FitProblem, verdict: Verdict) -> dict[str, dict[str, float]]:
    """A time falls where its inverse rises."""
    signs = [-1 if FREE[name].unit == "s" else 1 for name in problem.free]
    covariance = verdict.covariance[: len(signs), : len(signs)]
    sizes = signs * np.sqrt(covariance.diagonal())
    rows = (covariance / np.outer(sizes, sizes)).clip(-1, 1).tolist()
    named = (dict(zip(problem.free, row, strict=True)) for row in rows)
    return dict(zip(problem.free, named, strict=True))


def _alternative(problem: FitProblem, minimum: Minimum) -> Alternative:
    values = problem.values(minimum.point).items()
    return Alternative({n: problem.family.in_si(n, x)[0] for n, x in values}, minimum.deviance)


def _warnings(fit: FitResult, problem: FitProblem, best: Minimum) -> Iterator[str]:
    if not best.is_settled:
        yield "the fit has not settled at a minimum. Free fewer parameters, or give better guesses"
    if fit.is_poor:
        yield (
            f"the fit is poor: a deviance of {fit.deviance:.0f} for {fit.degrees_of_freedom} "
            f"degrees of freedom shows that the model misses something, so all errors are widened "
            f"{fit.widening:.2g} times. Look at the residuals, free more, or add noise to the setup"
        )
    for name, each in fit.parameters.items():
        text = f"the data do not fix {name}"
        if each.limit is not None:
            side = "above" if FREE[name].unit == "s" else "below"
            text += f", and only put it {side} {in_words(name, each.limit)}"
        if not each.is_fixed:
            taken = "keep it as it was given" if name in fit.kept else "take its likeliest value"
            yield f"{text}. The budget and the fitted setup {taken}"
    for other in fit.alternatives:
        differing = [
            f"{name} = {in_words(name, value)}"
            for name, value in other.values.items()
            if abs(value - fit.parameters[name].value) > fit.parameters[name].error
        ]
        yield (
            f"a second solution fits as well, with a deviance of {other.deviance:.1f} against "
            f"{fit.deviance:.1f}: {', '.join(differing) or 'nearly the same values'}. A scan of "
            "the detuning on both sides of the mode tells them apart"
        )
    if problem.family.trial(problem.values(best.point)).experiment.drift:
        yield (
            "a setup cannot shift the modes of several axes, so the fitted one has its beat moved "
            "by mode_shift the other way"
        )
