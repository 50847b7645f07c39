"""What --plot-signals shows: the scans that a laboratory records, over the range of its data."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from threadpoolctl import ThreadpoolController

from pushgate.budget.signal_scans import SignalScans
from pushgate.cli import display
from pushgate.cli.inputs import Setting
from pushgate.errors import InputError
from pushgate.figures.signals import FLIPPED, scans_and_fringe
from pushgate.formats import parameters
from pushgate.formats.measured_scan import MeasuredScan
from pushgate.model import Floats, Gate, Pulse, SampledPulse, duration
from pushgate.model.quantities import readable_unit
from pushgate.model.threads import serial_algebra

# Times count in durations of the gate, and detunings in cycles over one such duration.
_LONGEST, _TIME_STEP, _FARTHEST_TIME = 2.0, 1 / 60, 20.0
_DETUNINGS, _DETUNING_STEP, _FARTHEST_DETUNING = 3.5, 1 / 20, 50.0
_MOST_POINTS, _PHASES = 600, 181


def signals(setting: Setting, pulse: Pulse, measured: dict[str, MeasuredScan]) -> Figure:
    gate, beat = setting.gate, parameters.of_beat(setting.gate)
    length, second = duration(gate, pulse), gate.units.time_unit if gate.units else 1.0
    # In seconds and hertz, or without units in 1/ω and ω.
    per_omega = 1 / (math.tau * second) if gate.units else 1.0
    measured_times = _reach(measured, "time", 0.0, length * second, _FARTHEST_TIME)
    times = length * _times(gate, pulse, max(measured_times, default=0))
    detuning, cycle, shifts = beat.get("detuning", 0.0), math.tau / length, np.empty(0)
    if gate.wave:
        centre, unit = detuning * per_omega, cycle * per_omega
        ends = [-_DETUNINGS, _DETUNINGS]
        ends += _reach(measured, "detuning", centre, unit, _FARTHEST_DETUNING)
        step = max(_DETUNING_STEP, np.ptp(ends) / _MOST_POINTS)
        shifts = cycle * _multiples(step, min(ends), max(ends))
    phases = np.linspace(0, math.pi, _PHASES, endpoint=False)

    # The matrices are small, so threads would only wait for each other.
    with display.progress("Signals") as progress, serial_algebra(ThreadpoolController()):
        scans = SignalScans(setting, pulse, _counter(progress, times.size + shifts.size))
        variables: dict[str, Any] = {"parity": ("phase", scans.parity(phases))}
        variables |= _flipped("time", scans.against_duration(times))
        if gate.wave:
            # The sign of the beat is the wave's direction. The detuning is that of its size.
            beats = gate.wave.beat + math.copysign(1, gate.wave.beat) * shifts
            variables |= _flipped("detuning", scans.against_beat(beats))
    axes = {"time": times * second, "detuning": (detuning + shifts) * per_omega, "phase": phases}
    described = {
        "in_si": gate.units is not None,
        "time": length * second,
        "detuning": detuning * per_omega,
        "mode": beat.get("mode"),
        "is_cut": isinstance(pulse, SampledPulse),
    }
    return scans_and_fringe(xr.Dataset(variables, axes, described), measured)


def _counter(progress: Any, count: int) -> Callable[[int], None]:
    done = 0

    def tick(more: int) -> None:
        nonlocal done
        done += more
        progress(done / count, f"{done} of {count} points")

    return tick


def _flipped(axis: str, found: dict[str, Floats]) -> dict[str, Any]:
    return {f"against_{axis}": (("signal", axis), [found[name] for name in FLIPPED])}


def _times(gate: Gate, pulse: Pulse, last_measured: float) -> Floats:
    """Return even steps, one of which ends at the gate's own duration."""
    last = max(last_measured, 1.0 if isinstance(pulse, SampledPulse) else _LONGEST)
    step = max(_TIME_STEP, last / _MOST_POINTS)
    if gate.echo and gate.wave and gate.wave.beat:
        # The beat starts anew in the second half, so the signals swing once in each of its
        # periods. Where steps cannot follow that, they take whole periods, and show no aliases.
        period = math.tau / abs(gate.wave.beat) / (pulse.end - pulse.start)
        step = period * round(step / period) or max(min(step, period / 8), last / _MOST_POINTS)
    return 1 + _multiples(step, 1.5 * step - 1, last - 1)


def _multiples(step: float, low: float, high: float) -> Floats:
    """Return those that just cover a range."""
    return step * np.arange(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1.0)


def _reach(
    measured: dict[str, MeasuredScan], axis: str, origin: float, unit: float, most: float
) -> list[float]:
    """Return the ends of the measured scans along an axis, in a `unit` and from an `origin`."""
    ends = []
    for name, scan in measured.items():
        for value in (scan.values.min(), scan.values.max()) if scan.axis == axis else ():
            if abs(value - origin) > most * unit:
                low = 0.0 if axis == "time" else origin - most * unit
                low_text, high_text, got = (
                    _in_words(each, axis) for each in (low, origin + most * unit, value)
                )
                hint = ", and that it counts from the mode" * (axis == "detuning")
                raise InputError(
                    f"the {axis} in --measured {name} must lie between {low_text} and {high_text} "
                    f"for this gate, got {got}. Check its unit{hint}"
                )
            ends.append(float(value - origin) / unit)
    return ends


def _in_words(value: float, axis: str) -> str:
    size, unit = readable_unit(abs(value), "s" if axis == "time" else "Hz")
    return f"{value / size:.4g} {unit}"
