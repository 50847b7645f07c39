"""Timing on a machine that may be shared."""

import contextlib
import os
import platform
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

Key = TypeVar("Key")
Clock = Callable[[], float]


def timed(task: Callable[[], Any], clock: Clock = time.process_time) -> tuple[float, Any]:
    """Return the seconds and the result. Processor time leaves out what other processes take."""
    start = clock()
    result = task()
    return clock() - start, result


def seconds(task: Callable[[], Any], clock: Clock = time.process_time) -> float:
    return timed(task, clock)[0]


def race(
    tasks: Mapping[Key, Callable[[], Any]], rounds: int, clock: Clock = time.process_time
) -> dict[Key, float]:
    """Return each task's best time. They take turns, so a busy spell slows all of them alike."""
    laps = [{key: seconds(task, clock) for key, task in tasks.items()} for _ in range(rounds)]
    return {key: min(lap[key] for lap in laps) for key in tasks}


@contextlib.contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Keep this thread, and the threads and processes that it starts, on so many cores."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[-count:])
    try:
        with threadpool_limits(count):
            yield
    finally:
        os.sched_setaffinity(0, allowed)


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next((line.split(": ")[1] for line in lines if line.startswith("model name")), "")
    vectors = ", AVX-512" if any("avx512f" in line for line in lines) else ""
    cores = len(os.sched_getaffinity(0))
    return f"{name or platform.machine()}{vectors}, {cores} logical cores"


def rounded(value: float) -> float:
    return float(f"{value:.3g}")


def measure(name: str, value: float) -> dict[str, Any]:
    return {"measure": name, "value": rounded(value)}
