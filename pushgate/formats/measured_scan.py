"""Measured scans, as groups save them: shares or counts, against time, detuning or phase."""

import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pushgate.errors import InputError, warn
from pushgate.formats import scan_names as names
from pushgate.formats.scan_remarks import MOST_SHOTS, bright_of, shots_of, start_of
from pushgate.formats.table import choice, measures, open_table
from pushgate.formats.table.columns import TextColumn, TextTable
from pushgate.formats.table.layout import Vocabulary
from pushgate.formats.table.lines import Lines, Problem
from pushgate.model import Floats, checks
from pushgate.model.scans import OUTCOMES, STARTS, MeasuredScan

_EXAMPLE = "time (us),P00,P01+P10,P11,shots"
_IN_SI = {"time": measures.in_seconds, "detuning": measures.in_hertz, "phase": measures.in_radians}
# A correction for the readout may take a probability this far out of its range. A fit needs the
# counts themselves, whose shares miss a sum of 1 only by their rounding.
_LEEWAY, _ROUNDING = 0.2, 0.021
# What a fit takes: rows, and values of the axis.
_MOST_ROWS, _MOST_POINTS = 20_000, 500


def read_scan(
    path: str | os.PathLike[str], start: Any = None, shots: Any = None, to_fit: bool = False
) -> MeasuredScan:
    """`start` and `shots` stand in for what the file does not say. A fit needs the shots."""
    if start is not None:
        checks.choice("start", start := str(start), STARTS)
    shots = None if shots is None else checks.count("shots", shots, 1, MOST_SHOTS)
    select = _few_enough if to_fit else lambda content: content
    with open_table(path, "measured scan", _VOCABULARY, select=select) as table:
        start = start_of(table, start, to_fit)
        axis, counter = _axis_column(table), _shots_column(table, to_fit)
        signals, errors = (_signal_columns(table, start, to_fit, x) for x in (False, True))
        if not signals:
            raise Problem(
                "no column is a signal. Name them P00, P01+P10 and P11 by their states; flipped_0, "
                "flipped_1 and flipped_2 by how many qubits have flipped; or parity",
                table.top,
            )
        table.require_numbers(errors.values())
        errors = {name: each for name, each in errors.items() if name in signals}
        taken = [axis, *signals.values(), *errors.values(), *filter(None, [counter])]
        table.check_decimal_marks(*taken)
        kind, in_each_row = _kind(axis), shots_of(table, counter, shots, to_fit)
        shares, deviations = _shares(table, signals, errors, in_each_row, to_fit)
        values = _IN_SI[kind](table, axis, kind)
        scan = MeasuredScan(kind, values, shares, deviations, start, in_each_row)
        others = [x for x in table.columns if table.holds_numbers(x) and not choice.counts_rows(x)]
        advice = "An error belongs in a column such as flipped_0_error"
        messages = [*choice.passed_over(taken, [x for x in others if x not in taken], advice)]
        messages += [*_unlikely_sum(table, scan, to_fit), *_other_readings(table, signals, scan)]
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
    fitting = (x for x, each in names.AXES.items() if re.fullmatch(f"(?i){each}", column.name))
    return next(fitting, "")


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


def _axis_column(table: TextTable) -> TextColumn:
    axes = [each for each in table.columns if _kind(each)]
    if len(axes) > 1:
        # The others may be settings, which are the same in every row.
        axes = [x for x in axes if np.ptp(table.numbers(_kind(x), x))] or axes
    advice = f"Give one of time, detuning and phase, with its unit, as in '{_EXAMPLE}'"
    return choice.only(table, axes, "scanned quantity", advice)


def _shots_column(table: TextTable, to_fit: bool) -> TextColumn | None:
    found = [each for each in table.columns if re.fullmatch(f"(?i){names.SHOTS}", each.name)]
    if to_fit:
        table.require_numbers(found)
    found = [*filter(table.holds_numbers, found)]
    return choice.only(table, found, "number of shots", "Remove one") if found else None


def _signal_columns(
    table: TextTable, start: str, to_fit: bool, of_errors: bool
) -> dict[str, TextColumn]:
    """Beside our own names, others are passed over. A fit gains from states beside a parity."""
    own = "(?i)flipped" if to_fit else "(?i)flipped|parity"
    columns = [each for each in table.columns if re.fullmatch(f"(?i){names.SIGNAL}", each.name)]
    only_own, bright = any(re.match(own, each.name) for each in columns), bright_of(table)
    found: dict[str, list[TextColumn]] = {}
    for column in table.columns:
        parts = re.fullmatch(f"(?i){names.SIGNAL}{names.ERROR * of_errors}", column.name)
        if parts and (not only_own or re.match("(?i)flipped|parity", column.name)):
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


def _other_readings(
    table: TextTable, signals: dict[str, TextColumn], scan: MeasuredScan
) -> Iterator[str]:
    """Without all outcomes, no sum shows that the columns mean something else."""
    columns = [signals[name] for name in scan.populations]
    listed = " and ".join(map(str, columns))
    if len(scan.groups) == len(columns) or not columns:
        return
    numbers = "".join(sorted(re.sub(r"\D", "", each.name) for each in columns))
    if numbers in ("01", "12") and not re.search("(?i)flipped|bright|dark", listed):
        yield f"read {listed} as how many qubits are in 1, and not as one column for each ion"
    largest = max(table.numbers(each.name, each).max() for each in columns)
    is_share = all(re.match("(?i)p", each.name) and each.unit in ("", "-") for each in columns)
    if is_share and scan.shots is not None and 2 <= largest <= 100 < scan.shots.min():
        yield f"read {listed} as counts. If they are percent, write '{columns[0].name} (%)'"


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
