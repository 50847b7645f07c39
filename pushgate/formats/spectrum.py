"""Spectrum files: the one-sided power density of a source of noise against frequency."""

import itertools
import math
import os
import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from pushgate.errors import InputError, PushgateWarning
from pushgate.formats.table.columns import TextColumn, TextTable
from pushgate.formats.table.layout import Vocabulary, find_table
from pushgate.formats.table.lines import MAX_BYTES, Problem, blaming, comments_and_content, quoted
from pushgate.formats.text import is_path, read_text
from pushgate.formats.units import size_in
from pushgate.model import checks, quantities
from pushgate.model.arrays import Floats
from pushgate.model.units import is_single


class _Units(NamedTuple):
    power: str
    amplitude: str


_UNITS = {
    "amplitude": _Units("1/Hz", "1/√Hz"),
    "trap_frequency": _Units("1/Hz", "1/√Hz"),
    "qubit_frequency": _Units("Hz²/Hz", "Hz/√Hz"),
    "field": _Units("(V/m)²/Hz", "V/m/√Hz"),
}

_FREQUENCY = re.compile(r"(?i)(?:(?:fourier|offset)[ _])?freq(?:uency|uencies|s)?|offset|f|ν|nu")
_DENSITY = re.compile(
    r"(?i)(?:(?:power|amplitude|linear|noise)[ _])?(?:spectral[ _])?density|[pal]sd|spectrum|rin|"
    r"(?:phase[ _])?noise|s(?:_[^\W_]+)?|pxx|l(?=\()"
)
_NAMES = re.compile(
    rf"(?i)({_FREQUENCY.pattern[4:]}|{_DENSITY.pattern[4:]})(?:[ ,]+[fν]\b)?(?:\([fν]\))?(?![^\W_])"
)
_NOT_A_POWER = re.compile(
    r"(?i)√|sqrt|\brt ?hz|root.?h|hz\^?\W{0,3}(?:1/2|0?\.5)|\bdB|\b[al]sd\b|"
    r"(?:amplitude|linear)[ _]spectral"
)
_NAME_OF_NO_POWER = re.compile(r"(?i)l|phase noise|(?:amplitude|linear) density|rms|magnitude")
# In prose a unit after a number is a setting, such as a bandwidth. One on its own is a column's.
_QUANTITY = re.compile(r"(?<![\w^])[\d.]+(?:e[-+]?\d+)?[ ,;\t]*[^\s,;/]*")
_OTHER_UNITS = {
    "frequency": re.compile(r"\b[kMG]Hz\b(?![²^2/])|rad/s\b(?!\))"),
    "density": re.compile(r"\b(?:(?:pp[mb]|rad|deg|[mµμun]V)(?![A-Za-z])|[mkM]Hz(?=[²^2/]))|%"),
}
_TWO_SIDED = re.compile(r"(?i)\b(?:two|2|double)[- ]?sided")
_DECIBELS = re.compile(r"(?i)dB(c?) ?(?:/ ?Hz|\(1/Hz\))")
_NUMBER_AND_UNIT = re.compile(r"\s*([-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?)\s*(\S.*)?")


def loaded(source: str, value: Any) -> Any:
    if is_path(value):
        return read_spectrum(value, source)
    if is_single(value) and (isinstance(value, str) or quantities.has_unit(value)):
        return white_density(f"spectra.{source}", value, source)
    return value


