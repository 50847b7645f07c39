"""What the columns of a pulse file hold, and in which units."""

import re
from typing import NamedTuple

from pushgate.formats.pulse_file.lines import Line, Problem, quoted
from pushgate.model import quantities

ROLES = ("time", "amplitude")
# The kind of quantity that each role is in the laboratory.
KINDS = {"time": "time", "amplitude": "force"}

_NAMES = {
    "time": "times?|(?:omega|ω)[ _*·]?t|t",
    "amplitude": "amplitudes?|ampl?|force|push|pulse|value|f",
}
# Beside a column with a fuller name, these are something else, such as a temperature or a count.
_VAGUE_NAMES = ("t", "f", "push", "pulse", "value")
# A name, perhaps with its symbol as in "Force F(t)", then whatever stands for the unit.
_HEADINGS = {
    role: re.compile(
        rf"(?:pulse[ _]|push[ _])?({names})(?:[ _,]+(?:[tf]|ωt)\b)?(?:\(t\))?(?![^\W_])(.*)",
        re.IGNORECASE,
    )
    for role, names in _NAMES.items()
}
_UNIT_LEAD = re.compile(r"^[\s_,:./]*(?:in[ _]+)?(?:units?[ _]+of[ _]+)?", re.IGNORECASE)
_NO_UNIT = "|1|-|au|arbu?|arb(?:itrary)?units?|dimensionless|none|osc(?:illator)?(?:units?)?"
_OSCILLATOR_UNITS = {
    "time": re.compile(f"{_NO_UNIT}|1/ω|ω-1|rad"),
    "amplitude": re.compile(f"{_NO_UNIT}|ħω/a0?|mω2a0?"),
}
_SYMBOLS = {"omega": "ω", "hbar": "ħ", "ℏ": "ħ", "₀": "0", "−": "-", "–": "-", "—": "-"}
_WAY_OUT = {
    "time": "Give times in s, ms, µs or ns, or in units of 1/ω",
    "amplitude": (
        "Convert the column with your own calibration into the force on the ion, and name it "
        "'force (N)', or 'amplitude' in units of ħω/a₀"
    ),
}


class Column(NamedTuple):
    position: int
    role: str
    name: str
    unit: str  # as written; empty if there is none

    @property
    def dimensionless(self) -> bool:
        return is_oscillator_unit(self.unit, self.role)

    def __str__(self) -> str:
        return quoted(f"{self.name} ({self.unit})" if self.unit else self.name)


class Source(NamedTuple):
    """A column to read, and the size of its unit in SI, which is None for oscillator units."""

    column: Column
    si_size: float | None


def named_columns(cells: list[str]) -> list[Column]:
    """Return the cells of a header that name a time or an amplitude."""
    columns = [
        Column(position, role, heading[1].lower(), bare_unit(heading[2]))
        for position, cell in enumerate(cells)
        for role, pattern in _HEADINGS.items()
        if (heading := pattern.fullmatch(" ".join(cell.strip("'").split())))
    ]
    named = {column.role for column in columns if column.name not in _VAGUE_NAMES}
    return [each for each in columns if each.name not in _VAGUE_NAMES or each.role not in named]


def bare_unit(text: str) -> str:
    """Return "µs" for "(µs)", "[µs]", "/ µs", "_µs" or "in µs"."""
    unit = _UNIT_LEAD.sub("", text).strip()
    if unit[:1] + unit[-1:] in ("()", "[]", "{}", "（）", "［］"):
        unit = _UNIT_LEAD.sub("", unit[1:-1]).strip()
    return unit


def is_oscillator_unit(unit: str, role: str) -> bool:
    spelling = quantities.without_superscripts(unit).lower()
    for written, symbol in _SYMBOLS.items():
        spelling = spelling.replace(written, symbol)
    return bool(_OSCILLATOR_UNITS[role].fullmatch(re.sub(r"[\s.*·^_$\\{}()]", "", spelling)))


def main_source(columns: list[Column], role: str, header: Line | None) -> Source:
    """Choose the column for a role: the one in oscillator units, or else the one in SI."""
    candidates = [column for column in columns if column.role == role]
    plain = [Source(column, None) for column in candidates if column.dimensionless]
    sources = (
        [source for source in plain if source.column.name == role]
        or plain
        or laboratory_sources(columns, role)
    )
    if not sources:
        column = candidates[0]
        raise Problem(
            f"the {role} column has the unit {quoted(column.unit)}, which is no {KINDS[role]}. "
            f"{_WAY_OUT[role]}",
            header,
        )
    if len(sources) > 1:
        first, second = (source.column for source in sources[:2])
        raise Problem(
            f"both column {first.position + 1}, {first}, and column {second.position + 1}, "
            f"{second}, could be the {role}. Rename or remove one",
            header,
        )
    return sources[0]


def laboratory_sources(columns: list[Column], role: str) -> list[Source]:
    return [
        Source(column, size)
        for column in columns
        if column.role == role
        and not column.dimensionless
        and (size := quantities.unit_in_si(column.unit, KINDS[role]))
    ]


def missing_column(role: str, header: Line) -> Problem:
    return Problem(
        f"{quoted(header.text)} names no {role} column. Write the header as 'time,amplitude', "
        f"or with units as 'time (µs),force (aN)'. A voltage or a power must first be converted "
        f"into the force on the ion",
        header,
    )
