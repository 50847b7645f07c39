"""Times at equal accuracy: each side runs at the loosest of its tolerances that reaches it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from benchmarks.timing import rounded, seconds
from pushgate.figures.table import Table

Task = Callable[[], float]
OWN_TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9)
_ROUNDS, _SECONDS_A_ROUND = 10, 0.3


@dataclass
class Entrant:
    name: str
    tolerance: float
    task: Task
    value: float
    best: float = math.inf  # seconds
    spent: float = 0.0


@dataclass(frozen=True)
class Contest:
    """`allowed` bounds the deviation from `exact`: as a share of it if `relative`."""

    title: str
    exact: float
    allowed: float
    relative: bool

    def enter(
        self, name: str, make: Callable[[float], Task], tolerances: Iterable[float]
    ) -> Entrant:
        for tolerance in tolerances:
            value = (task := make(tolerance))()
            if abs(self._deviation(value)) <= self.allowed:
                return Entrant(name, tolerance, task, value)
        raise SystemExit(f"{self.title}: {name} gives {value:.9g} at best, not {self.exact:.9g}")

    def table(self, entrants: list[Entrant]) -> Table:
        """The first entrant is pushgate. All take turns, and a slow one sits out some rounds."""
        for lap in range(1, _ROUNDS + 1):
            for each in entrants:
                while each.spent < lap * _SECONDS_A_ROUND:
                    elapsed = seconds(each.task)
                    each.best, each.spent = min(each.best, elapsed), each.spent + elapsed
        rows: list[dict[str, Any]] = [
            {
                "solver": each.name,
                "tolerance": each.tolerance,
                "deviation": format(
                    self._deviation(each.value), "+.1%" if self.relative else ".1e"
                ),
                "ms": rounded(1e3 * each.best),
                "over pushgate": rounded(each.best / entrants[0].best),
            }
            for each in entrants
        ]
        return Table(self.title, rows)

    def _deviation(self, value: float) -> float:
        return (value - self.exact) / (self.exact if self.relative else 1)
