"""Timing on a machine that may be shared."""

import contextlib
import os
import platform
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

Key = TypeVar("Key")


def seconds(task: Callable[[], Any]) -> float:
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def race(tasks: Mapping[Key, Callable[[], Any]], rounds: int) -> dict[Key, float]:
    """Return each task's best time. They take turns, so a busy spell slows all of them alike."""
    laps = [{key: seconds(task) for key, task in tasks.items()} for _ in range(rounds)]
    return {key: min(lap[key] for lap in laps) for key in tasks}


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, and the threads that it starts, on one core."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next((line.split(": ")[1] for line in lines if line.startswith("model name")), "")
    vectors = ", AVX-512" if any("avx512f" in line for line in lines) else ""
    cores = len(os.sched_getaffinity(0))
    return f"{name or platform.machine()}{vectors}, {cores} logical cores"


def verdict(name: str, value: float, relation: str, goal: float) -> dict[str, Any]:
    """Return a row that sets a measured value against its goal."""
    met = value >= goal if relation == "at least" else value <= goal
    rounded = float(f"{value:.3g}")
    return {"measure": name, "value": rounded, "goal": f"{relation} {goal:,g}", "met": met}
