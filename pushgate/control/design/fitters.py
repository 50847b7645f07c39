"""The choice between the two ways to fit a pulse."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from pushgate.control.design.bases import bases_of
from pushgate.control.frames import is_slow_design
from pushgate.model.design_options import DesignOptions
from pushgate.model.experiment import Experiment
from pushgate.solvers.design.problem import Candidate, DesignProblem


class Fitter(Protocol):
    @property
    def rounds(self) -> tuple[tuple[float, float], ...]:
        """For each round: the share of the starts that go on, and that of the effort for each."""

    def starts(self, random: np.random.Generator) -> Iterator[Candidate]: ...

    def fit(self, candidate: Candidate, round: int, stopped: Callable[[], bool]) -> Candidate:
        """After the last round, the error is the total."""

    def trial(self, goal: float) -> Candidate:
        """Fit the user's start briefly. An error below `goal` is the total."""


def problem_of(experiment: Experiment, options: DesignOptions) -> DesignProblem:
    is_slow = is_slow_design(experiment, options)
    if not is_slow and experiment.model == "auto":
        # Finalists are to be ranked by one model.
        experiment = replace(experiment, model="gaussian")
    basis, phase_basis = bases_of(experiment.system, options, is_slow)
    return DesignProblem(experiment, basis, options, phase_basis, is_slow)


def fitter_for(problem: DesignProblem) -> Fitter:
    """Load only what is needed."""
    if problem.is_slow:
        from pushgate.solvers.weak.design.fitter import WeakFitter

        return WeakFitter(problem)
    from pushgate.solvers.gaussian.design.fitter import GaussianFitter

    return GaussianFitter(problem)
