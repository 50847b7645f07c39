"""From lines to cells, and from cells to numbers."""

import csv
import re

import numpy as np

from pushgate.formats.pulse_file.lines import Line, Problem, quoted
from pushgate.model.arrays import Floats

SPACES = " "
# In order of precedence: a comma beside a semicolon or a tab is a decimal comma.
SEPARATORS = (";", "\t", "|", ",", SPACES)

_NUMERAL = re.compile(
    r"[-+−–]?(?:(?:[0-9]+(?:[.,][0-9]+|\.)?|[.,][0-9]+)(?:[ed][-+−–]?[0-9]+)?|nan|inf(?:inity)?)",
    re.IGNORECASE,
)
# Fortran writes exponents with a D.
_PLAIN_CHARACTERS = {"−": "-", "–": "-", ",": ".", "D": "e", "d": "e"}
_NOT_IN_A_NUMBER = re.compile(r"[^-+0-9.eE\n]")
_MAYBE_THOUSANDS = re.compile(r"[-+−–]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# Between spaces, "time (µs)", "force / aN" and "time in s" are one cell each.
_SPACED_CELL = re.compile(
    r'"[^"]*"|\S[^\s(\[]*(?:\s*\([^()]*\)|\s*\[[^][]*\]|\s+(?:/\s*|in\s+)\S+)*', re.IGNORECASE
)


def is_numeral(cell: str) -> bool:
    return bool(_NUMERAL.fullmatch(cell))


def split_line(text: str, separator: str) -> list[str]:
    """Split a line that may be anything, such as a title, leaving out empty cells at its end."""
    if separator == SPACES:
        return [cell.strip('"') for cell in _SPACED_CELL.findall(text)]
    try:
        return _trimmed(next(csv.reader([text], delimiter=separator, skipinitialspace=True)))
    except csv.Error:
        return [text]


def split_rows(lines: list[Line], separator: str) -> list[list[str]]:
    """Split each line into one row, so that a stray quote cannot swallow the rows below it."""
    texts = (" ".join(line.text.split()) if separator == SPACES else line.text for line in lines)
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        for cells in reader:
            if reader.line_num > len(rows) + 1:
                break
            rows.append(_trimmed(cells))
    except csv.Error:
        pass
    if len(rows) < len(lines):
        line = lines[len(rows)]
        raise Problem(
            f"cannot split {quoted(line.text)} into cells. Quotes must enclose a whole cell "
            f"and close on the same line",
            line,
        )
    return rows


def likeliest_separator(lines: list[Line]) -> str:
    """Return the separator that cuts these rows into the most numbers and the least else."""

    def score(separator: str) -> tuple[bool, int]:
        rows = [split_line(line.text, separator) for line in lines]
        numerals = sum(1 if is_numeral(cell) else -1 for row in rows for cell in row if cell)
        return 2 * sum(len(row) > 1 for row in rows) > len(rows), numerals

    return max(SEPARATORS, key=score)


def numbers(name: str, cells: list[str], lines: list[Line]) -> Floats:
    """Return a column's cells as finite numbers, with a point or a comma as the decimal mark."""
    text = _plain("\n".join(cells))
    # float() alone would also take "1_0".
    if not _NOT_IN_A_NUMBER.search(text):
        try:
            values = np.array(list(map(float, text.split("\n"))))
            if np.isfinite(values).all():
                return values
        except ValueError:
            pass
    cell, line = next(pair for pair in zip(cells, lines, strict=True) if not _is_finite(pair[0]))
    if not cell:
        raise Problem(f"{name} is missing in {quoted(line.text)}", line)
    if is_numeral(cell):
        raise Problem(f"{name} must be finite, got {quoted(cell)}", line)
    raise Problem(
        f"{name} must be a number, without a unit or thousands separators, got {quoted(cell)}. "
        f"Correct it, or start the line with # if it is no sample",
        line,
    )


def check_decimal_marks(columns: list[list[str]], lines: list[Line], separator: str) -> None:
    """Refuse numbers whose point or comma might separate thousands."""
    marks: set[str] = set()
    for column in columns:
        text = "".join(column)
        marks.update(mark for mark in ".," if mark in text)
        if "." in text and "," in text:
            line, cell = _holding(".", [column], lines)[0]
            other_line, other = _holding(",", [column], lines)[0]
            raise Problem(
                f"{quoted(cell)} and {quoted(other)} on line {other_line.number} mix points and "
                f"commas. Use one decimal mark, and no thousands separators",
                line,
            )
    if marks == {"," if separator == ";" else "."}:
        return
    for mark in sorted(marks):
        suspects = _holding(mark, columns, lines)
        if all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in suspects):
            line, cell = suspects[0]
            raise Problem(
                f"{quoted(cell)} may mean a fraction or thousands. "
                f"Write {cell}0 or {cell.replace(mark, '')}",
                line,
            )


def _holding(mark: str, columns: list[list[str]], lines: list[Line]) -> list[tuple[Line, str]]:
    rows = zip(lines, *columns, strict=True)
    return [(line, cell) for line, *cells in rows for cell in cells if mark in cell]


def _trimmed(cells: list[str]) -> list[str]:
    cells = list(map(str.strip, cells))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _plain(text: str) -> str:
    for character, plain in _PLAIN_CHARACTERS.items():
        text = text.replace(character, plain)
    return text


def _is_finite(cell: str) -> bool:
    plain = _plain(cell)
    try:
        return not _NOT_IN_A_NUMBER.search(plain) and abs(float(plain)) < np.inf
    except ValueError:
        return False
