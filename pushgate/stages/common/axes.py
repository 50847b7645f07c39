"""An axis of a grid: one number, a range, or a list of numbers and ranges."""

import difflib
import reprlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pushgate.errors import InputError
from pushgate.model import checks
from pushgate.model.arrays import Floats

_RANGE_KEYS = ("from", "to", "points", "spacing")


@dataclass(frozen=True)
class Span:
    first: float
    last: float
    points: int
    spacing: str

    def values(self) -> list[float]:
        space = np.geomspace if self.spacing == "log" else np.linspace
        values = space(self.first, self.last, self.points)
        values[np.abs(values) < 1e-14 * np.abs(values).max() * (self.spacing == "linear")] = 0.0
        # Rounding gives 0.3 for 0.30000000000000004, and the same axis on every machine.
        return [self.first, *(float(f"{value:.13g}") for value in values[1:-1].tolist()), self.last]


@dataclass(frozen=True)
class Axis:
    """Knows its size before it has built its values."""

    numbers: tuple[float, ...]
    spans: tuple[Span, ...] = ()

    @property
    def size(self) -> int:
        return len(self.numbers) + sum(span.points for span in self.spans)

    def values(self) -> Floats:
        """Return the values in rising order, each once."""
        return np.unique(np.concatenate([self.numbers, *(s.values() for s in self.spans)])) + 0.0


def read_axis(name: str, given: Any, read_number: Callable[[Any], float]) -> Axis:
    items = given if isinstance(given, list) else [given]
    if not items:
        raise InputError(f"{name} must have at least one value, got []")
    spans = [_read_span(name, item, read_number) for item in items if isinstance(item, Mapping)]
    numbers = {read_number(item) for item in items if not isinstance(item, Mapping)}
    return Axis(tuple(numbers), tuple(spans))


def check_keys(given: Collection[Any], valid: Collection[str]) -> None:
    """Refuse a key that is not valid, and name the nearest one that is."""
    for key in given:
        if key not in valid:
            by_lower_case = {name.lower(): name for name in valid} | _other_names(valid)
            nearest = difflib.get_close_matches(str(key).lower(), by_lower_case, 1, cutoff=0.5)
            hint = f"; did you mean {by_lower_case[nearest[0]]}?" if nearest else "."
            keys = f"Valid keys are {', '.join(valid)}" if valid else "This section takes no keys"
            raise InputError(f"unknown key {reprlib.repr(key)}{hint} {keys}")


def _other_names(valid: Collection[str]) -> dict[str, str]:
    usual = {"t": "temperature", "start": "from", "stop": "to", "num": "points", "d": "distance"}
    usual |= {"step": "points", "n": "points", "tau": "duration"}
    return {other: name for other, name in usual.items() if name in valid and other not in valid}


def _read_span(name: str, given: Mapping[str, Any], read_number: Callable[[Any], float]) -> Span:
    check_keys(given, _RANGE_KEYS)
    if missing := [key for key in _RANGE_KEYS[:3] if key not in given]:
        raise InputError(f"{name} as a range needs from, to and points, but lacks {missing[0]}")
    first, last = read_number(given["from"]), read_number(given["to"])
    spacing = given.get("spacing", "linear")
    checks.choice("spacing", spacing, ("linear", "log"))
    if spacing == "log" and not (min(first, last) > 0 or max(first, last) < 0):
        raise InputError(
            f"{name} with log spacing must not reach or cross 0, got from {first:g} to {last:g}. "
            "To include 0, write a list: [0, {from: …}]"
        )
    points = checks.count("points", given["points"], 1 if first == last else 2, 10**18)
    return Span(first, last, points, spacing)
