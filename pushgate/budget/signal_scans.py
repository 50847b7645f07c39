"""The signals of one gate while its duration or its beat is scanned, as in a laboratory."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from pushgate.budget.evaluation import evaluate_points
from pushgate.budget.joining import joined
from pushgate.budget.totals import Detail
from pushgate.model import (
    Experiment,
    FlatPulse,
    Floats,
    GaussianPulse,
    Pulse,
    SampledPulse,
    at_beat,
    halves,
)
from pushgate.solvers import choose_model, points_of

# By name, with shape (points,). A point that the model cannot follow is NaN.
Signals = dict[str, Floats]
_NAMES = ("flipped_0", "flipped_1", "flipped_2", "parity_contrast", "parity_offset")
# Far below what any number of shots resolves.
_TOLERANCE = 1e-6
_SAMPLES_OF_A_CUBIC = 200


class SignalScans:
    """Every point takes the model of the gate itself, so no curve changes models halfway.

    The signals follow from the channel, as those of a budget do.
    `tick` is called after each point.
    """

    def __init__(
        self, experiment: Experiment, pulse: Pulse, tick: Callable[[], None] = lambda: None
    ) -> None:
        self._pulse, self._tick = pulse, tick
        self._experiment = replace(
            experiment,
            tolerance=max(experiment.tolerance, _TOLERANCE),
            model=choose_model(experiment, pulse).name,
        )

    def against_duration(self, durations: Iterable[float]) -> Signals:
        """`durations` are those of the whole gate."""
        count = halves(self._experiment.gate)
        return self._of((self._experiment, lasting(self._pulse, t / count)) for t in durations)

    def against_beat(self, beats: Iterable[float]) -> Signals:
        gates = (at_beat(self._experiment.gate, beat) for beat in beats)
        return self._of((replace(self._experiment, gate=each), self._pulse) for each in gates)

    def parity(self, phases: Floats) -> Floats:
        """Return the parity after π/2 pulses, whose `phases` count from a rising slope."""
        found = self._of([(self._experiment, self._pulse)])
        return found["parity_offset"] + found["parity_contrast"] * np.sin(2 * phases)

    def _of(self, shots: Iterable[tuple[Experiment, Pulse]]) -> Signals:
        rows = []
        for experiment, pulse in shots:
            point = points_of(experiment.gate.G)
            errors = evaluate_points(experiment, pulse, point, warn=False, channel=Detail.WHOLE)
            found = joined(errors, signals=True, whole=False)
            rows.append([found[name].item() for name in _NAMES])
            self._tick()
        return dict(zip(_NAMES, np.transpose(rows), strict=True))


def lasting(pulse: Pulse, length: float) -> Pulse:
    """Return the pulse with another length. A formula keeps its height, and samples are cut."""
    if isinstance(pulse, FlatPulse):
        return FlatPulse(length, pulse.amplitude, min(pulse.ramp, length / 2))
    if isinstance(pulse, GaussianPulse):
        return replace(pulse, tau=pulse.tau * length / (pulse.end - pulse.start))
    assert isinstance(pulse, SampledPulse)
    if (end := pulse.start + length) > pulse.end or math.isclose(end, pulse.end):
        return pulse
    time = np.append(pulse.time[pulse.time < end - 1e-9 * length], end)
    if pulse.interpolation == "cubic":
        # A spline through only the samples that are left would end in another way.
        parts = math.ceil(_SAMPLES_OF_A_CUBIC / time.size)
        time = np.interp(np.arange((time.size - 1) * parts + 1) / parts, range(time.size), time)

    def cut(column: Floats | None) -> Floats | None:
        if column is None:
            return None
        return SampledPulse(pulse.time, column, pulse.interpolation)(time)

    return SampledPulse(
        time, pulse(time), pulse.interpolation, cut(pulse.phase), cut(pulse.detuning)
    )
