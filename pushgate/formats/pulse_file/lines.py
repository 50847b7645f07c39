"""A file's numbered lines, sorted into comments and content."""

import re
import reprlib
from typing import NamedTuple

from pushgate.model.pulses import MAX_SAMPLES

# Leaves room for comments, and for an empty line after every row.
MAX_LINES = 4 * MAX_SAMPLES

_BLANK = ' \t\f\v\xa0\ufeff,;"'
_COMMENT = re.compile(r'[\s"]*(?:#|%|//)')
_TRAILING_COMMENT = re.compile(r"\s# ")
# #N/A, #DIV/0! and ##### start a damaged row, which must not pass for a comment.
_SPREADSHEET_ERROR = re.compile(
    r'[\s"]*#(?:[^\sa-z#,;]+[!?]|[^\W\da-z]/[^\W\da-z]|NV|#+(?="?[,;\t]\s*"?[-+−]?[0-9#]))"?(?:[,;|\s]|$)'
)


class Line(NamedTuple):
    number: int
    text: str


class Problem(Exception):
    """What is wrong with a pulse file, and where. The reader adds the file's name."""

    def __init__(self, cause: str, line: Line | None = None) -> None:
        super().__init__(cause)
        self.line = line


def comments_and_content(text: str) -> tuple[list[Line], list[Line]]:
    """Return the comments, without their marks, and the other lines that are not empty."""
    if text.count("\n") > MAX_LINES:
        raise too_many_rows()
    comments, content = [], []
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.strip(_BLANK):
            continue
        if _COMMENT.match(line) and not _SPREADSHEET_ERROR.match(line):
            comments.append(Line(number, line.strip().lstrip('"#%/ ')))
            continue
        if "# " in line:
            line, *remarks = _TRAILING_COMMENT.split(line, maxsplit=1)
            comments += [Line(number, remark) for remark in remarks]
        content.append(Line(number, line.strip(" ")))
    return comments, content


def too_many_rows() -> Problem:
    return Problem(
        f"the limit is {MAX_SAMPLES:,} rows of samples and {MAX_LINES:,} lines, and the file "
        f"has more. Resample the pulse more coarsely"
    )


def quoted(text: str) -> str:
    """Quote a piece of the file for a message, cut short if it is long."""
    shortener = reprlib.Repr()
    shortener.maxstring = 70
    return shortener.repr(text)
