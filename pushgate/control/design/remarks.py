"""What limits a designed pulse, found by short trials with that limit lifted."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pushgate.control.design.fitters import problem_of
from pushgate.control.design.problem import Candidate, DesignProblem

# The bandwidth counts as the limit if twice the splines leave less than this share of an error
# that is not negligible.
_LEFT_BY_MORE_SPLINES, _NEGLIGIBLE = 0.5, 1e-8
# Without a target, a higher bound is worth a remark if it leaves less than this share of an error
# above the second figure.
_LEFT_BY_MORE_POWER, _GOOD = 0.1, 1e-3
_RUNG, _RUNGS = 2**0.25, 28


def about(problem: DesignProblem, best: Candidate) -> list[str]:
    if best.error <= max(problem.options.target or 0, _NEGLIGIBLE):
        return []
    return list(_amplitude(problem, best)) or list(_bandwidth(problem, best))


def _changed(
    problem: DesignProblem, start: Candidate, scale: float = 1, **options: Any
) -> DesignProblem:
    experiment = replace(problem.experiment, gate=problem.gate_at(start.beat))
    pulse = problem.pulse(start).scaled(scale)
    return problem_of(experiment, replace(problem.options, start=pulse, **options))


def _bandwidth(problem: DesignProblem, best: Candidate) -> Iterator[str]:
    """Halve the intervals between the knots, which keeps the best pulse."""
    yield from ()


def _amplitude(problem: DesignProblem, best: Candidate) -> Iterator[str]:
    yield from ()
