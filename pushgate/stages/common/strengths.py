"""Each term of the environment is proportional to the strength of its source.

So jobs take every source at a strength of 1, and only the aggregate knows the true strengths. A new
heating rate, or a thousand of them, then costs no propagation.
"""

from typing import Any

from pushgate.model import SOURCES, Environment
from pushgate.model.environment import given_for, stated_sources
from pushgate.model.sources import Density
from pushgate.stages.common.scan import Axes, Place, Scan, places

_ONE_IN_SI: dict[Any, str] = {"time": "1 s", "rate": "1 /s"}


def at_unit_strength(scan: Scan, place: Place) -> dict[str, Any]:
    """Return the arguments of Environment. A spectrum or a list of rates stays as it is."""
    environment, has_units = scan.environment(place), scan.first[1].gate.units is not None
    unit = stated_sources(environment) if environment else {}
    for term in _proportional(scan):
        source = SOURCES[term]
        section = unit["spectra"] if isinstance(source.given_as, Density) else unit
        section[source.key] = _ONE_IN_SI.get(source.given_as, 1.0) if has_units else 1.0
    return unit


def proportional_axes(scan: Scan) -> Axes:
    """Return the scanned keys that only set a strength."""
    return {
        key: values
        for key, values in scan.axes("environment.").items()
        if not key.startswith("environment.phonons") and not isinstance(values[0], str)
    }


def strength_tables(scan: Scan) -> dict[str, dict[str, Any]]:
    """Return for each term the scanned keys that it follows, and its strength at their places."""
    tables, scanned = {}, proportional_axes(scan)
    for term, size in _proportional(scan).items():
        key = SOURCES[term].path
        if axes := {n: v for n, v in scanned.items() if f"{n}.".startswith(f"environment.{key}.")}:
            sizes = [_sizes(scan.source(key, place))[term] for place in places(axes)]
            tables[term] = {"keys": list(axes), "sizes": sizes}
        else:
            tables[term] = {"keys": [], "sizes": [size]}
    return tables


def _proportional(scan: Scan) -> dict[str, float]:
    """A source whose scan has files or lists is taken as it is, also where it has a number."""
    choices = scan.axes("environment.").keys() - proportional_axes(scan).keys()
    sizes = _sizes(scan.environment({}))
    return {n: size for n, size in sizes.items() if f"environment.{SOURCES[n].path}" not in choices}


def _sizes(environment: Environment | None) -> dict[str, float]:
    sizes = {}
    for term, source in SOURCES.items():
        if isinstance(given := environment and given_for(source, environment), str | float | int):
            # An Environment holds a quantity as text, with its number in SI first.
            size = float(given.split()[0]) if isinstance(given, str) else given
            sizes[term] = 1 / size if source.given_as == "time" else size
    return sizes
