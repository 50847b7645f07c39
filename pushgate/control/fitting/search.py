"""The search for the least deviance, from several starts."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from pushgate.control.fitting.counts import residuals_and_slopes
from pushgate.control.fitting.family import Values
from pushgate.control.fitting.problem import FitProblem, Prediction
from pushgate.control.fitting.starts import first_starts, mirror_images, offset_starts
from pushgate.model import Floats

Progress = Callable[[float, str], None]

# Each parameter is tied to its start with this width, in its reach. That holds one which the data
# leave open, and moves no other.
TETHER = 10.0
# In squared errors. A descent ends so near its minimum, and two minima so near are the same.
_SETTLED, SAME = 0.04, 4.0
_MOST_STEPS = 40
# First starts with up to this many times the least deviance among them are followed.
_PROMISING = 2.0
# From its third step on, a descent must aim below this multiple of the least deviance so far.
_HOPELESS = 1.25


class Minimum(NamedTuple):
    point: Floats
    prediction: Prediction
    deviance: float
    is_settled: bool


class _Ended(Exception):
    """The solver's steps leave a little noise, in which the optimiser would search on."""


def minima_of(problem: FitProblem, progress: Progress) -> list[Minimum]:
    found: list[Minimum] = []
    count, size = itertools.count(1), problem.observed.size

    def follow(starts: Iterable[Values], first: float, last: float, most: float) -> Minimum:
        """Descend from those with up to `most` times the least deviance. Return the best so far."""
        tried = sorted(map(problem.start_at, starts), key=lambda each: each[1])
        points = [point for point, deviance in tried if deviance <= most * max(tried[0][1], size)]
        for at, point in enumerate(points):
            say = partial(_say, progress, first + (last - first) * at / len(points), next(count))
            found.extend(_descend(problem, point, found, say))
        return min(found, key=lambda each: each.deviance)

    starts = first_starts(problem, lambda share: progress(0.15 * share, "looking for starts"))
    best = follow(starts, 0.2, 0.55, _PROMISING)
    if best.deviance > _PROMISING * size:
        best = follow(offset_starts(problem), 0.55, 0.7, _HOPELESS)
    follow(mirror_images(problem, problem.values(best.point)), 0.7, 0.85, math.inf)
    return found


def _say(progress: Progress, fraction: float, start: int, deviance: float) -> None:
    progress(fraction, f"start {start}, deviance {deviance:.1f}")


def _descend(
    problem: FitProblem, start: Floats, known: list[Minimum], say: Callable[[float], None]
) -> list[Minimum]:
    """Return the minimum, unless the descent heads for one that is known or for a far worse one."""
    (low, high), tether = problem.bounds, np.eye(start.size) / TETHER
    visited: list[Minimum] = []
    jacobian = tether

    def residuals(point: Floats) -> Floats:
        nonlocal jacobian
        prediction = problem.predicted(point)
        roots, slopes = residuals_and_slopes(problem.observed, prediction.expected)
        deviance = float(roots @ roots)
        say(deviance)
        jacobian = np.vstack([slopes[:, None] * prediction.slopes, tether])
        roots = np.append(roots, tether @ (point - start))
        step = lsq_linear(jacobian, -roots, (low - point, high - point), method="bvls")
        least = min([deviance, *(each.deviance for each in known)])
        scatter, aim = max(least / roots.size, 1), point + step.x
        is_known = any(np.sum((jacobian @ (aim - x.point)) ** 2) < SAME * scatter for x in known)
        is_hopeless = len(visited) > 1 and 2 * step.cost > _HOPELESS * (least + roots.size)
        if is_known or (known and is_hopeless):
            visited.clear()
            raise _Ended
        is_settled = roots @ roots - 2 * step.cost < _SETTLED * scatter
        visited.append(Minimum(point.copy(), prediction, deviance, is_settled))
        if is_settled:
            raise _Ended
        return roots

    with contextlib.suppress(_Ended):
        found = least_squares(
            residuals, start, lambda _: jacobian, (low, high), xtol=1e-6, max_nfev=_MOST_STEPS
        )
        return [min(visited, key=lambda each: each.deviance)._replace(is_settled=found.success)]
    return visited[-1:]
