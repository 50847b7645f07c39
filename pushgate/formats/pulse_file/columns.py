"""Which columns of a pulse file hold the time and the amplitude."""

import re

import numpy as np

from pushgate.formats.pulse_file.settings import FileSetting
from pushgate.formats.table.columns import TextColumn, TextTable
from pushgate.formats.table.layout import Vocabulary
from pushgate.formats.table.lines import Problem, quoted
from pushgate.model import quantities

# The kind of quantity that each role is in the laboratory.
KINDS = {"time": "time", "amplitude": "force"}

_ROLES = {
    "time": "times?|(?:omega|ω)[ _*·]?t|t",
    "amplitude": "amplitudes?|ampl?|force|push|pulse|value|f",
}
_PREFIX = "(?:pulse[ _]|push[ _])?"
# Beside a column with a fuller name, these are something else, such as a temperature or a count.
_VAGUE_NAMES = ("t", "f", "push", "pulse", "value")
_COUNTER = re.compile(r"(?i)sequence|index|samples?|points?|n[or]?\.?|i|#|unnamed: ?0|level_0")
_AXIS = re.compile(r"(?i)x(?:[ _-]?(?:axis|value))?")
_CHANNEL = re.compile(r"(?i)(?:ch(?:an(?:nel)?)?|c|in(?:put)?|math|trace)[ _]?(?:\d+|\b[a-h])")
_VOLTS = re.compile(r"[mµμuk]?V|(?i:volts?)")
_SECONDS = re.compile(r"(?i)[mµμunp]?s|secs?|(?:milli|micro|nano)?seconds?")
# A name, perhaps with its symbol as in "Force F(t)".
_NAMES = re.compile(
    rf"(?i)({_PREFIX}(?:{'|'.join(_ROLES.values())})(?![^\W_])|voltage(?![^\W_])|"
    rf"{_CHANNEL.pattern[4:]}(?=m?V$|_m?V$))(?:[ _,]+(?:[tf]|ωt)\b)?(?:\(t\))?"
)
_NO_UNIT = "|1|-|au|arbu?|arb(?:itrary)?units?|dimensionless|none|osc(?:illator)?(?:units?)?"
_OSCILLATOR_UNITS = {
    "time": re.compile(f"{_NO_UNIT}|1/ω|ω-1|rad"),
    "amplitude": re.compile(f"{_NO_UNIT}|ħω/a0?|mω2a0?"),
}
_SYMBOLS = {"omega": "ω", "hbar": "ħ", "ℏ": "ħ", "₀": "0", "−": "-", "–": "-", "—": "-"}


def named(columns: list[TextColumn], role: str) -> list[TextColumn]:
    """Return the columns that bear one of the names of a role."""
    pattern = re.compile(f"(?i){_PREFIX}({_ROLES[role]})")
    names = {each: name[1].lower() for each in columns if (name := pattern.fullmatch(each.name))}
    return [each for each in names if names[each] not in _VAGUE_NAMES] or list(names)


def is_oscillator_unit(unit: str, role: str) -> bool:
    spelling = quantities.without_superscripts(unit).lower()
    for written, symbol in _SYMBOLS.items():
        spelling = spelling.replace(written, symbol)
    return bool(_OSCILLATOR_UNITS[role].fullmatch(re.sub(r"[\s.*·^_$\\{}()]", "", spelling)))


def si_size(unit: str, role: str) -> float | None:
    """Return the size of a laboratory unit of time or force, and None for any other unit."""
    return None if is_oscillator_unit(unit, role) else quantities.unit_in_si(unit, KINDS[role])


def is_counter(column: TextColumn) -> bool:
    """Say whether a column is named as one that may just number the rows."""
    return not column.name or bool(_COUNTER.fullmatch(column.name) or _AXIS.fullmatch(column.name))


def _is_channel(column: TextColumn) -> bool:
    volts = any(map(_VOLTS.fullmatch, (column.name, column.unit)))
    return volts or column.name.lower() == "voltage" or bool(_CHANNEL.fullmatch(column.name))


def _in_seconds(column: TextColumn) -> bool:
    return bool(_SECONDS.fullmatch(column.unit or column.name))


def _is_header(columns: list[TextColumn]) -> bool:
    has_values = bool(named(columns, "amplitude")) or any(map(_is_channel, columns))
    return bool(named(columns, "time")) and has_values


def _has_axis(columns: list[TextColumn]) -> bool:
    """Tell a header from a setting such as "Time Base,Main" or "Time,12:30"."""
    worded = all(re.fullmatch(r"|[1-9]|[^\W\d].*", each.name) for each in columns)
    times = [x for x in named(columns, "time") if is_oscillator_unit(x.unit, "time")]
    first = columns[0]
    leads = _in_seconds(first) or (first.name and is_counter(first) and not first.unit)
    return worded and bool(times or leads or any(map(_in_seconds, named(columns, "time"))))


VOCABULARY = Vocabulary("time,amplitude", _NAMES, _is_header, _has_axis)


