"""How well a minimum fits, how well it fixes its parameters, and which others fit as well."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc

from pushgate.control.fitting.problem import FitProblem
from pushgate.control.fitting.search import SAME, TETHER, Minimum
from pushgate.model import Floats
from pushgate.model.free_parameters import FREE

# Both stand for three standard deviations: as a chance, and as a difference of two deviances.
_RARE, _AS_GOOD = 1.35e-3, 9.0
_DRAWN_SCANS = 200


class Estimate(NamedTuple):
    """A fitted value with its error of 1σ, in Hz, s or 1/s.

    is_fixed: false if the data leave it open, or only bound it.
    limit: in that last case the bound, at 2σ: a lower one for a time, and else an upper one.
    """

    value: float
    error: float
    is_fixed: bool = True
    limit: float | None = None

    @property
    def is_open(self) -> bool:
        return not self.is_fixed and self.limit is None


class Verdict(NamedTuple):
    """widening: the factor on all errors, which is 1 unless the fit is poor.

    covariance: of the best point.
    rivals: other minima that fit as well.
    """

    best: Minimum
    widening: float
    covariance: Floats
    rivals: list[Minimum]


def verdict_on(problem: FitProblem, minima: list[Minimum]) -> Verdict:
    """Among minima that fit alike, one that is much nearer to the user's setup wins."""
    least = min(minima, key=lambda each: each.deviance)
    widening = _widening(problem, least)
    ties = [each for each in minima if each.deviance - least.deviance < _AS_GOOD * widening**2]
    given = problem.family.given
    origin = np.array([given[name] for name in problem.free]) / problem.reaches
    distances = np.array([np.linalg.norm(each.point[: origin.size] - origin) for each in ties])
    scores = [each.deviance / widening**2 for each in ties]
    best = ties.pop(int(np.argmin(scores + _AS_GOOD * distances / (distances.max() or 1))))
    expected, slopes, _ = best.prediction
    information = slopes.T / expected @ slopes / widening**2
    covariance: Any = np.linalg.inv(information + np.eye(best.point.size) / TETHER**2)
    # Another origin of a fringe makes no other solution.
    own, kept = slice(origin.size), [best]
    weights = np.linalg.inv(covariance[own, own])
    for each in ties:
        if all((apart := (each.point - x.point)[own]) @ weights @ apart > SAME for x in kept):
            kept.append(each)
    return Verdict(best, widening, covariance, kept[1:])


def estimates(problem: FitProblem, verdict: Verdict) -> dict[str, Estimate]:
    found, family = {}, problem.family
    spreads = np.sqrt(verdict.covariance.diagonal())
    for at, (name, value) in enumerate(problem.values(verdict.best.point).items()):
        error = float(spreads[at] * problem.reaches[at])
        reported, slope = family.in_si(name, value)
        is_size = FREE[name].low == 0
        is_open = error > problem.reaches[at] and not (is_size and value > 2 * error)
        is_bounded = is_size and value < 2 * error and not is_open
        limit = family.in_si(name, value + 2 * error)[0] if is_bounded else None
        found[name] = Estimate(reported, abs(slope) * error, not (is_open or is_bounded), limit)
    return found


def kept_as_given(problem: FitProblem, verdict: Verdict) -> tuple[str, ...]:
    """Name what the data leave open, and what they only bound and do not tell from the setup."""
    given, values = problem.family.given, problem.values(verdict.best.point)
    errors = np.sqrt(verdict.covariance.diagonal())[: len(values)] * problem.reaches
    return tuple(
        name
        for (name, each), error in zip(estimates(problem, verdict).items(), errors, strict=True)
        if each.is_open or not (each.is_fixed or given[name] > values[name] + 2 * error)
    )


def _widening(problem: FitProblem, minimum: Minimum) -> float:
    """The deviance is set against a χ² law with the mean and the variance of drawn scans."""
    tables = zip(problem.counts, problem.by_scan(minimum.prediction.expected), strict=True)
    drawn = np.sum([each.deviances_by_chance(x, _DRAWN_SCANS) for each, x in tables], axis=0)
    mean = max(drawn.mean() - minimum.point.size, 1)
    scale = max(drawn.var(), 1) / max(drawn.mean(), 1) / 2
    is_poor = chdtrc(mean / scale, minimum.deviance / scale) < _RARE
    return math.sqrt(minimum.deviance / mean) if is_poor else 1.0
