"""Warnings about a pulse file's units: left out, arbitrary, or those of another trap."""

import math
import re
from collections.abc import Iterator

import numpy as np

from pushgate.formats.pulse_file.columns import KINDS, is_oscillator_unit, named, si_size
from pushgate.formats.pulse_file.timebase import SHORTEST_PULSE
from pushgate.formats.table.columns import TextColumn, TextTable
from pushgate.formats.table.lines import Line, quoted
from pushgate.model.laboratory import Trap, oscillator_unit
from pushgate.model.pulses import SampledPulse

# Relative to a column's largest value. Six printed digits stay inside it.
_TRAP_TOLERANCE = 1e-5
# Bare numbers below this are far likelier to be newtons than oscillator units.
_WEAKEST_PULSE = 1e-12
_ARBITRARY = re.compile(r"a\W*u|arb", re.IGNORECASE)
_UNIT_IN_PROSE = re.compile(
    r"^\W*[mnpuµμ]?s\W+(?-i:[pfazy]?N|m?[VW])\W*$|"
    r"(?:\bin |[(\[]|\b(?:t|time|f|force) ?[_/] ?|units?\b[\s:=,;]*)"
    r"(?:[mnpuµμ]s|s(?=[]),;]|$)|(?:milli|micro|nano)?(?:second|newton)s?|(?-i:[pfazy]?N|m?[VW]))\b",
    re.IGNORECASE,
)


def other_trap(table: TextTable, chosen: dict[str, TextColumn | None], trap: Trap) -> Iterator[str]:
    """Compare the columns that were read with their twins in laboratory units."""
    for role, column in chosen.items():
        if column not in named(table.columns, role) or not is_oscillator_unit(column.unit, role):
            continue
        for twin in named(table.columns, role):
            if not (size := si_size(twin.unit, role)):
                continue
            values = table.numbers(role, column)
            converted = table.numbers(role, twin) * size / oscillator_unit(trap, KINDS[role])
            gap = np.abs(converted - values).max()
            largest = max(np.abs(converted).max(), np.abs(values).max())
            if gap > _TRAP_TOLERANCE * largest:
                yield (
                    f"in the given trap the columns {column} and {twin} differ by "
                    f"{100 * gap / largest:.2g}%, so the file was made for another ion or "
                    f"trap_frequency, or was rounded or edited. The columns in oscillator units "
                    f"are used; remove them to use those in laboratory units"
                )
                return


def forgotten_units(
    pulse: SampledPulse, remarks: list[Line], trap: Trap | None, stamped: bool
) -> Iterator[str]:
    span, peak = pulse.time[-1] - pulse.time[0], np.abs(pulse.amplitude).max()
    # Someone who gives a trap thinks in microseconds, and few gates are shorter than its period.
    if span < (math.tau if trap and not stamped else SHORTEST_PULSE):
        sign = f"the times span only {span:g}"
    elif 0 < peak < _WEAKEST_PULSE:
        sign = f"the amplitude reaches only {peak:g}"
    elif not stamped and (
        line := next((line for line in remarks if _UNIT_IN_PROSE.search(line.text)), None)
    ):
        sign = f"line {line.number}, {quoted(line.text)}, speaks of units"
    else:
        return
    yield (
        f"{sign}, but the columns have no units and are read in oscillator units. State the "
        f"units in the header, as 'time (µs),force (aN)' or 'time (1/ω),amplitude (ħω/a0)'. "
        f"For an oscilloscope's volts, give --gain"
    )


def arbitrary_units(column: TextColumn) -> Iterator[str]:
    if _ARBITRARY.match(column.unit):
        yield (
            f"{column} is in arbitrary units, and is read in units of ħω/a₀. If it is "
            f"not calibrated, correct the phase (--correct-phase) to find its scale"
        )
