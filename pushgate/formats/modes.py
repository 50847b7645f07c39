"""Tables of measured modes: a row for each, with its frequency and then the η of each ion."""

import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pushgate.errors import warn
from pushgate.formats.table import choice, measures, open_table
from pushgate.formats.table.columns import TextColumn, TextTable
from pushgate.formats.table.layout import Vocabulary
from pushgate.formats.table.lines import Problem
from pushgate.model import unit_grammar
from pushgate.model.arrays import Floats

_EXAMPLE = "frequency (MHz),ion 1,ion 2"
_FREQUENCY = r"(?:mode[ _])?(?:freq(?:uency|uencies|s)?|f|ν|nu|ω|omega)"
_NAMES = re.compile(rf"(?i)({_FREQUENCY})(?![^\W_])")
# A label such as "ion 3", "eta_3" or "-2", where ions are counted from the middle.
_NUMBERED = re.compile(r"(?P<stem>.*?)(?P<number>(?:(?<![^\W_])-)?[0-9]{1,3})[])]?")
# Rows of this length are eigenvectors, which have yet to be multiplied by each mode's η.
_UNIT_LENGTH = 0.02


def read_modes(path: str | os.PathLike[str]) -> tuple[Any, Floats | None]:
    """Return the frequencies as a quantity, and η by mode and ion if the table has it."""
    with open_table(path, "table of modes", _VOCABULARY) as table:
        if table.header is None:
            raise Problem(f"the frequencies need a unit. Add a header such as '{_EXAMPLE}'")
        advice = f"Name one column 'frequency', as in '{_EXAMPLE}'"
        axis = choice.only(table, [*filter(_is_frequency, table.columns)], "frequency", advice)
        others = [x for x in table.columns if x != axis and not _is_label(table, x, axis)]
        ions = [each for each in others if each.position > axis.position or _number(each)]
        unread = [each for each in others if each not in ions]
        if unread and not ions:
            raise Problem(f"the frequency must come before the ions, as in '{_EXAMPLE}'", table.top)
        table.check_decimal_marks(axis, *ions)
        hertz = measures.in_hertz(table, axis, "frequency")
        table.require(axis, hertz > 0, "frequency must be above 0")
        messages = [*choice.passed_over([axis, *ions], unread, "Only ions follow the frequency")]
        messages += _unnumbered(ions)
        lamb_dicke = _lamb_dicke(table, _in_order(table, ions)) if ions else None
    for warning in messages:
        warn(f"table of modes {os.fspath(path)}: {warning}.")
    return hertz * unit_grammar.parse("Hz"), lamb_dicke


def _is_frequency(column: TextColumn) -> bool:
    return bool(re.fullmatch(f"(?i){_FREQUENCY}", column.name))


def _is_header(row: list[TextColumn]) -> bool:
    return any(map(_is_frequency, row))


_VOCABULARY = Vocabulary(_EXAMPLE, _NAMES, _is_header, _is_header, fewest_rows=1)


def _is_label(table: TextTable, column: TextColumn, axis: TextColumn) -> bool:
    """Say whether a column only names or numbers the modes."""
    if re.fullmatch("(?i)modes?(?:[ _](?:number|index))?", column.name):
        return True
    if column.position > axis.position:
        return not (_number(column) or table.holds_numbers(column))
    return choice.counts_rows(column) or not table.holds_numbers(column)


def _number(column: TextColumn) -> re.Match[str] | None:
    return _NUMBERED.fullmatch(column.name or column.heading) or _NUMBERED.fullmatch(column.heading)


def _unnumbered(ions: list[TextColumn]) -> Iterator[str]:
    if ions and not any(map(_number, ions)):
        yield (
            f"read {', '.join(map(str, ions[:20]))} as the η of ions 1 to {len(ions)}. If that is "
            f"meant, name them 'ion 1', 'ion 2', …"
        )


def _in_order(table: TextTable, ions: list[TextColumn]) -> list[TextColumn]:
    """Sort numbered columns, and refuse any that may be no ion, since it would shift the others."""
    if len(ions) == 1:
        raise Problem(
            f"the frequency must be followed by the η of each of at least 2 ions, got only "
            f"{ions[0]}",
            table.top,
        )
    labels = {each: label for each in ions if (label := _number(each))}
    if not labels:
        return ions
    stem = next(iter(labels.values()))["stem"].lower()
    if odd := [x for x in ions if x not in labels or labels[x]["stem"].lower() != stem]:
        raise Problem(
            f"only the η of the ions may follow the frequency, but {odd[0]} is not named as "
            f"{next(iter(labels))} is. Remove it, or name them 'ion 1', 'ion 2', …",
            table.top,
        )
    numbers = sorted(int(label["number"]) for label in labels.values())
    if numbers[0] > 1 or np.any(np.diff(numbers) != 1):
        raise Problem(
            f"the table needs one column for each ion of the chain, but they are numbered "
            f"{', '.join(map(str, numbers))}. Add those that are missing, or number them 1, 2, …",
            table.top,
        )
    return sorted(ions, key=lambda each: int(labels[each]["number"]))


def _lamb_dicke(table: TextTable, ions: list[TextColumn]) -> Floats:
    columns = []
    for ion in ions:
        if ion.unit not in ("", "-", "1", "η", "eta") and not ion.unit.isdigit():
            raise Problem(f"η is a plain number, but {ion} has a unit", table.top)
        columns.append(table.numbers(f"the η of {ion}", ion))
        table.require(ion, np.abs(columns[-1]) <= 1, f"the η of {ion} must lie within ±1")
    lamb_dicke = np.transpose(columns)
    if np.allclose(np.linalg.norm(lamb_dicke, axis=1), 1, rtol=_UNIT_LENGTH):
        raise Problem(
            "every row has the length 1, as a mode's eigenvector has. Multiply each by k √(ħ/2mω) "
            "to give the η of the ions"
        )
    return lamb_dicke
