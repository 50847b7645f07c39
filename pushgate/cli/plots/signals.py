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
from pushgate.figures.signals import scans_and_fringe
from pushgate.model import Floats, Gate, Pulse, SampledPulse, duration
from pushgate.model.scans import MeasuredScan, counted_from
from pushgate.model.threads import serial_algebra
from pushgate.solvers.master.limits import reach_of

# Times count in durations of the gate, and detunings in cycles over one such duration.
_LONGEST, _TIME_STEP = 2.0, 1 / 60
_DETUNINGS, _DETUNING_STEP = 3.5, 1 / 20
_MOST_POINTS, _PHASES = 600, 181


def signals(
    setting: Setting, pulse: Pulse, measured: dict[str, MeasuredScan], start: str
) -> Figure:
    gate = setting.gate
    length, second = duration(gate, pulse), gate.units.time_unit if gate.units else 1.0
    # In seconds and hertz, or without units in 1/ω and ω.
    per_omega = 1 / (math.tau * second) if gate.units else 1.0
    reaches: dict[str, list[float]] = {"time": [0.0], "detuning": [-_DETUNINGS, _DETUNINGS]}
    for name, scan in measured.items():
        if scan.axis in reaches:
            reaches[scan.axis] += reach_of(setting, pulse, name, scan, setting.setup.mode)
    times = length * _times(gate, pulse, max(reaches["time"]))
    mode, detuning, shifts, ends = None, 0.0, np.empty(0), reaches["detuning"]
    if gate.wave and gate.wave.beat:
        mode, frequency = counted_from(setting.system, setting.setup.mode)
        detuning = abs(gate.wave.beat) - frequency
    if gate.wave:
        step = max(_DETUNING_STEP, np.ptp(ends) / _MOST_POINTS)
        shifts = math.tau / length * _multiples(step, min(ends), max(ends))
    phases = np.linspace(0, math.pi, _PHASES, endpoint=False)

    # The matrices are small, so threads would only wait for each other.
    with display.progress("Signals") as progress, serial_algebra(ThreadpoolController()):
        scans = SignalScans(setting, pulse, start, _counter(progress, times.size + shifts.size))
        variables: dict[str, Any] = {"parity": ("phase", scans.parity(phases))}
        variables["against_time"] = (("signal", "time"), scans.against_duration(times))
        if gate.wave:
            # The sign of the beat is the wave's direction. The detuning is that of its size.
            beats = gate.wave.beat + math.copysign(1, gate.wave.beat) * shifts
            variables["against_detuning"] = (("signal", "detuning"), scans.against_beat(beats))
    scans.warn()
    axes = {"time": times * second, "detuning": (detuning + shifts) * per_omega, "phase": phases}
    described = {
        "in_si": gate.units is not None,
        "time": length * second,
        "detuning": detuning * per_omega,
        "mode": mode,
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
