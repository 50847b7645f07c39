"""An axis of a grid: one number, a range, or a list of numbers and ranges."""

import itertools
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from typing import Any

import numpy as np

from pushgate.errors import InputError
from pushgate.model import Floats, checks

_RANGE_KEYS = ("from", "to", "points", "spacing")


def rounded(value: float | Decimal) -> float:
    """Give 0.3 for 0.30000000000000004."""
    return float(f"{value:.13g}")


@dataclass(frozen=True)
class Span:
    first: float
    last: float
    points: int
    spacing: str

    def values(self) -> list[float]:
        inner = self._by_ratio() if self.spacing == "log" else self._by_step()
        return [self.first, *map(rounded, inner), self.last]

    def _by_step(self) -> list[float]:
        values = np.linspace(self.first, self.last, self.points)
        values[np.abs(values) < 1e-14 * np.abs(values).max()] = 0.0
        return values[1:-1].tolist()

    def _by_ratio(self) -> list[Decimal]:
        """Work in decimals: the last bit of a power differs between processors, and names jobs."""
        with localcontext(Context(prec=34)):
            first, steps = Decimal(self.first), max(self.points - 1, 1)
            ratio = ((Decimal(self.last) / first).ln() / steps).exp()
            values = itertools.accumulate([ratio] * (steps - 1), operator.mul, initial=first)
            return list(values)[1:]


@dataclass(frozen=True)
class Axis:
    """Needs its size before it has built its values."""

    numbers: tuple[float, ...]
    spans: tuple[Span, ...] = ()
    in_si: bool = False  # kept so, since a scan changes the oscillator units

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


def numbers_in(items: list[Any]) -> Iterator[Any]:
    """Yield the numbers and the ends of the ranges, as they are written."""
    for item in items:
        if isinstance(item, Mapping) and item.keys() & {"from", "to", "points"}:
            yield from (item[end] for end in ("from", "to") if end in item)
        else:
            yield item


def _read_span(name: str, given: Mapping[str, Any], read_number: Callable[[Any], float]) -> Span:
    checks.keys(given, _RANGE_KEYS)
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
