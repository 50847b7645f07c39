"""Warnings about pulses that are valid, but probably not what their author meant."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from pushgate.formats.table.lines import Lines
from pushgate.model import SampledPulse

# All relative to the peak. A jump or a scatter δ adds a sloshing error of the order of δ².
_END_JUMP = 1e-4
_NOISE = 1e-3
_OVERSHOOT = 0.05
_IDLE = 0.01

_LEAST_ZIGZAGS = 10
_DECLARE = "declare '# interpolation: linear' or 'constant'"


def warnings_about(
    pulse: SampledPulse, lines: Lines, smoothed: bool, levelled: bool, may_be_square: bool
) -> Iterator[str]:
    """Yield the warnings for a pulse whose sample i stands on `lines[i]`."""
    peak = float(np.abs(pulse.amplitude).max())
    if peak == 0:
        return
    if pulse.interpolation == "constant":
        # Such a pulse is made of jumps, so those at its ends are no surprise.
        yield from _unused_last_value(pulse, lines)
        return
    if not may_be_square:
        yield from _jumps_at_the_ends(pulse, lines, peak, levelled)
    if pulse.interpolation == "cubic" and not smoothed:
        # Noise makes a spline overshoot too, but calls for another remedy.
        yield from list(_noise(pulse, peak)) or _overshoot(pulse, lines, peak)


def noise_that_passes(pulse: SampledPulse, spacing: float) -> Iterator[str]:
    """Knots this far apart still follow noise up to the angular frequency π/spacing."""
    if spacing < math.pi and pulse.peak and any(_noise(pulse, pulse.peak)):
        yield (
            f"smoothing over {spacing / math.tau:.2g} trap periods leaves the samples' scatter at "
            f"the trap frequency, where it adds sloshing. If that is noise of the measurement, "
            f"smooth over more than half a period, or average several records"
        )


def _unused_last_value(pulse: SampledPulse, lines: Lines) -> Iterator[str]:
    before, last = pulse.amplitude[-2:]
    if last not in (0, before):
        yield (
            f"the amplitude {last:g} on line {lines[-1].number} is never played, since the last "
            f"row of a constant pulse only marks its end. Add a row with the end time and 0"
        )


def _jumps_at_the_ends(
    pulse: SampledPulse, lines: Lines, peak: float, levelled: bool
) -> Iterator[str]:
    ends = [
        f"{verb} at {pulse.amplitude[at]:.3g} (line {lines[at].number})"
        for verb, at in (("starts", 0), ("ends", -1))
        if abs(pulse.amplitude[at]) > _END_JUMP * peak
    ]
    if ends:
        remedy = "smooth over a longer time" if levelled else "remove the offset (--baseline ends)"
        yield (
            f"the amplitude {' and '.join(ends)}, not at zero, so the force jumps. The jump is "
            f"simulated as given and adds sloshing. If it is not meant, {remedy} "
            f"or extend the pulse until it reaches zero"
        )


def _overshoot(pulse: SampledPulse, lines: Lines, peak: float) -> Iterator[str]:
    if pulse.breakpoints.size < pulse.time.size:
        return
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
    times = np.lib.stride_tricks.sliding_window_view(pulse.time, 5).T
    values = np.lib.stride_tricks.sliding_window_view(pulse.amplitude / peak, 5).T
    weights = np.ones(times.shape)
    for this, other in itertools.permutations(range(5), 2):
        weights[this] *= (times[-1] - times[0]) / (times[this] - times[other])
    # So scaled, independent noise has the same size in the differences as in the samples.
    differences = (weights * values).sum(axis=0) / np.linalg.norm(weights, axis=0)
    rough = np.abs(differences) > _NOISE / 2
    zigzags = rough[:-1] & rough[1:] & (differences[:-1] * differences[1:] < 0)
    active = np.abs(values).max(axis=0) > _IDLE
    if zigzags.sum() >= max(_LEAST_ZIGZAGS, active.sum() / 3):
        scatter = np.sqrt(np.mean(differences[active] ** 2))
        yield (
            f"the samples scatter by about {100 * scatter:.2g}% of their peak. The cubic spline "
            f"passes through every one, so the scatter is simulated as force. If it is noise of "
            f"the measurement, smooth the samples (--smooth TIME); if they are corners or steps, "
            f"{_DECLARE}"
        )
