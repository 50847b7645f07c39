"""The signals of one gate while its duration or its beat is scanned, as in a laboratory."""

import math
from collections.abc import Callable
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
    duration,
    halves,
)
from pushgate.solvers import choose_model, points_of

# By name, with shape (points,). A point that the model cannot follow is NaN.
Signals = dict[str, Floats]
_NAMES = ("flipped_0", "flipped_1", "flipped_2", "parity_contrast", "parity_offset")
# Far below what any number of shots resolves.
_TOLERANCE = 1e-6
_SAMPLES_OF_A_CUBIC = 200
# A scan starts with points up to this many steps apart, and up to this share of a cycle. Where a
# spline foresees those in between this well, one through them too is right to a few 1e-3.
_LONGEST_STRIDE, _SHARE_OF_A_CYCLE, _FORESEEN = 8, 0.7, 0.01
# In radians. A sharp edge that leaves the qubits turned by less hardly shows in the signals.
_FAINT_SWING = 0.1


class SignalScans:
    """Every point takes the model of the gate itself, so no curve changes models halfway.

    The signals follow from the channel, as those of a budget do. `tick` is called with the number
    of points that have just become known.
    """

    def __init__(
        self, experiment: Experiment, pulse: Pulse, tick: Callable[[int], None] = lambda count: None
    ) -> None:
        self._pulse, self._tick = pulse, tick
        self._own = _signals(experiment, pulse)
        self._experiment = replace(
            experiment,
            tolerance=max(experiment.tolerance, _TOLERANCE),
            model=choose_model(experiment, pulse).name,
            is_rough=True,
        )

    def against_duration(self, durations: Floats) -> Signals:
        """`durations` are those of the whole gate, evenly spaced."""
        experiment, pulse = self._experiment, self._pulse
        count, own = halves(experiment.gate), duration(experiment.gate, pulse)

        def at(length: float) -> Floats:
            return _signals(experiment, lasting(pulse, length / count))

        return self._scan(durations, own, at, self._fastest_in_time())

    def against_beat(self, beats: Floats) -> Signals:
        experiment, pulse = self._experiment, self._pulse

        def at(beat: float) -> Floats:
            return _signals(replace(experiment, gate=at_beat(experiment.gate, beat)), pulse)

        fastest = duration(experiment.gate, pulse)
        return self._scan(beats, experiment.system.profile.beat, at, fastest)

    def parity(self, phases: Floats) -> Floats:
        """Return the parity after π/2 pulses, whose `phases` count from a rising slope."""
        *_, contrast, offset = self._own
        return offset + contrast * np.sin(2 * phases)

    def _fastest_in_time(self) -> float:
        """Return how fast the signals swing with the duration: with the loops, or with the beat."""
        system, pulse = self._experiment.system, self._pulse
        if not (beat := abs(system.profile.beat)) or system.halves > 1:
            return math.inf
        swing = 2 * np.abs(system.weights).max() * pulse.peak / system.profile.wavenumber / beat
        is_soft = isinstance(pulse, FlatPulse) and pulse.ramp * beat > math.tau
        loops = abs(system.nearest_mode()[1]) + max(map(abs, pulse.detunings))
        return loops if is_soft or swing < _FAINT_SWING else math.inf

    def _scan(
        self, values: Floats, own: float, at: Callable[[float], Floats], fastest: float
    ) -> Signals:
        """Halve the steps between the points that are computed, wherever a spline would not do.

        The signals swing by up to `fastest` radians for a unit of the `values`.
        """
        from scipy.interpolate import make_interp_spline

        places, rows = np.arange(values.size), np.full((values.size, len(_NAMES)), np.nan)
        offsets, known = places - np.abs(values - own).argmin(), np.zeros(values.size, dtype=bool)
        stride, turn = _LONGEST_STRIDE, np.abs(np.diff(values)).max() * fastest / math.tau
        while stride > 1 and stride * turn > _SHARE_OF_A_CYCLE:
            stride //= 2
        wanted = (offsets % stride == 0) | (places == 0) | (places == places[-1])
        while wanted.any():
            missed = np.zeros(values.size, dtype=bool)
            for place in places[wanted].tolist():
                foreseen, rows[place] = rows[place].copy(), at(values[place])
                missed[place] = not (np.abs(rows[place] - foreseen) < _FORESEEN).all()
                self._tick(1)
            known |= wanted
            nodes = places[known]
            spline = make_interp_spline(nodes, np.nan_to_num(rows[known]), min(nodes.size - 1, 3))
            rows[~known] = spline(places[~known])
            middles = (nodes[1:] + nodes[:-1]) // 2
            wanted = np.isin(places, middles[missed[nodes[1:]] | missed[nodes[:-1]]]) & ~known
        self._tick(int((~known).sum()))
        rows[np.isclose(values, own, rtol=1e-12, atol=0)] = self._own
        rows[:, :4] = rows[:, :4].clip(0, 1)
        return dict(zip(_NAMES, rows.T, strict=True))


def _signals(experiment: Experiment, pulse: Pulse) -> Floats:
    point = points_of(experiment.gate.G)
    errors = evaluate_points(experiment, pulse, point, warn=False, channel=Detail.WHOLE)
    found = joined(errors, signals=True, whole=False)
    return np.array([found[name].item() for name in _NAMES])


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
