"""Reading users' text files, whatever program and system saved them."""

import codecs
import os
import re
import reprlib
from pathlib import Path

from pushgate.errors import InputError

# The little-endian mark of UTF-32 starts with that of UTF-16, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# Without a mark, wide encodings show in which bytes out of every four are mostly zero.
_ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_BINARY_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"\x1f\x8b": "a gzip archive",
    b"\x89HDF": "an HDF5 or NetCDF file",
    b"\x93NUMPY": "a NumPy array",
    b"%PDF-": "a PDF file",
    b"{\\rtf": "a rich-text document",
}
_WINDOWS_CODE_PAGE = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}
_LINE_ENDS = ("\r\n", "\r", "\x85", "\u2028", "\u2029")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_DOS_END_OF_FILE = "\x1a"
# Copied along with an example from a manual or a chat.
_OPENING_FENCE = re.compile(r"\s*```\w* *(?=\n)")
# Whatever starts as a number, and ends in no suffix such as .csv.
_NUMBER = re.compile(r"\s*[-+−]?[.,]?[0-9](?!.*\.[A-Za-z]\w*$)|(?i:nan|inf)$")


def read_text(path: str | os.PathLike[str], *, what: str, max_bytes: int) -> str:
    """Return the text of a file, without a byte-order mark and with "\\n" as its line ends.

    `what` names the file's role in messages, such as "pulse file".
    """
    file = as_path(path, what=what)
    try:
        with file.open("rb") as stream:
            content = stream.read(max_bytes + 1)
        if len(content) > max_bytes:
            raise ValueError(f"it is larger than the limit of {max_bytes:,} bytes")
        return _decoded(content)
    except OSError as error:
        cause = _explanation(file, error)
    except ValueError as error:
        cause = str(error)
    raise InputError(f"cannot read {what} {file}: {cause}.")


def is_path(value: object) -> bool:
    """Tell the name of a file from a number, which may have a unit."""
    return not _NUMBER.match(value) if isinstance(value, str) else isinstance(value, os.PathLike)


def as_path(path: str | os.PathLike[str], *, what: str) -> Path:
    try:
        return Path(path)
    except TypeError:
        raise InputError(f"{what} must be given as a path, got {reprlib.repr(path)}") from None


def _explanation(file: Path, error: OSError) -> str:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return "there is no such file. Check the name and the current folder"
    # Windows reports a folder as a permission error.
    if os.path.isdir(file):  # noqa: PTH112, since Path.is_dir may raise the same error again
        return "it is a folder. Name a file instead"
    if isinstance(error, PermissionError):
        return "permission is denied. Make it readable, and close any program that locks it"
    return str(error.strerror or error)


def _decoded(content: bytes) -> str:
    for signature, description in _BINARY_FORMATS.items():
        if content.startswith(signature):
            raise ValueError(f"it is {description}. Save it as plain text (CSV for a table)")
    encoding = _evident_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(
                f"it starts as {encoding.upper()} text but is damaged at byte {error.start:,}. "
                f"Save it again as UTF-8"
            ) from None
        # Byte by byte, since a UTF-8 file may have been edited in the Windows code page.
        text = content.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_CODE_PAGE)
    text = text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    for line_end in _LINE_ENDS:
        text = text.replace(line_end, "\n")
    if control := _CONTROL_CHARACTER.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(
            f"it is binary or damaged, since line {line} holds the control character "
            f"{control[0]!r}. Save it as plain text"
        )
    if (fence := _OPENING_FENCE.match(text)) and text.rstrip().endswith("\n```"):
        return "\n" * fence[0].count("\n") + text[fence.end() :].rstrip().removesuffix("```")
    return text


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    lanes = [content[start:4096:4] for start in range(4)]
    return _ZERO_PATTERNS.get(tuple(2 * lane.count(0) > len(lane) for lane in lanes))
