"""Reading a pulse file into a pulse in oscillator units."""

import math
import os
import re
import warnings
from collections.abc import Iterator

import numpy as np

from pushgate.errors import InputError, PushgateWarning
from pushgate.formats.pulse_file import cells, declarations
from pushgate.formats.pulse_file.columns import (
    KINDS,
    ROLES,
    Source,
    laboratory_sources,
    main_source,
)
from pushgate.formats.pulse_file.doubts import doubts
from pushgate.formats.pulse_file.lines import Line, Problem, comments_and_content, quoted
from pushgate.formats.pulse_file.table import Table, find_table
from pushgate.formats.text import read_text
from pushgate.model import checks
from pushgate.model.arrays import Floats
from pushgate.model.laboratory import Trap, oscillator_unit
from pushgate.model.pulses import MAX_LENGTH, SampledPulse

# Holds the largest file that the writer makes, even when it is saved again as UTF-16.
MAX_BYTES = 25_000_000

# Relative to a column's largest value. Six printed digits stay inside it.
_TRAP_TOLERANCE = 1e-5
# Bare numbers below these are far likelier to be seconds and newtons than oscillator units.
_SHORTEST_PULSE = 5e-3
_WEAKEST_PULSE = 1e-12
# Closer samples would overflow the spline's coefficients.
_LEAST_STEP = 1e-30
_ARBITRARY = re.compile(r"a\W*u|arb", re.IGNORECASE)
_ECHO_NOTE = re.compile(r"^# echo: (true|false)\b", re.IGNORECASE | re.MULTILINE)
_UNIT_IN_PROSE = re.compile(
    r"^\W*[mnpuµμ]?s\W+(?-i:[pfazy]?N|m?[VW])\W*$|"
    r"(?:\bin |[(\[]|\b(?:t|time|f|force) ?[_/] ?|units?\b[\s:=,;]*)"
    r"(?:[mnpuµμ]s|s(?=[]),;]|$)|(?:milli|micro|nano)?(?:second|newton)s?|(?-i:[pfazy]?N|m?[VW]))\b",
    re.IGNORECASE,
)


def read_pulse(
    path: str | os.PathLike[str], *, trap: Trap | None = None, interpolation: str | None = None
) -> SampledPulse:
    """Read a CSV file with the columns `time,amplitude`.

    trap: converts columns in laboratory units, such as `time (µs),force (aN)`.
    interpolation: "cubic", "linear" or "constant", for a file that declares none. Without
        either, the pulse is the cubic spline through the samples.

    A file that cannot be read without guessing raises InputError, with the line and the cause.
    """
    if trap is not None:
        checks.instance("trap", trap, Trap)
    requested = declarations.requested_interpolation(interpolation)
    text = read_text(path, what="pulse file", max_bytes=MAX_BYTES)
    name = f"pulse file {os.fspath(path)}"
    try:
        # Values that overflow are refused by their range.
        with np.errstate(all="ignore"):
            pulse, messages = _parse(text, trap, requested)
    except Problem as problem:
        place = f"{name}, line {problem.line.number}" if problem.line else name
        raise InputError(f"{place}: {problem}.") from None
    for message in messages:
        warnings.warn(f"{name}: {message}.", PushgateWarning, stacklevel=2)
    return pulse


def warn_of_other_echo(path: str | os.PathLike[str], echo: bool) -> None:
    """Warn if the file's notes say that it was made for the other setting of echo."""
    note = _ECHO_NOTE.search(read_text(path, what="pulse file", max_bytes=MAX_BYTES))
    if note and (note[1].lower() == "true") != echo:
        made, used = ("without", "on") if echo else ("with", "off")
        message = (
            f"pulse file {os.fspath(path)} was made for a gate {made} echo, but echo is {used}"
        )
        warnings.warn(message, PushgateWarning, stacklevel=2)


