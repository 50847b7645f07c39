"""The settings that an instrument writes above or beside its samples."""

import re
from typing import NamedTuple

from pushgate.formats.table.cells import is_numeral
from pushgate.formats.table.columns import TextTable, bare_unit
from pushgate.formats.table.lines import Line

_KEYS = {
    "interval": r"(?:sampl(?:e|ing)|time)(?:interval|period|step)|[xt]?inc(?:rement)?|dt|"
    r"delta[tx]|hresolution",
    "rate": "(?:sampl(?:e|ing)|acquisition)(?:rate|frequency)",
    "start": "start(?:time)?|[tx]0|xorg|xorigin|xzero|hoffset",
    "x_unit": "(?:horizontal|[hx]|time)units?",
    "y_unit": "(?:vertical|[vy])units?",
    "name": "source|channel|trace(?:name)?",
}
_KEY_AND_VALUES = re.compile(r'([^:=,;\t(\[]*)(\([^)]*\)|\[[^]]*\])?[" ]*[:=,;\t][\s:=,;"]*(.*)')
_ASSIGNMENT = re.compile(r"\w+ ?=[^,;\t]*")
_CHANNEL_PREFIX = re.compile(r"^[A-Za-z]\w*: ?")


class FileSetting(NamedTuple):
    line: Line
    values: list[str]  # one, or one for each channel
    unit: str

    def of_channel(self, index: int, channels: int) -> str:
        if len(self.values) == channels:
            return self.values[index]
        return self.values[0] if len(set(self.values)) == 1 else ""


def find_settings(table: TextTable) -> dict[str, FileSetting]:
    """Return the first setting of each kind in `_KEYS`."""
    found: dict[str, FileSetting] = {}
    texts = [(line, line.text) for line in table.remarks]
    for line in filter(None, [table.header, *table.remarks]):
        texts += [(line, each) for each in _ASSIGNMENT.findall(line.text[:500])]
    for line, text in texts:
        if not (parts := _KEY_AND_VALUES.match(text[:500])):
            continue
        key = _key(parts[1])
        cells = re.split("[,;\t]" if table.separator == "," else "[;\t]", parts[3])
        values = [_CHANNEL_PREFIX.sub("", cell.strip(' "')) for cell in cells if cell.strip(' "')]
        for kind, pattern in _KEYS.items():
            if (
                values
                and re.fullmatch(pattern, key)
                and not ("unit" in kind and is_numeral(values[0]))
            ):
                found.setdefault(kind, FileSetting(line, values, bare_unit(parts[2] or "")))
    return found


def states_a_unit(text: str) -> bool:
    """Say whether a line is a setting such as "y-Unit;dBc/Hz", which looks much like a header."""
    parts = _KEY_AND_VALUES.match(text[:500])
    return bool(parts and re.fullmatch(f"{_KEYS['x_unit']}|{_KEYS['y_unit']}", _key(parts[1])))


def _key(text: str) -> str:
    return re.sub("[^a-z0-9]", "", text.lower())
