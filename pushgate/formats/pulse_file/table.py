"""Finding the table in a file: its title, header, units row and rows of samples."""

import re
from typing import NamedTuple

from pushgate.formats.pulse_file import cells
from pushgate.formats.pulse_file.cells import SEPARATORS, SPACES, is_numeral, split_line
from pushgate.formats.pulse_file.columns import (
    ROLES,
    Column,
    bare_unit,
    missing_column,
    named_columns,
)
from pushgate.formats.pulse_file.lines import Line, Problem, quoted, too_many_rows
from pushgate.model.pulses import MAX_SAMPLES

_MAX_TITLE_LINES = 200
_MAX_LINE_LENGTH = 10_000
_ROWS_TO_SNIFF = 20
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w"]?)"?[,;\t]*', re.IGNORECASE)
_STARTS_WITH_A_WORD = re.compile(r"(?!\W*(?:nan|inf|infinity)\b)\W*[^\W\d_]{3}", re.IGNORECASE)


class Header(NamedTuple):
    line: Line
    names: list[str]


class Table(NamedTuple):
    """The samples as text, with `rows[i]` from `lines[i]`, and what stands above them."""

    titles: list[Line]
    header: Line | None
    columns: list[Column]
    separator: str
    lines: list[Line]
    rows: list[list[str]]

    def cells(self, column: Column) -> list[str]:
        at = column.position
        return [row[at] if at < len(row) else "" for row in self.rows]


def find_table(content: list[Line], comments: list[Line]) -> Table:
    """Give each line of content its part. A line that could be a sample is never a title."""
    _check_size(content)
    declared = _SEPARATOR_LINE.fullmatch(content[0].text) if content else None
    if declared:
        content = content[1:]
    titles, header, lines = _sections(content)
    if not lines:
        raise _too_few_rows(0)
    separator = (declared and declared[1]) or cells.likeliest_separator(lines[:_ROWS_TO_SNIFF])
    header = header or _commented_header(comments, lines[0], separator)
    if separator == "\t" and _is_aligned_by_tabs(header, lines[-1]):
        separator = SPACES
        header = header and Header(header.line, [name for name in header.names if name])
    rows = cells.split_rows(lines, separator)

    if header is None:
        columns = _unnamed_columns(titles, rows, separator)
        width = columns[-1].position + 1
    else:
        columns, width = named_columns(header.names), len(header.names)
        first = split_line(lines[0].text, separator)
        if _is_units_row(first, columns):
            columns = [_with_unit(column, first, lines[0]) for column in columns]
            header, lines, rows = header._replace(line=lines[0]), lines[1:], rows[1:]
    table = Table(titles, header.line if header else None, columns, separator, lines, rows)
    _check_titles(table)
    _check_rows(table, width)
    return table


def _check_size(content: list[Line]) -> None:
    if len(content) > MAX_SAMPLES + _MAX_TITLE_LINES:
        raise too_many_rows()
    for line in content:
        if len(line.text) > _MAX_LINE_LENGTH:
            raise Problem(
                f"the line is longer than {_MAX_LINE_LENGTH:,} characters. "
                f"Give each sample a row of its own",
                line,
            )


def _sections(content: list[Line]) -> tuple[list[Line], Header | None, list[Line]]:
    """Return the titles, the header and the lines below. A title may read like a header too."""
    header, header_index = None, 0
    for index, line in enumerate(content[:_MAX_TITLE_LINES]):
        splits = [split_line(line.text, separator) for separator in SEPARATORS]
        if candidate := _as_header(line):
            header, header_index = candidate, index
        elif header and any(sum(map(is_numeral, split)) > 1 for split in splits):
            break
        elif any(_is_sample(split) for split in splits):
            return content[:index], None, content[index:]
    if header:
        return content[:header_index], header, content[header_index + 1 :]
    if content:
        raise _no_header(content)
    return [], None, []


def _as_header(line: Line) -> Header | None:
    for separator in SEPARATORS:
        names = split_line(line.text, separator)
        if {column.role for column in named_columns(names)} == set(ROLES):
            return Header(line, names)
    return None


def _commented_header(comments: list[Line], first_row: Line, separator: str) -> Header | None:
    """Return a header written as a comment, as by numpy.savetxt, if it fits the rows."""
    above = [line for line in comments if line.number < first_row.number]
    width = sum(map(bool, split_line(first_row.text, separator)))
    for line in reversed(above[-_MAX_TITLE_LINES:]):
        text = re.sub(r"(?i)^columns?\s*[:=]\s*", "", line.text[:_MAX_LINE_LENGTH])
        header = _as_header(Line(line.number, text))
        if header and sum(map(bool, header.names)) == width:
            return header
    return None


