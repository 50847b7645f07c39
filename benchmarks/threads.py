"""What a second thread gains, by the clock on the wall."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import pushgate
from benchmarks.library import TEMPERATURES, multiply_add
from benchmarks.problem import TAUS
from benchmarks.timing import race, rounded
from pushgate.figures.table import Table


def two_over_one() -> list[Table]:
    """Bare arithmetic shows the most there is to gain: logical cores may share a physical one."""
    works: dict[str, tuple[Any, int]] = {
        "bare multiply-adds": (_arithmetic, 10),
        "sweep of the paper's gate, 98,304 points": (
            partial(pushgate.sweep, np.linspace(0, 0.03, 32_768), TAUS, TEMPERATURES),
            5,
        ),
    }
    rows = []
    for name, (work, rounds) in works.items():
        tasks = {count: partial(work, threads=count) for count in (1, 2)}
        times = race(tasks, rounds, time.perf_counter)
        rows.append(
            {
                "work": name,
                "seconds on one": rounded(times[1]),
                "on two": rounded(times[2]),
                "gain": rounded(times[1] / times[2]),
            }
        )
    return [Table("Two threads over one", rows)]


def _arithmetic(threads: int) -> None:
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(multiply_add, [0.5] * 50))
