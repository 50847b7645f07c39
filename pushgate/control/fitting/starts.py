"""Where a fit starts: at the minima of a rough model, and at the mirror images of a result."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import minimum_filter

from pushgate.budget.slow_scans import chances_of
from pushgate.control.fitting.counts import Counts, deviances
from pushgate.control.fitting.family import Values
from pushgate.control.fitting.problem import FitProblem
from pushgate.errors import warn
from pushgate.model import Floats, duration
from pushgate.model.free_parameters import FREE

# Steps of 1% follow the phase of ten gates.
_SCALES = np.geomspace(0.5, 2, 141)
# In radians over the longest pulse.
_SHIFT_STEP, _MOST_SHIFTS = 0.8, 100
# In cycles over the gate.
_OFFSETS = np.arange(1, 8) / 20
_MOST_ROWS, _MOST_MINIMA = 48, 4
# The rough model lacks much, so it must not be sure of any outcome.
_BLUR = 0.03
# A parameter that starts at its bound, or where the signals are even in it, would stay there.
_NUDGE = 0.01


def first_starts(problem: FitProblem, tick: Callable[[float], None]) -> Sequence[Values]:
    """Return the best minima over the Rabi frequency and the shift, and the setup itself."""
    given = _given(problem)
    scales = _SCALES if "rabi_frequency" in problem.free else np.ones(1)
    shifts = _shifts(problem) if "mode_shift" in problem.free else np.zeros(1)
    if scales.size * shifts.size == 1 or len(problem.fringes) == len(problem.scans):
        return [given]
    misfits, exchanged = _rough_misfits(problem, shifts, scales, tick)
    if misfits.min() > 2 * exchanged.min() + problem.observed.size:
        warn(
            "the scans suit this gate far better with 00 and 11 exchanged. Check the start, 00 or "
            "11, and which state each column counts"
        )
    minima = np.argwhere(misfits == minimum_filter(misfits, size=(5, 15), mode="nearest"))
    minima = minima[misfits[*minima.T].argsort()[:_MOST_MINIMA]]
    found = [{"mode_shift": shifts[row], "rabi_frequency": scales[at]} for row, at in minima]
    return [given | each for each in found] + [given]


def offset_starts(problem: FitProblem) -> Sequence[Values]:
    """The rough model knows no offset, and a large one leads it astray."""
    offsets = _OFFSETS * _cycle(problem) if "qubit_offset" in problem.free else np.empty(0)
    return [_given(problem) | {"qubit_offset": each} for each in (*offsets, *-offsets)]


def mirror_images(problem: FitProblem, values: Values) -> Iterator[Values]:
    """Populations hardly tell the sign of the offset, and a time scan not that of the detuning."""
    offset = {"qubit_offset": -values["qubit_offset"]} if "qubit_offset" in values else {}
    if offset:
        yield {**values, **offset}
    if "mode_shift" in values and all(each.axis != "detuning" for each in problem.scans):
        yield {**values, **offset, "mode_shift": 2 * problem.family.detuning - values["mode_shift"]}


def _given(problem: FitProblem) -> dict[str, float]:
    family, given = problem.family, problem.family.given
    for name in problem.free:
        if FREE[name].low == 0 or name == "qubit_offset":
            given[name] = given[name] or _NUDGE * family.reach(name)
    return given


def _cycle(problem: FitProblem) -> float:
    """Return the frequency that makes one cycle in the gate."""
    return math.tau / duration(problem.family.experiment.gate, problem.family.pulse)


def _shifts(problem: FitProblem) -> Floats:
    """They reach as far as the beat lies from its mode, and at least one and a half cycles."""
    family = problem.family
    most = min(max(abs(family.detuning), 1.5 * _cycle(problem)), family.bounds("mode_shift")[1])
    count = min(math.ceil(most * problem.longest / _SHIFT_STEP), _MOST_SHIFTS)
    return np.linspace(-most, most, 2 * count + 1)


def _rough_misfits(
    problem: FitProblem, shifts: Floats, scales: Floats, tick: Callable[[float], None]
) -> Floats:
    """Return the deviances (2, shifts, scales): as counted, and with 00 and 11 exchanged."""
    parts = []
    for scan, counts in zip(problem.scans, problem.counts, strict=True):
        if scan.axis != "phase":
            rows = scan.values.argsort()[:: math.ceil(scan.values.size / _MOST_ROWS)]
            some = Counts(counts.groups, counts.observed[rows])
            parts.append((problem.model(scan, scan.values[rows]), scan.start, some))
    misfits = np.zeros((2, shifts.size, scales.size))
    for row, shift in enumerate(shifts):
        tick(row / shifts.size)
        experiment = replace(problem.family.experiment, drift=shift)
        for model, start, counts in parts:
            chances = chances_of(model.rough_states(experiment, scales), start, _BLUR)
            expected = counts.expected(np.array([chances, chances[..., ::-1]]))
            misfits[:, row] += deviances(counts.observed, expected).sum(axis=(2, 3))
    return misfits