def _is_sample(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) > 1 and all(map(is_numeral, filled))


def _is_aligned_by_tabs(header: Header | None, row: Line) -> bool:
    """With only two columns, a run of tabs cannot hide an empty cell."""
    names = ROLES if header is None else [name for name in header.names if name]
    return len(names) == len(row.text.split()) == 2


def _is_units_row(row: list[str], columns: list[Column]) -> bool:
    """The reader refuses units it does not know, so a damaged sample cannot hide here."""
    has_numbers = any(re.match(r"[-+−–]?[.,]?[0-9]", cell) and "/" not in cell for cell in row)
    names_units = any(column.position < len(row) and row[column.position] for column in columns)
    return names_units and not has_numbers and not any(map(is_numeral, row))


def _with_unit(column: Column, units: list[str], line: Line) -> Column:
    unit = bare_unit(units[column.position]) if column.position < len(units) else ""
    if column.unit and unit not in ("", "-", column.unit):
        raise Problem(f"the column {column} is given a second unit, {quoted(unit)}", line)
    return column._replace(unit=column.unit or unit)


def _unnamed_columns(titles: list[Line], rows: list[list[str]], separator: str) -> list[Column]:
    for line in titles:
        if not _is_surely_a_title(line, separator):
            raise _no_header([line])
    first = next(position for position, cell in enumerate(rows[0]) if cell)
    return [Column(first + step, role, role, "") for step, role in enumerate(ROLES)]


def _is_surely_a_title(line: Line, separator: str) -> bool:
    """Without a header, a title must resemble neither a header nor a damaged sample."""
    filled = [cell for cell in split_line(line.text, separator) if cell]
    if len(filled) == 2 or any(map(is_numeral, filled[:2])):
        return False
    is_ruling = not any(map(str.isalnum, line.text))
    return is_ruling or bool(_STARTS_WITH_A_WORD.match(line.text))


def _no_header(lines: list[Line]) -> Problem:
    for line in lines[:_MAX_TITLE_LINES]:
        for separator in SEPARATORS:
            names = split_line(line.text, separator)
            roles = {column.role for column in named_columns(names)}
            if roles and len(names) > 1 and not any(map(is_numeral, names)):
                return missing_column("amplitude" if "time" in roles else "time", line)
    return Problem(
        f"{quoted(lines[0].text)} is neither a row of two numbers nor a header that names time "
        f"and amplitude. Correct it, or put the header 'time,amplitude' above the samples",
        lines[0],
    )


def _check_titles(table: Table) -> None:
    for line in table.titles:
        row = split_line(line.text, table.separator)
        found = {
            each.role: row[each.position] for each in table.columns if each.position < len(row)
        }
        if is_numeral(found.get("time", "")) and found.get("amplitude"):
            raise Problem(
                f"{quoted(line.text)} looks like a sample above the header. Move it, or start "
                f"the line with #",
                line,
            )


def _check_rows(table: Table, width: int) -> None:
    if len(table.rows) < 2:
        raise _too_few_rows(len(table.rows))
    if len(table.rows) > MAX_SAMPLES:
        raise too_many_rows()
    # A cell that is missing between spaces moves its neighbours into the wrong columns.
    least = width if table.separator == SPACES else 0
    for line, row in zip(table.lines, table.rows, strict=True):
        if not least <= len(row) <= width:
            raise _wrong_width(table, line, len(row), width)
        if table.header is None and any(row[: width - 2]):
            raise _wrong_width(table, line, sum(map(bool, row)), 2)


def _too_few_rows(found: int) -> Problem:
    return Problem(f"a pulse needs at least two rows of samples, got {found}")


def _wrong_width(table: Table, line: Line, found: int, width: int) -> Problem:
    if table.header:
        cause = f"line {table.header.number} has {width}. Give each column one name and one value"
    else:
        cause = "a file without a header must have 2. Add a header that names time and amplitude"
    if table.separator == "," and found > width:
        cause += ". If these are decimal commas, separate the columns with semicolons"
    return Problem(f"{quoted(line.text)} has {found} cell{'s' * (found != 1)}, but {cause}", line)
