"""The units of a density of noise, and their conversion to a power density."""

import math
import re
from typing import Any

import numpy as np

from pushgate.errors import InputError
from pushgate.model import carriers, checks, quantities
from pushgate.model.arrays import Floats
from pushgate.model.sources import DENSITIES, FIELD, FREQUENCY, Density
from pushgate.model.unit_grammar import size_in

_DECIBELS = re.compile(r"(?i)dB(c?) ?(?:/ ?Hz|\(1/Hz\))")


def in_decibels(unit: Any) -> bool:
    return isinstance(unit, str) and bool(_DECIBELS.fullmatch(unit))


def white_density(name: str, value: Any, source: str) -> float:
    """Return the power density that a number stands for, with or without a unit."""
    if not (parts := quantities.number_and_unit(name, value)):
        raise InputError(f"{name} must be a number or a file, got {quantities.shown(value)}")
    number, unit = parts
    if not in_decibels(unit):
        checks.number(name, number, checks.Range(0))
    return checks.number(name, _converted(name, np.array(number), unit, source, None, value))


def densities_of(name: str, values: Any, source: str, frequency: Floats) -> Any:
    """Convert an array that carries a unit, and return any other as it is."""
    if not (unit := carriers.unit_of(values)):
        return values
    numbers = carriers.magnitude_of(name, values)
    allowed = checks.FINITE if in_decibels(unit) else checks.Range(0)
    numbers = checks.numbers(f"the densities of {name}", numbers, allowed)
    if numbers.size != frequency.size:
        return numbers
    return _converted(name, numbers, unit, source, frequency, values)


def power_density(values: Floats, unit: Any, source: str, frequency: Floats | None) -> Floats:
    """Return `values`, which are in a unit of text or of pint, in the power unit of `source`."""
    if isinstance(unit, str) and not unit:
        return values
    power, amplitude, _ = density = DENSITIES[source]
    # For each power unit that is understood, its factor.
    forms: dict[str, Any] = {power.replace("²", "^2"): 1.0}
    if density is FREQUENCY:
        forms["(rad/s)^2/Hz"] = math.tau**-2
        if frequency is not None:
            # The phase of a qubit's oscillator has the density S/ν², where S is its frequency's.
            forms["rad^2/Hz"] = frequency**2
    if in_decibels(unit):
        of_carrier = unit[2] in "cC"
        if (kind := "rad^2/Hz" if of_carrier else "1/Hz") in forms:
            # A level below the carrier counts one sideband of two.
            return (2 if of_carrier else 1) * forms[kind] * 10 ** (values / 10)
    # Text must say "per hertz", since a plain Hz is no density. pint has cancelled that away.
    elif not isinstance(unit, str) or (
        re.search("(?i)hz|hertz", unit) and re.search(r"[/⁻−-]|per[ _]", unit)
    ):
        for target, factor in forms.items():
            for exponent in (1, 2):
                if size := size_in(unit, f"({target})^{1 / exponent}"):
                    return factor * (size * values) ** exponent
    text = unit if isinstance(unit, str) else f"{unit:~D}"
    raise InputError(
        f"the {source} spectrum must be in {power} or {amplitude}, got {quantities.shown(text)}"
        + _advice(text, density)
    )


def _converted(
    name: str, numbers: Floats, unit: str, source: str, frequency: Floats | None, given: Any
) -> Floats:
    try:
        with np.errstate(over="ignore"):
            own = given.units if quantities.is_pint(given) and unit else unit
            return power_density(numbers, own, source, frequency)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _advice(unit: str, density: Density) -> str:
    if in_decibels(unit) and density is not FIELD:
        return (
            ". Decibels leave the convention open: a single-sideband level L is 2 × 10^(L/10), "
            "and a relative intensity noise may be given in dB/Hz"
        )
    if density is FIELD:
        return ". Divide a voltage by the trap's characteristic distance"
    is_absolute = re.match(r"\(?[mµμunk]?(?:V|W|A|Hz|counts?)(?![a-z])", unit)
    return ". Divide the fluctuation by the mean value" * (
        bool(is_absolute) and density is not FREQUENCY
    )
