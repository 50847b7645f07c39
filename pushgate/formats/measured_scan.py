"""Measured scans, as groups save them: shares or counts, against time, detuning or phase."""

import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pushgate.errors import InputError, warn
from pushgate.formats import scan_names as names
from pushgate.formats.table import choice, measures, open_table
from pushgate.formats.table.columns import TextColumn, TextTable
from pushgate.formats.table.layout import Vocabulary
from pushgate.formats.table.lines import Line, Lines, Problem, quoted
from pushgate.model import Floats, checks
from pushgate.model.scans import OUTCOMES, STARTS, MeasuredScan

_EXAMPLE = "time (us),P00,P01+P10,P11,shots"
_IN_SI = {"time": measures.in_seconds, "detuning": measures.in_hertz, "phase": measures.in_radians}
_DECLARATION = re.compile(r"(?i)(start|shots|bright)\s*[:=]\s*(\S+?)[\s,;]*")
# A correction for the readout may take a probability this far out of its range. A fit needs the
# counts themselves, whose shares miss a sum of 1 only by their rounding.
_LEEWAY, _ROUNDING = 0.2, 0.021
_MOST_SHOTS = 10**9
# What a fit takes: rows, and values of the axis.
_MOST_ROWS, _MOST_POINTS = 20_000, 500


def read_scan(
    path: str | os.PathLike[str], start: Any = None, shots: Any = None, to_fit: bool = False
) -> MeasuredScan:
    """`start` and `shots` stand in for what the file does not say. A fit needs the shots."""
    if start is not None:
        checks.choice("start", start, STARTS)
    shots = None if shots is None else checks.count("shots", shots, 1, _MOST_SHOTS)
    select = _few_enough if to_fit else lambda content: content
    with open_table(path, "measured scan", _VOCABULARY, select=select) as table:
        start = _declared(table, "start", STARTS, start) or STARTS[0]
        axis, counter = _axis_column(table), _shots_column(table)
        signals, errors = (_signal_columns(table, start, of_errors) for of_errors in (False, True))
        if not signals:
            raise Problem(
                "no column is a signal. Name them P00, P01+P10 and P11 by their states; flipped_0, "
                "flipped_1 and flipped_2 by how many qubits have flipped; or parity",
                table.top,
            )
        table.require_numbers([*errors.values(), *counter])
        errors = {name: each for name, each in errors.items() if name in signals}
        taken = [axis, *signals.values(), *errors.values(), *counter]
        table.check_decimal_marks(*taken)
        kind, in_each_row = _kind(axis), _shots(table, counter, shots)
        shares, deviations = _shares(table, signals, errors, in_each_row, to_fit)
        values = _IN_SI[kind](table, axis, kind)
        scan = MeasuredScan(kind, values, shares, deviations, start, in_each_row)
        others = [x for x in table.columns if table.holds_numbers(x) and not choice.counts_rows(x)]
        advice = "An error belongs in a column such as flipped_0_error"
        messages = [*choice.passed_over(taken, [x for x in others if x not in taken], advice)]
        messages += _unlikely_sum(table, scan, to_fit)
        if to_fit:
            _check_for_fit(table, axis, scan)
    for warning in messages:
        warn(f"measured scan {os.fspath(path)}: {warning}.")
    return scan


def read_scans_to_fit(paths: Any, start: Any = None, shots: Any = None) -> dict[str, MeasuredScan]:
    """Return them by file."""
    listed = paths if isinstance(paths, list | tuple) else [paths]
    if not listed:
        raise InputError("measured must name at least one scan, got none")
    return {str(each): read_scan(each, start, shots, to_fit=True) for each in listed}


def _kind(column: TextColumn) -> str:
    return next(
        (x for x, each in names.AXES.items() if re.fullmatch(f"(?i){each}", column.name)), ""
    )


def _is_header(row: list[TextColumn]) -> bool:
    return any(re.fullmatch(f"(?i){names.SIGNAL}", each.name) for each in row) and len(row) > 1


_VOCABULARY = Vocabulary(_EXAMPLE, names.NAMES, _is_header, lambda row: any(map(_kind, row)))


def _few_enough(content: Lines) -> Lines:
    if len(content) > _MOST_ROWS:
        raise Problem(
            f"a scan to fit may have at most {_MOST_ROWS:,} lines, got {len(content):,}. Add up "
            "the shots of each point, and give their number in a column 'shots'"
        )
    return content


def _remark(table: TextTable, key: str) -> tuple[str, Line] | None:
    found = ((_DECLARATION.fullmatch(line.text), line) for line in table.remarks)
    return next(
        ((parts[2], line) for parts, line in found if parts and parts[1].lower() == key), None
    )


def _declared(table: TextTable, key: str, options: tuple[str, ...], given: Any = None) -> Any:
    """A value that is none of the `options` belongs to a remark on something else."""
    value, line = _remark(table, key) or (None, None)
    if value not in options:
        return given
    if given not in (None, value):
        raise Problem(f"{key} is {value} here, but was given as {given}. Remove one", line)
    return value


def _axis_column(table: TextTable) -> TextColumn:
    axes = [each for each in table.columns if _kind(each)]
    if len(axes) > 1:
        # The others may be settings, which are the same in every row.
        axes = [x for x in axes if np.ptp(table.numbers(_kind(x), x))] or axes
    advice = f"Give one of time, detuning and phase, with its unit, as in '{_EXAMPLE}'"
    return choice.only(table, axes, "scanned quantity", advice)


