"""A table as its readers see it: columns with a name and a unit, and the text around them."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from pushgate.formats.table import cells
from pushgate.formats.table.lines import Line, Lines, quoted
from pushgate.model.arrays import Floats

_UNIT_LEAD = re.compile(r"^[\s_,:.]*(?:/\s*)?(?:in[ _]+)?(?:units?[ _]+of[ _]+)?", re.IGNORECASE)
_BRACKETED = re.compile(r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)|\[.*\]|\{.*\}|（.*）|［.*］")
_UNIT_START = re.compile(r"[(\[{（［/]|\bin ")


class TextColumn(NamedTuple):
    position: int
    name: str  # empty without a header
    unit: str  # as written; empty if there is none

    def __str__(self) -> str:
        heading = f"{self.name} ({self.unit})".strip() if self.unit else self.name
        return quoted(heading) if heading else f"column {self.position + 1}"


@dataclass(frozen=True)
class TextTable:
    """The samples as text, and all else that the file holds.

    columns: those that the header names, or else those that hold numbers.
    texts: for each position, its cells joined by line ends; cell i is from `lines[i]`.
    remarks: comments, titles, and the settings beside the header or the samples.
    """

    header: Line | None
    columns: list[TextColumn]
    separator: str
    lines: Lines
    texts: list[str]
    remarks: list[Line]

    def numbers(self, name: str, column: TextColumn) -> Floats:
        return cells.numbers(name, self.texts[column.position], self.lines)

    def cell(self, column: TextColumn, row: int) -> str:
        """Quote a cell for a message."""
        return quoted(self.texts[column.position].split("\n")[row])

    def holds_numbers(self, column: TextColumn) -> bool:
        return any(map(cells.is_numeral, self.texts[column.position][:1000].split("\n")))

    def holds_integers(self, column: TextColumn) -> bool:
        return not re.search(r"[^0-9\n]", self.texts[column.position])

    def check_decimal_marks(self, *columns: TextColumn) -> None:
        texts = [self.texts[column.position] for column in columns]
        cells.check_decimal_marks(texts, self.lines, self.separator)


def name_and_unit(heading: str, known: re.Pattern[str]) -> tuple[str, str]:
    """Split a heading. Anything may follow a `known` name, the pattern's group 1, as its unit."""
    heading = " ".join(heading.strip("'\"").split())
    if name := known.match(heading):
        return name[1], bare_unit(heading[name.end() :])
    at = start.start() if (start := _UNIT_START.search(heading)) else len(heading)
    return heading[:at].strip(), bare_unit(heading[at:])


def bare_unit(text: str) -> str:
    """Return "µs" for "(µs)", "[µs]", "/ µs", "_µs" or "in µs"."""
    unit = _UNIT_LEAD.sub("", text).strip()
    if _BRACKETED.fullmatch(unit):
        unit = _UNIT_LEAD.sub("", re.sub(r"^\s*/", "1/", unit[1:-1])).strip()
    return unit
