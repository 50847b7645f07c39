"""The columns that modulate a wave: its phase θ, or the detuning θ̇/2π."""

import math
from collections.abc import Iterator

import numpy as np

from pushgate.formats.pulse_file.columns import PulseColumns
from pushgate.formats.pulse_file.timebase import needs_a_trap
from pushgate.formats.table import measures
from pushgate.formats.table.columns import TextTable
from pushgate.formats.table.lines import Problem
from pushgate.model import Floats, SampledPulse
from pushgate.model.units import Scales

# How far rounding may take a phase beyond a turn, a step beyond π, or two columns apart.
_ROUNDING = 1e-3


def unwrapped(phase: Floats) -> Floats:
    """Take the short way from row to row, if all phases lie within one turn."""
    is_wrapped = np.ptp(phase) <= math.tau + _ROUNDING
    return np.unwrap(phase, math.pi + _ROUNDING) if is_wrapped else phase


def modulated(
    pulse: SampledPulse,
    table: TextTable,
    columns: PulseColumns,
    units: Scales | None,
    in_seconds: bool,
    unwrap: bool,
) -> SampledPulse:
    """Return `pulse` with the table's phase or detuning, whose last row also ends a segment."""
    rows = np.arange(pulse.time.size).clip(max=len(table.lines) - 1)
    samples = (pulse.time, pulse.amplitude, pulse.interpolation)
    if column := columns.phase:
        phase = measures.in_radians(table, column._replace(unit=column.unit or "rad"), "phase")
        phase = unwrapped(phase) if unwrap and pulse.interpolation != "constant" else phase
        pulse = SampledPulse(*samples, phase=phase[rows])
    if not (column := columns.detuning):
        return pulse
    if not column.unit and not in_seconds:
        detuning = table.numbers("detuning", column)
    else:
        hertz = measures.in_hertz(table, column, "detuning")
        if units is None:
            raise needs_a_trap(f"the column {column}", table.header)
        detuning = math.tau * units.time_unit * hertz
    pulse = SampledPulse(*samples, detuning=detuning[rows])
    if columns.phase:
        gap = phase - pulse.phase_at(pulse.time[: phase.size])
        if np.abs(np.exp(1j * gap) - 1).max() > _ROUNDING:
            raise Problem(
                f"{columns.phase} is not the integral of {column}. Give one of the two, since each "
                f"follows from the other",
                table.header,
            )
    return pulse


def unlikely_radians(table: TextTable, columns: PulseColumns) -> Iterator[str]:
    if (column := columns.phase) and not column.unit:
        step = np.abs(np.diff(table.numbers("phase", column))).max()
        if step > math.tau + _ROUNDING:
            yield (
                f"{column} has no unit and is read in radians, though it moves by {step:g} in one "
                f"row. Write 'phase (rad)' or 'phase (deg)'"
            )
