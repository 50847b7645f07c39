"""The settings that an instrument writes above or beside its samples."""

import re
from typing import NamedTuple

from pushgate.errors import InputError
from pushgate.formats.table.cells import is_numeral
from pushgate.formats.table.columns import TextTable, bare_unit
from pushgate.formats.table.lines import Line, Problem, quoted
from pushgate.model import checks, quantities

_KEYS = {
    "interval": r"(?:sampl(?:e|ing)|time)(?:interval|period|step)|[xt]?inc(?:rement)?|dt|"
    r"delta[tx]|hresolution",
    "rate": "(?:sampl(?:e|ing)|acquisition)(?:rate|frequency)",
    "start": "start(?:time)?|[tx]0|xorg|xorigin|xzero|hoffset",
    "time_unit": "(?:horizontal|[hx]|time)units?",
    "unit": "(?:vertical|[vy])units?",
    "name": "source|channel|trace(?:name)?",
}
_KEY_AND_VALUES = re.compile(r'([^:=,;\t(\[]*)(\([^)]*\)|\[[^]]*\])?[" ]*[:=,;\t][\s:=,;"]*(.*)')
_ASSIGNMENT = re.compile(r"\w+ ?=[^,;\t]*")
_CHANNEL_PREFIX = re.compile(r"^[A-Za-z]\w*: ?")
_NUMBER_AND_UNIT = re.compile(r"([-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?) ?(\S*)")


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
        key = re.sub("[^a-z0-9]", "", parts[1].lower())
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


def sample_interval(settings: dict[str, FileSetting]) -> tuple[float, str, Line] | None:
    """Return the time between samples, its unit if it has one, and the line that says so."""
    for kind in ("interval", "rate"):
        if kind not in settings or not (parts := number_and_unit(settings[kind])):
            continue
        (number, unit), line = parts, settings[kind].line
        if kind == "rate":
            hertz = re.sub(r"(?i:(?:sa?|samples?)(?:/s|ps))$|^$|(?<=^[kMG])$", "Hz", unit)
            size = quantities.unit_in_si(hertz, "frequency")
            number, unit = 1 / (number * size) if number and size else 0, "s"
        if not checks.POSITIVE.holds(number):
            raise Problem(f"{quoted(line.text)} gives no time between samples above 0", line)
        return number, unit, line
    return None


def number_and_unit(setting: FileSetting) -> tuple[float, str] | None:
    if not (parts := _NUMBER_AND_UNIT.fullmatch(setting.values[0])):
        return None
    try:
        number = quantities.plain_number("setting", parts[1].replace(",", "."))
    except InputError:
        return None
    # "Sample Interval,2,ns"
    beside = [each for each in setting.values[1:2] if each.isalpha()]
    return number, parts[2] or setting.unit or "".join(beside)
