"""Warnings about pulses that are valid, but probably not what their author meant."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pushgate.formats.pulse_file.lines import Line
from pushgate.model.pulses import SampledPulse

# All relative to the peak. A jump or a scatter δ adds a sloshing error of the order of δ².
_END_JUMP = 1e-4
_NOISE = 1e-3
_OVERSHOOT = 0.05
_IDLE = 0.01

_LEAST_ZIGZAGS = 10
_DECLARE = "declare '# interpolation: linear' or 'constant'"


def doubts(pulse: SampledPulse, lines: Sequence[Line]) -> Iterator[str]:
    """Yield the warnings for a pulse whose sample i stands on `lines[i]`."""
    peak = float(np.abs(pulse.amplitude).max())
    if peak == 0:
        return
    if pulse.interpolation == "constant":
        # Such a pulse is made of jumps, so those at its ends are no surprise.
        yield from _unused_last_value(pulse, lines)
        return
    yield from _jumps_at_the_ends(pulse, lines, peak)
    if pulse.interpolation == "cubic":
        yield from _overshoot(pulse, lines, peak)
        yield from _noise(pulse, peak)


def _unused_last_value(pulse: SampledPulse, lines: Sequence[Line]) -> Iterator[str]:
    before, last = pulse.amplitude[-2:]
    if last not in (0, before):
        yield (
            f"the amplitude {last:g} on line {lines[-1].number} is never played, since the last "
            f"row of a constant pulse only marks its end. Add a row with the end time and 0"
        )


def _jumps_at_the_ends(pulse: SampledPulse, lines: Sequence[Line], peak: float) -> Iterator[str]:
    ends = [
        f"{verb} at {pulse.amplitude[at]:.3g} (line {lines[at].number})"
        for verb, at in (("starts", 0), ("ends", -1))
        if abs(pulse.amplitude[at]) > _END_JUMP * peak
    ]
    if ends:
        yield (
            f"the amplitude {' and '.join(ends)}, not at zero, so the force jumps. The jump is "
            f"simulated as given and adds sloshing. If it is not meant, remove the offset or "
            f"extend the pulse until it reaches zero"
        )


def _overshoot(pulse: SampledPulse, lines: Sequence[Line], peak: float) -> Iterator[str]:
    time, amplitude = pulse.time, pulse.amplitude
    widths, rises = np.diff(time), np.diff(amplitude)
    curve = pulse(time[:-1] + np.array([[0.25], [0.5], [0.75]]) * widths)
    middles = (amplitude[:-1] + amplitude[1:]) / 2
    excess = np.abs(curve - middles).max(axis=0) - np.abs(rises) / 2
    # A smooth crest or trough between two samples rightly passes both of them.
    before, after = np.roll(rises, 1), np.roll(rises, -1)
    before[0], after[-1] = -after[0], -before[-1]
    turns = np.sign(before) != np.sign(after)
    unexplained = excess - turns * np.minimum(np.abs(before), np.abs(after)) / 2
    # Over a long gap even a low bulge carries much of the pulse's area.
    area = np.trapezoid(np.abs(amplitude), time)
    severity = unexplained * np.maximum(1 / peak, widths / area)
    at = int(np.argmax(severity))
    if severity[at] > _OVERSHOOT:
        yield (
            f"between lines {lines[at].number} and {lines[at + 1].number} the cubic spline "
            f"overshoots its samples by {100 * excess[at] / peak:.3g}% of their peak, as it does "
            f"at a step or across a long gap. Add samples there, or {_DECLARE}"
        )


def _noise(pulse: SampledPulse, peak: float) -> Iterator[str]:
    """Fourth differences vanish for a cubic, drift for a smooth curve and zigzag for noise."""
    if pulse.time.size <= _LEAST_ZIGZAGS:
        return
    times = sliding_window_view(pulse.time, 5)
    values = sliding_window_view(pulse.amplitude / peak, 5)
    times = (times - times[:, :1]) / (times[:, -1:] - times[:, :1])
    weights = 1 / (times[:, :, None] - times[:, None, :] + np.eye(5)).prod(axis=2)
    # So scaled, independent noise has the same size in the differences as in the samples.
    differences = (weights * values).sum(axis=1) / np.linalg.norm(weights, axis=1)
    rough = np.abs(differences) > _NOISE / 2
    zigzags = rough[:-1] & rough[1:] & (differences[:-1] * differences[1:] < 0)
    active = np.abs(values).max(axis=1) > _IDLE
    if zigzags.sum() >= max(_LEAST_ZIGZAGS, active.sum() / 3):
        scatter = np.sqrt(np.mean(differences[active] ** 2))
        yield (
            f"the samples scatter by about {100 * scatter:.2g}% of their peak. The cubic spline "
            f"passes through every one, so the scatter is simulated as force. If it is noise of "
            f"the measurement, smooth the samples; if they are corners or steps, {_DECLARE}"
        )