def choose_columns(
    table: TextTable, settings: dict[str, FileSetting], wanted: str | None
) -> tuple[TextColumn | None, TextColumn]:
    """Return the columns of the time and the amplitude, with what the settings add to them.

    The first may only number the rows, and is None if the file has nothing of the kind.
    """
    columns = [_as_name_and_unit(each) for each in table.columns]
    filled = [each for each in columns if table.holds_numbers(each)]
    time = _time_column(table, columns, filled)
    if time and not table.header and settings.keys() & {"interval", "rate"}:
        steps = np.diff(table.numbers("time", time))
        time = time if steps.min() >= 0 and steps.any() else None
    # Channels that are saved side by side each repeat the time.
    channels = [
        each
        for each in filled
        if not (time and each.position == time.position)
        and not (table.header and each.name and is_counter(each))
        and not (table.header and not each.name and not each.unit)
        and each not in named(columns, "time")
        and not (time and len(filled) > 2 and _same(table, each, time))
    ]
    channels = [_described(x, settings, at, len(channels)) for at, x in enumerate(channels)]
    if wanted is not None:
        return time, _wanted_column(table, channels, wanted)
    if amplitudes := named(columns, "amplitude"):
        chosen = _likeliest(table, amplitudes, "amplitude")
        return time, next((x for x in channels if x.position == chosen.position), chosen)
    # A channel that is switched off stays at one value.
    live = [x for x in channels if _varies(table, x)] if table.header or settings else channels
    live = live or channels
    if len(live) == 1:
        return time, live[0]
    if not live:
        line = table.header or table.lines[0]
        raise Problem(f"{quoted(line.text)} has no amplitude column beside the time", line)
    raise Problem(
        f"the amplitude could be {_listed(live)}. Choose one with --column (in Python, column=)"
        + ("" if table.header else ", or add a header that names time and amplitude"),
        table.header or table.lines[0],
    )


def _as_name_and_unit(column: TextColumn) -> TextColumn:
    """Read a heading such as "Second" or "Volt" as a unit, and "Sequence" as none."""
    if is_counter(column) and _COUNTER.fullmatch(column.unit):
        return column._replace(unit="")
    is_unit = not column.unit and (_in_seconds(column) or _VOLTS.fullmatch(column.name))
    return column._replace(name="", unit=column.name) if is_unit else column


def _time_column(
    table: TextTable, columns: list[TextColumn], filled: list[TextColumn]
) -> TextColumn | None:
    if times := named(columns, "time"):
        return _likeliest(table, times, "time")
    if len(filled) < 2:
        return None
    timed = [each for each in filled if _in_seconds(each)]
    return timed[0] if timed else filled[0] if is_counter(filled[0]) else None


def _likeliest(table: TextTable, candidates: list[TextColumn], role: str) -> TextColumn:
    """Prefer oscillator units to laboratory units, and those to any other."""
    plain = [each for each in candidates if is_oscillator_unit(each.unit, role)]
    best = (
        [each for each in plain if each.name.lower() == role]
        or plain
        or [each for each in candidates if si_size(each.unit, role)]
        or (candidates[:1] if role == "time" else candidates)
    )
    if len(best) > 1:
        first, second = best[:2]
        raise Problem(
            f"both column {first.position + 1}, {first}, and column {second.position + 1}, "
            f"{second}, could be the {role}. Rename or remove one"
            + (", or choose with --column" if role == "amplitude" else ""),
            table.header,
        )
    return best[0]


def _described(
    column: TextColumn, settings: dict[str, FileSetting], index: int, count: int
) -> TextColumn:
    name, unit = (
        settings[kind].of_channel(index, count) if kind in settings else ""
        for kind in ("name", "unit")
    )
    return column._replace(
        name=column.name or (name if _CHANNEL.fullmatch(name) else ""), unit=column.unit or unit
    )


def _wanted_column(table: TextTable, channels: list[TextColumn], wanted: str) -> TextColumn:
    def plain(text: str) -> str:
        return re.sub(
            r"^ch(?:an(?:nel)?)?(?=.$)|^c(?=\d$)", "ch", re.sub(r"[\W_]", "", text.lower())
        )

    key = plain(wanted)
    found = [x for x in channels if key and key in (plain(x.name), plain(x.name + x.unit))]
    if not found:
        labels = (f"ch{key}", key.removeprefix("ch"))
        found = [
            x for x in channels if key and (plain(x.name) in labels or key == str(x.position + 1))
        ]
    if len(found) != 1:
        cause = f"could be {_listed(found)}" if found else f"must be {_listed(channels)}"
        raise Problem(f"column {cause}, got {wanted!r}. Give its name", table.header)
    return found[0]


def _listed(columns: list[TextColumn]) -> str:
    names = [quoted(each.name) if each.name else str(each.position + 1) for each in columns]
    return " or ".join(filter(None, [", ".join(names[:-1][:20]), *names[-1:]])) or "a channel"


def _same(table: TextTable, one: TextColumn, other: TextColumn) -> bool:
    return table.texts[one.position] == table.texts[other.position]


def _varies(table: TextTable, column: TextColumn) -> bool:
    text = table.texts[column.position] + "\n"
    first = text[: text.index("\n") + 1]
    return text.count(first) * len(first) != len(text)
