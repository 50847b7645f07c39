"""What a second thread gains, by the clock on the wall."""

import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import yaml

import pushgate
from benchmarks.designs import designed, load_kernels
from benchmarks.library import TEMPERATURES, multiply_add
from benchmarks.problem import TAUS
from benchmarks.scaling import run_study
from benchmarks.setups import FOLDER, setup
from benchmarks.timing import race, rounded
from pushgate.figures.table import Table

_BEATS = 600


def two_over_one() -> list[Table]:
    """Bare arithmetic shows the most there is to gain: logical cores may share a physical one."""
    load_kernels()
    works: dict[str, tuple[Any, int]] = {
        "bare multiply-adds": (_arithmetic, 10),
        "sweep of the paper's gate, 98,304 points": (
            partial(pushgate.sweep, np.linspace(0, 0.03, 32_768), TAUS, TEMPERATURES),
            3,
        ),
        "sweep of light-shift, 256 widths from 4 to 8": (partial(_light_shift_sweep, 4, 8), 3),
        "sweep of light-shift, 64 widths from 30 to 60": (
            partial(_light_shift_sweep, 30, 60, 64),
            3,
        ),
        "design for light-shift": (partial(designed, "light-shift"), 3),
        "design for light-shift-heated": (partial(designed, "light-shift-heated"), 2),
        f"study that scans {_BEATS} beats, start-up included": (_scan, 1),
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


def _light_shift_sweep(shortest: float, longest: float, count: int = 256, *, threads: int) -> None:
    found, tau = setup("light-shift"), np.linspace(shortest, longest, count)
    with warnings.catch_warnings(action="ignore", category=pushgate.PushgateWarning):
        options: dict[str, Any] = {"environment": found.environment, "model": "gaussian"}
        pushgate.sweep(tau=tau, gate=found.gate, threads=threads, **options)


def _scan(threads: int) -> None:
    config = yaml.safe_load((FOLDER / "light-shift.yaml").read_text()) | {
        "model": "gaussian",
        "phase_correction": {"tau": "1 µs"},
        "scan": {"gate.wave.beat": {"from": "2.4 MHz", "to": "2.9 MHz", "points": _BEATS}},
    }
    if (outcome := run_study(config, threads)).exit_code:
        sys.exit(outcome.messages)
