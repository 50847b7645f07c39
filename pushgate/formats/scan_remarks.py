"""What a scan says of itself beside its signals: its start, its shots, and which state shines."""

import re
from collections.abc import Iterator

import numpy as np

from pushgate.formats.table.columns import TextColumn, TextTable
from pushgate.formats.table.lines import Line, Problem, quoted
from pushgate.model import Floats
from pushgate.model.scans import STARTS

MOST_SHOTS = 10**9
# A state ends its phrase, so "start: 10 µs" and "start: 11:30" are about something else.
_STATE = r"\|?([01]{{{digits}}})(?=[>⟩]|\s*(?:$|[,;(](?!\d)))"


def start_of(table: TextTable, given: str | None, strict: bool) -> str:
    for start, line in _remarks(table, "start", _STATE.format(digits=2)):
        if start in STARTS and given not in (None, start):
            raise Problem(f"start is {start} here, but was given as {given}. Remove one", line)
        if start not in STARTS and strict and not given:
            raise Problem(
                f"start must be 00 or 11, got {start}. Give --start if it means no state", line
            )
        given = start if start in STARTS else given
    return given or STARTS[0]


def bright_of(table: TextTable) -> str | None:
    return next((state for state, _ in _remarks(table, "bright", _STATE.format(digits=1))), None)


def shots_of(
    table: TextTable, column: TextColumn | None, given: int | None, strict: bool
) -> Floats | None:
    """Unless it is `strict`, what is no number of shots is passed over."""
    stated, line, rows = None, table.top, len(table.lines)
    rule = f"shots must be a whole number from 1 to {MOST_SHOTS:,}"
    if column:
        stated = table.numbers("shots", column)
        table.require(column, _are_shots(stated) | (not strict), rule)
    elif remark := next(_remarks(table, "shots", r"([^\s;]*[^\s;,])"), None):
        text, line = remark
        stated = np.full(rows, float(text) if re.fullmatch(r"\d+(e\d)?", text) else 0.0)
        if strict and not _are_shots(stated).all():
            raise Problem(f"{rule}, without separators, got {quoted(text)}", line)
    if stated is None or not _are_shots(stated).all():
        return None if given is None else np.full(rows, float(given))
    if given is not None and (other := stated[stated != given]).size:
        raise Problem(f"shots is {other[0]:g} here, but was given as {given}. Remove one", line)
    return stated


def _are_shots(values: Floats) -> np.ndarray:
    return (values >= 1) & (values <= MOST_SHOTS) & (values % 1 == 0)


def _remarks(table: TextTable, key: str, value: str) -> Iterator[tuple[str, Line]]:
    for line in table.remarks:
        for found in re.findall(rf"(?i)(?:^|[,;])\s*{key}\s*[:=]\s*{value}", line.text):
            yield found, line
