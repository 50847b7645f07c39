"""The times of the samples: from a column, from durations, or from a start and an increment."""

import re

import numpy as np

from pushgate.formats.pulse_file.columns import is_counter, is_oscillator_unit, named, si_size
from pushgate.formats.table.columns import TextColumn, TextTable
from pushgate.formats.table.lines import Line, Problem, quoted
from pushgate.formats.table.settings import FileSetting
from pushgate.model import Floats, checks, quantities
from pushgate.model.pulses import MAX_LENGTH
from pushgate.model.units import Scales

# A span of bare numbers below this is far likelier to be in seconds than in oscillator units.
SHORTEST_PULSE = 5e-3
# Closer samples would overflow the spline's coefficients.
_LEAST_STEP = 1e-30
# Fewer times than this may be 0, 1, 2, … by choice.
_FEWEST_ROW_NUMBERS = 10
_SPEAKS_OF_A_STEP = re.compile(r"(?i)\bincrement\b|\bsampl\w+ (?:interval|period|rate)")


class Timebase:
    """Reads the times in oscillator units, and gathers its warnings in `messages`.

    measured: whether the amplitude is an instrument's signal, whose times are in no such units.
    scaled: whether the caller sets the amplitude's scale, as for such a signal.
    """

    def __init__(
        self,
        table: TextTable,
        settings: dict[str, FileSetting],
        units: Scales | None,
        measured: bool,
        scaled: bool,
    ) -> None:
        self._table, self._settings, self._units, self._measured = table, settings, units, measured
        self.messages: list[str] = []
        self.has_unit, self.in_si, self._scaled = False, False, scaled

    def read(self, column: TextColumn | None, stamped: bool, interpolation: str | None) -> Floats:
        """Return a time for each row, and for segments one more, at which the last ends."""
        table = self._table
        counts = bool(column and not column.unit and table.holds_integers(column))
        # Without a header, a first column is the time unless the settings give one.
        may_count = table.header or (self._measured and _sample_interval(self._settings))
        if column is None or (counts and is_counter(column) and may_count):
            time = self._from_increment(column)
        # No segment lasts 0 or less, so a column that starts so holds times, whatever its name.
        elif named([column], "duration") and table.numbers("duration", column)[0] > 0:
            time = self._from_durations(column, interpolation)
        else:
            time = table.numbers("time", column)
            if counts and not stamped:
                self._warn_of_row_numbers(time, column)
            time = self._in_order(self._converted(time, self._unit(column, time)), column)
            if interpolation == "constant" and time[0] > 0 and table.header:
                self._warn_of_durations(column)
        if not (span := time[-1] - time[0]) <= MAX_LENGTH:
            raise Problem(
                f"time must span at most {MAX_LENGTH:g} in units of 1/ω, got {span:g}. "
                f"Check the unit of time, or save a shorter record",
                table.lines[-1],
            )
        return time

    def _from_durations(self, column: TextColumn, interpolation: str | None) -> Floats:
        table = self._table
        if interpolation != "constant":
            raise Problem(
                f"{column} gives the lengths of segments. Add the line '# interpolation: constant' "
                f"to hold each row for so long, or name the column 'time' if it holds times",
                table.header,
            )
        durations = table.numbers("duration", column)
        time = np.append(0, durations.cumsum())
        time = self._converted(time, self._unit(column, time))
        rule = "duration must be above 0, and not vanish beside the time before it"
        table.require(column, np.diff(time) > _LEAST_STEP, rule)
        return time

    def _warn_of_durations(self, column: TextColumn) -> None:
        if column.name and not is_counter(column) and not named([column], "time"):
            self.messages.append(
                f"{column} is read as the time at which each segment starts. Name it 'time' if "
                f"that is meant, or 'duration' if it is the segment's length"
            )

    def _from_increment(self, counter: TextColumn | None) -> Floats:
        table = self._table
        if not (interval := _sample_interval(self._settings)):
            line = table.top
            cause = "has only row numbers, such as the index of pandas, and" if counter else "has"
            raise Problem(
                f"{quoted(line.text)} {cause} no time column. Add one named 'time' (in pandas, "
                f"index_label='time' if the index holds the times), or a line such as "
                f"'# sample interval: 2 ns'",
                line,
            )
        step, unit, line = interval
        unit = unit or self._unit_of_increment(step * len(table.lines) < SHORTEST_PULSE)
        steps = (
            table.numbers("row number", counter)
            if counter
            else np.arange(len(table.lines), dtype=float)
        )
        time = self._converted(steps * step, unit, line)
        if counter:
            time = self._in_order(time, counter)
        # Where the record starts changes no result, so a start that is no time is passed over.
        start = _number_and_unit(self._settings["start"]) if "start" in self._settings else None
        if start and (not start[1] or si_size(start[1], "time")):
            first = self._converted(np.array(start[0]), start[1] or unit, line)
            time = time + first if abs(first) < MAX_LENGTH else time
        if not np.diff(time).min() > _LEAST_STEP:
            raise Problem(f"{quoted(line.text)} gives too short a time between samples", line)
        return time

    def _unit_of_increment(self, suits_seconds: bool) -> str:
        named_unit = self._settings["x_unit"].values[0] if "x_unit" in self._settings else ""
        if not suits_seconds:
            return named_unit or "s" * self._measured
        # An instrument may name the unit of its screen, and still save seconds.
        if si_size(named_unit, "time") not in (None, 1):
            self.messages.append(
                f"the sample interval has no unit, and is read in seconds, not in {named_unit}. "
                f"Write its unit beside it"
            )
        return "s"

    def _unit(self, column: TextColumn, time: Floats) -> str:
        if column.unit:
            return column.unit
        table, span = self._table, np.ptp(time)
        interval = _sample_interval(self._settings) if self._measured else None
        # An instrument may name the unit of its screen, and still save seconds.
        agrees = interval and abs(span / (time.size - 1) / interval[0] - 1) < 0.01
        if interval and agrees and (interval[1] or span < SHORTEST_PULSE):
            return interval[1] or "s"
        if "x_unit" in self._settings:
            return self._settings["x_unit"].values[0]
        if (self._measured or self._scaled) and span < SHORTEST_PULSE:
            self.messages.append(
                f"the times have no unit, and are read as seconds, since they span {span:g}"
            )
            return "s"
        if column.name and is_counter(column):
            raise Problem(f"{column} may be no time. Name it 'time' or 'time (µs)'", table.header)
        return ""

    def _converted(self, time: Floats, unit: str, line: Line | None = None) -> Floats:
        self.has_unit, line = self.has_unit or bool(unit), line or self._table.header
        if is_oscillator_unit(unit, "time"):
            return time
        if not (size := si_size(unit, "time")):
            raise Problem(
                f"the time has the unit {quoted(unit)}, which is no time. Give times in s, ms, "
                f"µs or ns, or in units of 1/ω",
                line,
            )
        if self._units is None:
            raise needs_a_trap(f"the time, in {quoted(unit)},", line)
        self.in_si = True
        return time * size / self._units.time_unit

    def _warn_of_row_numbers(self, time: Floats, column: TextColumn) -> None:
        table = self._table
        # A slice of a table keeps its row numbers, which shows only where no header names a time.
        from_the_top = time[0] <= 1 and time[-1] - time[0] == time.size - 1
        is_even = time.size >= _FEWEST_ROW_NUMBERS and not np.diff(time, 2).any()
        if not (is_even and (from_the_top or (table.header is None and time[0] >= 0))):
            return
        spoken = [line for line in table.remarks if _SPEAKS_OF_A_STEP.search(line.text)]
        # R and pandas can leave the name of their index out altogether.
        titles = [TextColumn(0, line.text.strip('"'), "") for line in table.remarks[-1:]]
        if self._measured or spoken or (table.header is None and named(titles, "amplitude")):
            raise Problem(
                f"the times {time[0]:g}, {time[1]:g}, … have no unit and seem to be row numbers. "
                f"If so, name the column 'sample' and add a line such as "
                f"'# sample interval: 2 ns'. If they are times, state their unit, as 'time (ns)'",
                table.top,
            )
        has_floats = not re.search(r"(?m)^-?[0-9]+$", table.texts[-1])
        if (self._units is not None or table.header is None) and has_floats:
            self.messages.append(
                f"{column} counts the rows, as the index of pandas or of an instrument does, but "
                f"is read as the time in units of 1/ω. If that is meant, name it 'time (1/ω)'"
            )

    def _in_order(self, time: Floats, column: TextColumn) -> Floats:
        table, steps = self._table, np.diff(time)
        if not (stalls := np.flatnonzero(steps < _LEAST_STEP)).size:
            return time
        even = np.linspace(time[0], time[-1], time.size)
        is_rounded = steps.min() == 0 and np.abs(time - even).max() <= steps.max()
        if self._measured and is_rounded and stalls.size >= _FEWEST_ROW_NUMBERS and steps.max():
            self.messages.append("the times repeat for lack of digits, and are spaced evenly")
            return even
        at = stalls[0] + 1
        earlier = f"{table.cell(column, at - 1)} on line {table.lines[at - 1].number}"
        cause = (
            f"runs backward from {earlier}. Correct it, or sort the rows by time"
            if steps[at - 1] < 0
            else f"repeats {earlier}. Remove one row, or save more digits; for a jump, keep "
            f"the later row and declare '# interpolation: constant'"
        )
        raise Problem(f"time {table.cell(column, at)} {cause}", table.lines[at])