def _parse(text: str, trap: Trap | None, requested: str | None) -> tuple[SampledPulse, list[str]]:
    comments, content = comments_and_content(text)
    # First, since a newer format may have another table.
    declarations.check_version(comments)
    table = find_table(content, comments)
    declarations.check_version(table.titles)
    remarks = sorted(comments + table.titles)
    declared = declarations.declared_interpolation(remarks, requested)

    sources = [main_source(table.columns, role, table.header) for role in ROLES]
    _check_units(table, sources, trap)
    time, amplitude = (_values(table, source, trap) for source in sources)
    columns = [table.cells(source.column) for source in sources]
    cells.check_decimal_marks(columns, table.lines, table.separator)
    _check_times(time, columns[0], table.lines)
    _check_amplitudes(amplitude, columns[1], table.lines)
    pulse = SampledPulse(time, amplitude, declared or "cubic")

    messages = [] if declared else list(declarations.unheeded_interpolation(remarks))
    if trap is not None:
        messages += _other_trap(table, sources, (time, amplitude), trap)
    if not any(column.unit for column in table.columns):
        messages += _forgotten_units(pulse, remarks, trap)
    if sources[0].si_size and _ARBITRARY.match(sources[1].column.unit):
        messages.append(
            f"{sources[1].column} is in arbitrary units, and is read in units of ħω/a₀. If it is "
            f"not calibrated, correct the phase (--correct-phase) to find its scale"
        )
    return pulse, [*messages, *doubts(pulse, table.lines)]


def _check_units(table: Table, sources: list[Source], trap: Trap | None) -> None:
    time, amplitude = sources
    if time.si_size and amplitude.column.name == "force" and not amplitude.column.unit:
        raise Problem(
            f"{time.column} has a unit but 'force' has none. Write 'force (aN)', say, or "
            f"'amplitude' for units of ħω/a₀",
            table.header,
        )
    for source in sources:
        if source.si_size and trap is None:
            raise Problem(
                f"the column {source.column} is in laboratory units, and so needs a trap. "
                f"Give ion, trap_frequency and distance (in Python, trap=Trap(...))",
                table.header,
            )


def _values(table: Table, source: Source, trap: Trap | None) -> Floats:
    role = source.column.role
    values = cells.numbers(role, table.cells(source.column), table.lines)
    if source.si_size and trap:
        return values * source.si_size / oscillator_unit(trap, KINDS[role])
    return values


def _check_times(time: Floats, written: list[str], lines: list[Line]) -> None:
    steps = np.diff(time)
    if (stalls := np.flatnonzero(steps < _LEAST_STEP)).size:
        at = stalls[0] + 1
        earlier = f"{quoted(written[at - 1])} on line {lines[at - 1].number}"
        cause = (
            f"runs backward from {earlier}. Correct it, or sort the rows by time"
            if steps[at - 1] < 0
            else f"repeats {earlier}. Remove one row, or save more digits; for a jump, keep "
            f"the later row and declare '# interpolation: constant'"
        )
        raise Problem(f"time {quoted(written[at])} {cause}", lines[at])
    if not (span := time[-1] - time[0]) <= MAX_LENGTH:
        raise Problem(
            f"time must span at most {MAX_LENGTH:g} in units of 1/ω, got {span:g}, from "
            f"{quoted(written[0])} to {quoted(written[-1])}. Check the unit of time",
            lines[-1],
        )


def _check_amplitudes(amplitude: Floats, written: list[str], lines: list[Line]) -> None:
    allowed = checks.RANGES["amplitude"]
    if (outside := np.flatnonzero(~allowed.holds(amplitude))).size:
        at = outside[0]
        raise Problem(
            f"amplitude must be {allowed} in units of ħω/a₀, got {amplitude[at]:g} from "
            f"{quoted(written[at])}. Check the value and its unit",
            lines[at],
        )


def _other_trap(
    table: Table, sources: list[Source], samples: tuple[Floats, Floats], trap: Trap
) -> Iterator[str]:
    """Compare the columns that were read with their twins in laboratory units."""
    for source, values in zip(sources, samples, strict=True):
        for twin in [] if source.si_size else laboratory_sources(table.columns, source.column.role):
            converted = _values(table, twin, trap)
            gap = np.abs(converted - values).max()
            size = max(np.abs(converted).max(), np.abs(values).max())
            if gap > _TRAP_TOLERANCE * size:
                yield (
                    f"in the given trap the columns {source.column} and {twin.column} differ by "
                    f"{100 * gap / size:.2g}%, so the file was made for another ion or "
                    f"trap_frequency, or was rounded or edited. The columns in oscillator units "
                    f"are used; remove them to use those in laboratory units"
                )
                return


def _forgotten_units(pulse: SampledPulse, remarks: list[Line], trap: Trap | None) -> Iterator[str]:
    span, peak = pulse.end - pulse.start, np.abs(pulse.amplitude).max()
    stamped = declarations.is_stamped(remarks)
    # Someone who gives a trap thinks in microseconds, and few gates are shorter than its period.
    if span < (math.tau if trap and not stamped else _SHORTEST_PULSE):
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
        f"units in the header, as 'time (µs),force (aN)' or 'time (1/ω),amplitude (ħω/a0)'"
    )
