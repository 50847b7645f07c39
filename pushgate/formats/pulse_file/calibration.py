"""From a recorded signal to a force: its baseline, its gain, and smoothing."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from pushgate.errors import InputError
from pushgate.formats.pulse_file.columns import is_oscillator_unit, named, si_size
from pushgate.formats.pulse_file.timebase import needs_a_trap
from pushgate.formats.table import measures
from pushgate.formats.table.columns import TextColumn, TextTable
from pushgate.formats.table.lines import Problem, quoted
from pushgate.model import Floats, SampledPulse, checks, quantities
from pushgate.model.splines import nearest_spline
from pushgate.model.unit_grammar import size_in
from pushgate.model.units import Scales, dimensionless

# The share of the record, at each end, that `baseline="ends"` takes to be idle.
_IDLE_SHARE = 0.05
# Ends that differ by this share of the peak, beyond their noise, are not both idle.
_UNEQUAL_ENDS = 0.02
_MOST_VOLTS = 20
_LOGARITHMIC = re.compile(r"(?i)dB\w*")


class Amount(NamedTuple):
    number: float
    unit: str


def amount(name: str, value: Any, example: str) -> Amount:
    """Split a number, text with a unit, or a pint quantity."""
    if not isinstance(value, str) and not quantities.is_pint(value):
        return Amount(checks.number(name, value), "")
    if not (parts := quantities.number_and_unit(name, value)):
        raise InputError(f"{name} must be {example}, got {quantities.shown(value)}")
    return Amount(checks.number(name, parts[0]), parts[1])


def is_force(table: TextTable, column: TextColumn) -> bool:
    """Say whether a column holds the push itself, and not a signal that follows it."""
    if column.unit:
        return is_oscillator_unit(column.unit, "amplitude") or bool(
            si_size(column.unit, "amplitude")
        )
    return bool(named([column], "amplitude")) or not (table.header or column.name)


def without_baseline(
    values: Floats, column: TextColumn, baseline: Amount | str
) -> tuple[Floats, list[str]]:
    if isinstance(baseline, Amount):
        size = size_in(baseline.unit, _unit(column)) if baseline.unit else 1.0
        if size is None:
            raise Problem(
                f"baseline must be in the unit of the column {column}, got {quoted(baseline.unit)}"
            )
        return values - baseline.number * size, []
    count = math.ceil(_IDLE_SHARE * values.size)
    first, last = values[:count], values[-count:]
    level = (first.mean() + last.mean()) / 2
    noise = min(first.std(), last.std())
    allowed = _UNEQUAL_ENDS * np.abs(values - level).max() + 4 * noise / math.sqrt(count)
    warning = (
        f"the record starts near {first.mean():.3g} and ends near {last.mean():.3g}, so their "
        f"mean may be no baseline. Give the baseline as a number"
    )
    return values - level, [warning] if abs(first.mean() - last.mean()) > allowed else []


def force_scale(
    table: TextTable, column: TextColumn, gain: Amount | None, units: Scales | None
) -> float:
    """Return the amplitude, in oscillator units, for which a 1 in the column stands."""
    check_linear(table, column)
    if gain and gain.unit:
        # A column without a unit is in the one that the gain divides by.
        above, _, below = gain.unit.partition("/")
        if is_oscillator_unit(column.unit, "amplitude"):
            newtons = size_in(above, "N") if not below or size_in(below, below) else None
        else:
            newtons = size_in(f"{gain.unit}*{_unit(column)}", "N")
            if size_in(_unit(column), "count"):
                newtons = newtons or size_in(gain.unit, "N")
        if newtons is None:
            raise Problem(
                f"gain must be a force per unit of the column {column}, such as "
                f"'2 aN/{column.unit or 'V'}', got {quoted(f'{gain.number:g} {gain.unit}')}"
            )
        what = "the gain"
    elif newtons := si_size(column.unit, "amplitude"):
        what = f"the column {column}"
    elif gain or is_force(table, column):
        return gain.number if gain else 1.0
    else:
        cause = f"has the unit {quoted(column.unit)}, which is" if column.unit else "is"
        raise Problem(
            f"the column {column} {cause} no force. Give its calibration, as --gain '2 aN/V' (in "
            f"Python, gain=), or let --correct-phase find the scale",
            table.header,
        )
    if units is None:
        raise needs_a_trap(what, table.header)
    if units.force_unit is None:
        raise Problem(
            f"{what} gives a force, but measured modes know no mass and no period. Give the "
            f"drive as 'rabi_frequency (kHz)'",
            table.header,
        )
    return (gain.number if gain else 1.0) * newtons / units.force_unit


def rabi_scale(table: TextTable, column: TextColumn, rabi_unit: float | None) -> float:
    """Return the amplitude for which a 1 in a column of Rabi frequencies stands."""
    if not (hertz := measures.hertz_in(column.unit)):
        raise measures.needs_a_unit(table, column, "Rabi frequency", "Hz, kHz, MHz or rad/s", "kHz")
    if rabi_unit is None:
        raise Problem(
            f"the column {column} is a Rabi frequency, and so needs a gate with profile wave or "
            f"ms, and a trap or measured modes. Give such a setup (in Python, gate=)",
            table.header,
        )
    return hertz / rabi_unit


def looks_like_counts(table: TextTable, column: TextColumn, values: Floats) -> bool:
    """No detector swings by dozens of volts, in steps of a whole one."""
    in_volts = bool(column.unit) and _unit(column) == "V" and table.holds_integers(column)
    return in_volts and bool(np.ptp(values) > _MOST_VOLTS)


def check_linear(table: TextTable, column: TextColumn) -> None:
    if _LOGARITHMIC.fullmatch(column.unit):
        raise Problem(
            f"the column {column} is in decibels. Save it on a linear scale", table.header
        )


def smoothing_time(value: Any, units: Scales | None) -> float:
    return checks.number("smooth", dimensionless("smooth", value, "time", units), checks.POSITIVE)


def smoothed(pulse: SampledPulse, spacing: float) -> SampledPulse:
    """Fit a spline with knots about `spacing` apart. Unlike a filter, that widens no pulse."""
    span, intervals = pulse.time[-1] - pulse.time[0], pulse.time.size - 1
    if not 3 <= (pieces := np.rint(span / spacing)) < intervals:
        raise Problem(
            f"smooth must be longer than the time between samples, {span / intervals:.3g}, and at "
            f"most a third of the record, {span / 3:.3g}, in units of 1/ω; got {spacing:.3g}"
        )
    spline = nearest_spline(pulse, pulse.breakpoints, int(pieces))
    return SampledPulse(spline.x, spline(spline.x))


def _unit(column: TextColumn) -> str:
    """Instruments write Volt and VOLTS, and leave the unit out if it is the volt."""
    return (
        "V" if re.fullmatch("(?i)v|volts?|", column.unit) else column.unit.replace("%", "percent")
    )
