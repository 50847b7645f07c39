"""The choice between the two ways to fit a pulse."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from pushgate.control.design.bases import bases_of
from pushgate.control.design.problem import Candidate, DesignProblem
from pushgate.control.design.slow_gate import typical_amplitude
from pushgate.control.options import LONGEST_GAUSSIAN, DesignOptions
from pushgate.dynamics.choice import choose_model
from pushgate.errors import InputError
from pushgate.model.experiment import Experiment
from pushgate.model.pulses import FlatPulse

# Up to this duration the Gaussian fit takes seconds, for this many driven modes.
_QUICK_GAUSSIAN, _FEW_MODES = 300, 4
# A frame that turns by less in a playing does not average what rotates against it.
_LEAST_ROTATION = 3 * math.tau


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
    is_slow = _is_slow(experiment, options)
    if not is_slow and experiment.model == "auto":
        # Finalists are to be ranked by one model.
        experiment = replace(experiment, model="gaussian")
    basis, phase_basis = bases_of(experiment.system, options, is_slow)
    return DesignProblem(experiment, basis, options, phase_basis, is_slow)


def fitter_for(problem: DesignProblem) -> Fitter:
    """Load only what is needed."""
    if problem.is_slow:
        from pushgate.control.design.weak import WeakFitter

        return WeakFitter(problem)
    from pushgate.control.design.gaussian import GaussianFitter

    return GaussianFitter(problem)


def _is_slow(experiment: Experiment, options: DesignOptions) -> bool:
    """Say whether to fit in the rotating frame, and refuse what neither fit can do."""
    system, duration = experiment.system, options.duration
    wave, length = system.profile, duration / system.halves
    has_few_modes, probe = system.driven_frequencies.size <= _FEW_MODES, options.max_amplitude
    # Where the Gaussian fit is quick, it serves unless every pulse within the bound is weak.
    if wave.wavenumber and not (has_few_modes and duration <= _QUICK_GAUSSIAN):
        probe = min(typical_amplitude(system, duration), probe)
    model = choose_model(experiment, FlatPulse(length, probe))
    # The Gaussian fit knows nothing of the first two, and for the third it takes too long.
    prefers_frame = (
        wave.flips_qubits
        or bool(system.crosstalk)
        or (options.modulation != "amplitude" and not has_few_modes)
    )
    rotates = (rotation := abs(wave.beat) * length) >= _LEAST_ROTATION
    if wave.flips_qubits and not rotates:
        raise InputError(
            f"duration must be at least {_LEAST_ROTATION / math.tau:g} periods of the beat in each "
            f"playing for profile ms, got {rotation / math.tau:.2g}"
        )
    is_long = duration > LONGEST_GAUSSIAN
    if rotates and (model == "weak" or prefers_frame or (is_long and experiment.model == "auto")):
        return True
    options.check_gaussian()
    return False