def read_spectrum(path: str | os.PathLike[str], source: str) -> tuple[Floats, Floats]:
    """Return rising frequencies in Hz, and the one-sided power density at each.

    The density is in 1/Hz for the `source` "amplitude" or "trap_frequency", in Hz²/Hz for
    "qubit_frequency", and in (V/m)²/Hz for "field". It may be zero.
    """
    checks.choice("source", source, list(_UNITS))
    text = read_text(path, what="spectrum file", max_bytes=MAX_BYTES)
    name = f"spectrum file {os.fspath(path)}"
    with blaming(name):
        comments, content = comments_and_content(text)
        table = find_table(content, comments, _VOCABULARY)
        axis, column = _columns(table)
        _check_conventions(table, column, source)
        _check_units_in_prose(table, {"frequency": axis, "density": column})
        table.check_decimal_marks(axis, column)
        frequency, written = _frequencies(table, axis), table.numbers("density", column)
        density = _power_density(written, column.unit, source, frequency, table.header)
        bad = ~np.isfinite(density) | ((written < 0) & (not _DECIBELS.fullmatch(column.unit)))
        if bad.any():
            at = int(bad.argmax())
            raise Problem(
                f"density must be finite and at least 0, got {table.cell(column, at)}. "
                f"If it is in decibels, give its unit in the header",
                table.lines[at],
            )
        if frequency[0] > 0:
            return frequency, density
        if frequency.size == 2:
            raise Problem("a spectrum needs at least two rows above 0 Hz, got 1")
    warnings.warn(
        f"{name}: the row at 0 Hz is left out, since a spectrum is straight on log-log axes. "
        f"Give slower drifts as shot-to-shot noise.",
        PushgateWarning,
        stacklevel=2,
    )
    return frequency[1:], density[1:]


def white_density(name: str, value: Any, source: str) -> float:
    """Return the power density that a number stands for, with or without a unit."""
    text = f"{value:~}" if hasattr(value, "to_root_units") else str(value)
    if not (parts := _NUMBER_AND_UNIT.fullmatch(text.strip())):
        raise InputError(f"{name} must be a number or a file, got {quantities.shown(value)}")
    unit = parts[2] or ""
    number = quantities.plain_number(name, parts[1])
    if not _DECIBELS.fullmatch(unit):
        checks.number(name, number, checks.Range(0))
    try:
        with np.errstate(over="ignore"):
            return checks.number(name, _power_density(np.array(number), unit, source, None, None))
    except Problem as problem:
        raise InputError(f"{name}: {problem}") from None


def _is_frequency(column: TextColumn) -> bool:
    return bool(_FREQUENCY.fullmatch(column.name))


def _has_axis(columns: list[TextColumn]) -> bool:
    worded = all(not each.name or each.name[0].isalpha() for each in columns)
    return worded and any(_is_frequency(x) or re.fullmatch("(?i)[km]?hz", x.unit) for x in columns)


_VOCABULARY = Vocabulary(
    "frequency,density",
    _NAMES,
    lambda row: any(map(_is_frequency, row)) and any(_DENSITY.fullmatch(x.name) for x in row),
    _has_axis,
)


def _columns(table: TextTable) -> tuple[TextColumn, TextColumn]:
    if table.header is None:
        axes, densities = table.columns[:1], table.columns[1:]
    else:
        axes = [x for x in table.columns if _is_frequency(x)] or [
            x for x in table.columns if _has_axis([x])
        ]
        others = [x for x in table.columns if x not in axes and x.name and table.holds_numbers(x)]
        densities = [x for x in table.columns if _DENSITY.fullmatch(x.name)] or others
    for role, found in (("frequency", axes), ("density", densities)):
        if len(found) != 1:
            problem = f"both {found[0]} and {found[1]} could be" if found else "no column is"
            raise Problem(
                f"{problem} the {role}. Name the two columns to read 'frequency' and 'density'",
                table.header or table.lines[0],
            )
    return axes[0], densities[0]


def _check_conventions(table: TextTable, column: TextColumn, source: str) -> None:
    """Refuse a density whose kind the file states in words that no unit confirms."""
    for line in filter(None, [table.header, *table.remarks]):
        if _TWO_SIDED.search(line.text):
            raise Problem(
                f"{quoted(line.text)} speaks of a two-sided density, but it must be one-sided. "
                f"Double it, and remove those words",
                line,
            )
        text = column.name.replace("_", " ") if line is table.header else line.text
        if not column.unit and (_NOT_A_POWER.search(text) or _NAME_OF_NO_POWER.fullmatch(text)):
            power, amplitude = _UNITS[source]
            raise Problem(
                f"{quoted(line.text)} suggests that the density is no power density in {power}, "
                f"but its column has no unit. Write 'density ({power})' or 'density ({amplitude})'",
                line,
            )


