"""Which gates and scans the master equation takes. Planning asks too, so this loads no kernel."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pushgate.errors import InputError, warn
from pushgate.model import Experiment, Pulse, SampledPulse, duration
from pushgate.model.free_parameters import usually_free
from pushgate.model.gate import check_single
from pushgate.model.quantities import with_multiple
from pushgate.model.scans import MeasuredScan, counted_from
from pushgate.solvers.choice import FARTHEST_BEAT, FEWEST_PERIODS, is_slow_gate

# A scan may reach so many durations of the gate, and so many cycles over it from its detuning.
_FARTHEST = {"time": 20.0, "detuning": 50.0}
_VISIBLE_DOUBT = 0.01


def reach_of(
    experiment: Experiment,
    pulse: Pulse,
    name: str,
    scan: MeasuredScan,
    mode: int | None,
    to_fit: bool = False,
) -> tuple[float, float]:
    """Return the ends of a scan in those units, and refuse one that is far beyond any gate."""
    assert experiment.gate.units
    second, system = experiment.gate.units.time_unit, experiment.system
    origin, unit, symbol, hint = 0.0, duration(experiment.gate, pulse) * second, "s", ""
    if scan.axis == "detuning":
        beat = abs(system.profile.beat)
        origin = beat and (beat - counted_from(system, mode)[1]) / (math.tau * second)
        unit, symbol, hint = 1 / unit, "Hz", ", and that it counts from the mode"
    most = _FARTHEST[scan.axis] * unit
    if scan.axis == "detuning" and to_fit:
        most = min(most, FARTHEST_BEAT * beat / (math.tau * second))
    for value in scan.values[np.abs(scan.values - origin) > most][:1]:
        ends = (0.0 if scan.axis == "time" else origin - most, origin + most, value)
        low, high, got = (with_multiple(each, symbol, 4) for each in ends)
        raise InputError(
            f"the {scan.axis} in the measured scan {name} must lie between {low} and {high} for "
            f"this gate, got {got}. Check its unit{hint}"
        )
    return float(scan.values.min() - origin) / unit, float(scan.values.max() - origin) / unit


def check_scans(
    experiment: Experiment,
    pulse: Pulse,
    scans: Mapping[str, MeasuredScan],
    free: Sequence[str] | None,
    mode: int | None,
) -> None:
    """Raise now whatever stands in the way of a fit."""
    gate = experiment.gate
    if gate.wave is None or gate.units is None:
        lack = "no laboratory units" if gate.wave else f"profile {gate.profile}"
        raise InputError(
            f"a fit needs profile wave or ms, with a trap or measured modes, got {lack}"
        )
    check_single(gate, "a fit")
    if not pulse.peak:
        raise InputError("amplitude must not be 0 for a fit, which scales it")
    if not is_slow_gate(experiment, pulse):
        raise InputError(
            f"a fit needs a slow gate: at least {FEWEST_PERIODS} periods of a beat near a mode, "
            "and a drive that the weak model serves. Check the duration, the beat and the amplitude"
        )
    for name, scan in scans.items():
        if scan.axis != "phase":
            last = reach_of(experiment, pulse, name, scan, mode, to_fit=True)[1]
            if scan.axis == "time" and isinstance(pulse, SampledPulse) and last > 1.001:
                raise InputError(
                    f"the time in the measured scan {name} must end with the pulse file, which a "
                    f"scan cuts short, got {last:.4g} times its duration. Give a flat top instead"
                )
    known = sum(each.degrees_of_freedom - (each.axis == "phase") for each in scans.values())
    free = free or usually_free(experiment)
    if known <= len(free):
        raise InputError(
            f"a fit of {len(free)} parameters needs more than {len(free)} independent numbers, and "
            f"the scans have {known}. Add points, or free fewer"
        )


def warn_of_doubt(doubt: float) -> None:
    if doubt > _VISIBLE_DOUBT:
        warn(
            "at some points of the scan the mode is too warm or too far displaced for the master "
            f"equation, or the noise too wide. There the signals may be off by about {doubt:.1g}"
        )