def _shots_column(table: TextTable) -> list[TextColumn]:
    found = [each for each in table.columns if re.fullmatch(f"(?i){names.SHOTS}", each.name)]
    return found and [choice.only(table, found, "number of shots", "Remove one")]


def _shots(table: TextTable, counter: list[TextColumn], given: int | None) -> Floats | None:
    stated, line = None, table.top
    if counter:
        stated = table.numbers("shots", counter[0])
        is_whole = (stated >= 1) & (stated <= _MOST_SHOTS) & (stated % 1 == 0)
        table.require(counter[0], is_whole, f"shots must be a whole number from 1 to {_MOST_SHOTS}")
    elif remark := _remark(table, "shots"):
        text, line = remark
        if not (text.isdecimal() and 1 <= float(text) <= _MOST_SHOTS):
            raise Problem(f"shots must be a whole number from 1 on, got {quoted(text)}", line)
        stated = np.full(len(table.lines), float(text))
    if stated is None:
        return None if given is None else np.full(len(table.lines), float(given))
    if given is not None and (other := stated[stated != given]).size:
        raise Problem(f"shots is {other[0]:g} here, but was given as {given}. Remove one", line)
    return stated


def _signal_columns(table: TextTable, start: str, of_errors: bool) -> dict[str, TextColumn]:
    found: dict[str, list[TextColumn]] = {}
    bright = _declared(table, "bright", ("0", "1"))
    for column in table.columns:
        if parts := re.fullmatch(f"(?i){names.SIGNAL}{names.ERROR * of_errors}", column.name):
            name = names.signal_named(parts[1], start, bright, table.top)
            found.setdefault(name, []).append(column)
    role = "error of" if of_errors else "signal"
    return {x: choice.only(table, found[x], f"{role} {x}", "Remove one") for x in sorted(found)}


def _shares(
    table: TextTable,
    signals: dict[str, TextColumn],
    errors: dict[str, TextColumn],
    shots: Floats | None,
    to_fit: bool,
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Return the signals and their errors. Whole numbers are counts, if one of them passes 1."""
    values = {name: _numbers(table, each) for name, each in signals.items()}
    plain = [
        values[name] for name, each in signals.items() if name != "parity" and each.unit != "%"
    ]
    are_counts = bool(plain) and not np.mod(plain, 1).any() and np.max(plain) > 1
    leeway, shares, deviations = 0 if to_fit else _LEEWAY, {}, {}
    for name, column in signals.items():
        whole: Any = 1.0
        if are_counts and shots is not None and name != "parity" and column.unit != "%":
            whole = shots
            rule = f"{column.name} must be a count from 0 to the number of shots"
            table.require(column, (values[name] >= 0) & (values[name] <= shots), rule)
        shares[name] = values[name] / whole
        _require_within(table, column, shares[name], -(name == "parity") - leeway, 1 + leeway)
        if error := errors.get(name):
            if column.unit == "%" and not error.unit:
                raise Problem(
                    f"{column} is in percent, but {error} has no unit. Write "
                    f"'{error.name} (%)', or '{error.name} (1)' if it is a fraction",
                    table.top,
                )
            deviations[name] = _numbers(table, error) / (1 if error.unit else whole)
            _require_within(table, error, deviations[name], 0, 1)
    if "flipped_first" in shares and "flipped_second" in shares:
        shares.setdefault("flipped_1", shares["flipped_first"] + shares["flipped_second"])
    return shares, deviations


def _numbers(table: TextTable, column: TextColumn) -> Floats:
    if column.unit not in ("", "-", "1", "%", "counts"):
        raise Problem(
            f"a signal must be a plain number or in %, got the column {column}", table.top
        )
    return table.numbers(column.name, column) / (100 if column.unit == "%" else 1)


def _require_within(table: TextTable, column: TextColumn, values: Floats, *ends: float) -> None:
    advice = (
        f"Counts need their number of shots, in a column 'shots' or as --shots. For percent write "
        f"'{column.name} (%)'"
    )
    if values.min() < ends[0]:
        advice = "Give the shares as they were counted, before any correction for the readout"
    rule = "{} must lie between {:g} and {:g}".format(column.name, *ends)
    table.require(column, (ends[0] <= values) & (values <= ends[1]), rule, advice)


def _unlikely_sum(table: TextTable, scan: MeasuredScan, to_fit: bool) -> Iterator[str]:
    shares = scan.populations
    total = np.sum([np.zeros(scan.values.size), *shares.values()], axis=0)
    # Some of the outcomes may fall short of 1.
    is_whole = sum(len(OUTCOMES[name]) for name in shares) == 4
    excess = np.abs(total - 1) if is_whole else total - 1
    if excess.max() > (_ROUNDING if to_fit else _LEEWAY):
        line, worst = table.lines[int(excess.argmax())], total[excess.argmax()]
        text = f"the populations add up to {worst:.3g}, not to 1. Check their names and units"
        if to_fit:
            raise Problem(f"{text}, and the number of shots", line)
        yield f"on line {line.number} {text}"


def _check_for_fit(table: TextTable, axis: TextColumn, scan: MeasuredScan) -> None:
    if scan.shots is None:
        raise Problem(
            "a fit needs the number of shots of each point. Add a column 'shots', or give --shots",
            table.top,
        )
    if scan.axis == "time":
        table.require(axis, scan.values >= 0, "time must be at least 0")
    if (count := np.unique(scan.values).size) > _MOST_POINTS:
        raise Problem(
            f"a scan to fit may have at most {_MOST_POINTS} values of the {scan.axis}, got "
            f"{count:,}. Add up the shots of neighbouring points"
        )