def _check_units_in_prose(table: TextTable, columns: dict[str, TextColumn]) -> None:
    for line, (role, column) in itertools.product(table.remarks, columns.items()):
        words = _QUANTITY.sub("", line.text.lstrip("%"))
        if not column.unit and (unit := _OTHER_UNITS[role].search(words)):
            raise Problem(
                f"{quoted(line.text)} speaks of {unit[0]}, but the {role} has no unit in the "
                f"header. Give it there, as in 'frequency (kHz),density (1/Hz)'",
                line,
            )


def _frequencies(table: TextTable, axis: TextColumn) -> Floats:
    in_hertz = re.search("(?i)hz|hertz", axis.unit)
    size = size_in(axis.unit, "Hz") if in_hertz else None if axis.unit else 1.0
    if size is None:
        raise Problem(
            f"the frequency must be in Hz, kHz or MHz, got {quoted(axis.unit)}. Convert an "
            f"angular frequency, and its density, to hertz",
            table.header,
        )
    frequency = table.numbers("frequency", axis) * size
    if (outside := np.flatnonzero((frequency < 0) | ~np.isfinite(frequency))).size:
        at = outside[0]
        raise Problem(
            f"frequency must be finite and at least 0, since the spectrum is one-sided, "
            f"got {table.cell(axis, at)}",
            table.lines[at],
        )
    if (stalls := np.flatnonzero(np.diff(frequency) <= 0)).size:
        at = stalls[0] + 1
        raise Problem(
            f"frequency must rise, got {table.cell(axis, at)} after {table.cell(axis, at - 1)}. "
            f"Sort the rows, and give each frequency once",
            table.lines[at],
        )
    return frequency


def _power_density(
    values: Floats, unit: str, source: str, frequency: Floats | None, header: Any
) -> Floats:
    if not unit:
        return values
    power, amplitude = _UNITS[source]
    of_qubit = source == "qubit_frequency"
    # The phase of a qubit's oscillator has the density S/ν², where S is that of its frequency.
    from_phase = frequency**2 if of_qubit and frequency is not None else None
    if decibels := _DECIBELS.fullmatch(unit):
        if decibels[1] and from_phase is not None:
            return 2 * from_phase * 10 ** (values / 10)
        if not decibels[1] and power == "1/Hz":
            return 10 ** (values / 10)
    elif re.search("(?i)hz|hertz", unit) and re.search(r"[/⁻−-]|\bper ", unit):
        # To pint a radian is 1, which would make a phase relative and rad/s a hertz.
        forms: list[tuple[str, Any]] = [(power, 1.0)]
        if re.search("rad|deg|°", unit):
            forms = [("1/Hz", from_phase), (power, math.tau**-2)] if of_qubit else []
        for target, factor in forms:
            target = target.replace("²", "^2")
            for exponent in (1, 2) if factor is not None else ():
                if size := size_in(unit, f"({target})^{1 / exponent}"):
                    return factor * (size * values) ** exponent
    raise Problem(
        f"the {source} spectrum must be in {power} or {amplitude}, got {quoted(unit)}"
        + _conversion(unit, source),
        header,
    )


def _conversion(unit: str, source: str) -> str:
    if _DECIBELS.fullmatch(unit) and source != "field":
        return (
            ". Decibels leave the convention open: a single-sideband level L is 2 × 10^(L/10), "
            "and a relative intensity noise may be given in dB/Hz"
        )
    if source == "field":
        return ". Divide a voltage by the trap's characteristic distance"
    is_absolute = re.match(r"\(?[mµμunk]?(?:V|W|A|Hz)(?![a-z])", unit)
    return ". Divide the fluctuation by the mean value" * (
        bool(is_absolute) and source != "qubit_frequency"
    )
