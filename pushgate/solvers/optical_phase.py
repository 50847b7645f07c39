"""The mean over a random optical phase, with error control.

All figures are smooth and periodic in the phase, so the mean of evenly spaced phases converges
geometrically. Their number doubles until the mean agrees with that of every other phase.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pushgate.model import Complexes, Experiment, Floats, Integers, Mask, System
from pushgate.solvers.points import AS_GIVEN, OpticalPhases, Points

# By name, arrays whose first axes are the points and, before the mean is taken, the phases.
Arrays = dict[str, Any]
Work = Callable[[Integers, OpticalPhases], Arrays]

FEWEST_PHASES, _MOST_PHASES = 8, 512
# Means of an error of the environment that agree this well are right to far better than 1%.
NOISE_AGREES = 0.02
_FLOATS_IN_A_CHUNK, _FEW_MODES = 2**22, 3


def even_phases(system: System, count: int) -> OpticalPhases:
    return tuple(step / count for step in range(count)) if system.profile.random_phase else AS_GIVEN


def mean_over_phases(
    system: System,
    size: int,
    work: Work,
    mean: Callable[[Arrays], Arrays],
    agree: Callable[[Arrays, Arrays], Mask],
    count: int = FEWEST_PHASES,
) -> tuple[Arrays, Integers]:
    """Return the `mean` for `size` points, and the phases that each took; 0 if none sufficed.

    `work` gives arrays with a row for each of some points at each of some phases.
    `count` is the even number of phases to start with.
    """
    pending = np.arange(size)
    samples = _sampled(work, pending, even_phases(system, count))
    if not system.profile.random_phase:
        return mean(samples), np.ones(size, dtype=np.int64)
    # One call finds both means, the coarse one from every other phase taken twice.
    twice = np.arange(count) // 2 * 2
    both = mean({name: np.concatenate([x, x.take(twice, 1)]) for name, x in samples.items()})
    result = fine = {name: values[:size] for name, values in both.items()}
    coarse = {name: values[size:] for name, values in both.items()}
    counts = np.zeros(size, dtype=np.int64)
    while True:
        settled = agree(coarse, fine)
        counts[pending[settled]] = count
        if settled.all() or count >= _MOST_PHASES:
            return result, counts
        pending, count = pending[~settled], 2 * count
        between = _sampled(work, pending, even_phases(system, count)[1::2])
        samples = {name: np.hstack([samples[name][~settled], between[name]]) for name in samples}
        coarse, fine = {name: fine[name][~settled] for name in fine}, mean(samples)
        for name, values in fine.items():
            result[name][pending] = values


def mean_of_errors(system: System, points: Points, work: Work, floor: float = 0.0) -> Arrays:
    """Return the mean of positive figures for each point, or NaN where it does not settle.

    A figure has settled once it changes little against itself, or `floor` times the largest.
    """

    def by_timing(chosen: Integers, cycles: OpticalPhases) -> Arrays:
        return in_pieces(system, points.by_timing(chosen), cycles, work)

    def mean(samples: Arrays) -> Arrays:
        return {name: values.sum(axis=1) / values.shape[1] for name, values in samples.items()}

    def agree(coarse: Arrays, fine: Arrays) -> Mask:
        figures = [name for name in fine if fine[name].ndim == 2]  # and no Gram matrices
        before, after = (np.hstack([each[name] for name in figures]) for each in (coarse, fine))
        allowed = NOISE_AGREES * (after + floor * after.max(axis=1, keepdims=True)) + 1e-16
        return np.asarray(~(np.abs(after - before) > allowed).any(axis=1))

    result, counts = mean_over_phases(system, points.G.size, by_timing, mean, agree)
    for values in result.values():
        values[counts == 0] = np.nan
    return result


def _sampled(work: Work, chosen: Integers, cycles: OpticalPhases) -> Arrays:
    shape, found = (chosen.size, len(cycles)), work(chosen, cycles)
    return {name: each.reshape(shape + each.shape[1:]) for name, each in found.items()}


def in_pieces(system: System, groups: list[Integers], cycles: OpticalPhases, work: Work) -> Arrays:
    """Do `work` on pieces of each group that are small in memory; return the rows in order.

    A piece has some of the points at all phases, or one point at some of them.
    """
    n = system.modes.frequencies.size
    cases = max(_FLOATS_IN_A_CHUNK // (n**3 * 8 + 4096), 1)
    whole = max(cases, (len(cycles) == 1) * _FLOATS_IN_A_CHUNK // (64 * n**3))
    if len(groups) == 1 and groups[0].size * len(cycles) <= whole:
        return work(groups[0], cycles)
    most = max(cases // len(cycles), 1)
    # Opposite phases may share their trajectories, and so stay together.
    order = np.argsort(np.mod(cycles, 0.5).round(14), kind="stable")
    pieces = [
        (group[first : first + most], np.sort(order[phase : phase + max(cases, 2)]))
        for group in groups
        for first in range(0, group.size, most)
        for phase in range(0, len(cycles), max(cases, 2))
    ]
    parts = [work(points, tuple(cycles[at] for at in some)) for points, some in pieces]
    rows = [(points[:, None] * len(cycles) + some).ravel() for points, some in pieces]
    order = np.concatenate(rows).argsort()
    return {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}


def phases_to_start_with(experiment: Experiment) -> int:
    """An error is the square of terms with a second harmonic, so four phases are seldom close.

    With few modes a second pass costs more than four more phases, unless many shots repeat them.
    """
    is_cheap = experiment.system.modes.frequencies.size <= _FEW_MODES and experiment.noise is None
    return 12 if is_cheap and experiment.tolerance < 1e-6 else FEWEST_PHASES


def relative_tolerance(tolerance: float) -> float:
    """Return how well the two means must agree. The finer one is right to about its square."""
    return min(30 * math.sqrt(tolerance), 0.1)


def log_of_mean(logs: Complexes, weights: Floats) -> Complexes:
    """Return log Σ w exp(logs) over the first axis, keeping the digits of a modulus close to 1."""
    common = 1j * logs[weights.argmax()].imag
    with np.errstate(divide="ignore", invalid="ignore"):
        small = np.einsum("s,s...->...", weights, np.expm1(logs - common))
        growth = np.maximum(2 * small.real + np.abs(small) ** 2, -1)
        return common + 0.5 * np.log1p(growth) + 1j * np.arctan2(small.imag, 1 + small.real)