def _sample_interval(settings: dict[str, FileSetting]) -> tuple[float, str, Line] | None:
    """Return the time between samples, its unit if it has one, and the line that says so."""
    for kind in ("interval", "rate"):
        if kind not in settings or not (parts := _number_and_unit(settings[kind])):
            continue
        (number, unit), line = parts, settings[kind].line
        if kind == "rate":
            hertz = re.sub(r"(?i:(?:sa?|samples?)(?:/s|ps))$|^$|(?<=^[kMG])$", "Hz", unit)
            size = quantities.unit_in_si(hertz, "frequency")
            number, unit = 1 / (number * size) if number and size else 0, "s"
        if not checks.POSITIVE.holds(number):
            raise Problem(f"{quoted(line.text)} gives no time between samples above 0", line)
        return number, unit, line
    return None


def _number_and_unit(setting: FileSetting) -> tuple[float, str] | None:
    parts = quantities.number_and_unit("setting", setting.values[0].replace(",", "."))
    if not parts or re.search(r"^\W|\s", parts[1]):
        return None
    # "Sample Interval,2,ns"
    beside = [each for each in setting.values[1:2] if each.isalpha()]
    return parts[0], parts[1] or setting.unit or "".join(beside)


def needs_a_trap(what: str, line: Line | None) -> Problem:
    return Problem(
        f"{what} is in laboratory units, and so needs a trap. Give ion, trap_frequency and "
        f"distance, or a setup (in Python, trap= or gate=)",
        line,
    )
