"""Large studies through Snakemake: jobs, memory, growth, and the cost over a plain sweep."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.timing import measure
from pushgate.figures.table import Table

_TEMPERATURES = [0.125, 0.25, 0.5, 1, 2, 3, 4, 5, 6, 8]
_RANGES = {"G": (0.0, 0.03), "tau": (3.5, 7.5)}
_SHORT_AXIS, _POINTS, _ROUNDS = 4, 100_000, 3
_RUN = [sys.executable, "-m", "pushgate", "run", "--cores"]


class Outcome(NamedTuple):
    seconds: float
    megabytes: float  # of the largest process
    jobs: int
    exit_code: int
    messages: str


def large_studies() -> list[Table]:
    _study(_sizes("G", 100))  # compiles the kernels
    rows = []
    for long_axis in _RANGES:
        sizes, tenth = _sizes(long_axis, _POINTS), _sizes(long_axis, _POINTS // 10)
        laps = [(_study(sizes), _study(tenth), _sweep(sizes)) for _ in range(_ROUNDS)]
        if failed := [each for lap in laps for each in lap if each.exit_code]:
            sys.exit(failed[0].messages)
        full, small, plain = (min(outcomes) for outcomes in zip(*laps, strict=True))
        name = f"long {long_axis}"
        versus = f"{name}: study ({full.seconds:.1f} s) over sweep ({plain.seconds:.1f} s)"
        rows += [
            measure(f"{name}: jobs", full.jobs),
            measure(f"{name}: MB in the largest process", full.megabytes),
            measure(f"{name}: time over that for a tenth", full.seconds / small.seconds),
            measure(versus, full.seconds / plain.seconds),
        ]
    huge = _study({"G": 10**6, "tau": 10**6})
    if not huge.exit_code or "1,000,000,000,000 points" not in huge.messages:
        sys.exit(f"a grid of 10¹² points was not refused:\n{huge.messages}")
    refusal = f"seconds to refuse 10¹² points, using {huge.megabytes:.0f} MB"
    return [Table("100,000 points at 10 temperatures", [*rows, measure(refusal, huge.seconds)])]


def _sizes(long_axis: str, points: int) -> dict[str, int]:
    return {name: points // _SHORT_AXIS if name == long_axis else _SHORT_AXIS for name in _RANGES}


def _study(sizes: dict[str, int]) -> Outcome:
    axes = {n: {"from": low, "to": high, "points": sizes[n]} for n, (low, high) in _RANGES.items()}
    return run_study({"grid": axes | {"temperature": _TEMPERATURES}}, cores=2)


def run_study(config: dict[str, Any], cores: int) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(json.dumps(config))
        return _watch([*_RUN, str(cores)], folder)


def _sweep(sizes: dict[str, int]) -> Outcome:
    """Time a whole process, as for the study, on the same two cores."""
    G, tau = (f"numpy.linspace({low}, {high}, {sizes[n]})" for n, (low, high) in _RANGES.items())
    script = f"import numpy, pushgate; pushgate.sweep({G}, {tau}, {_TEMPERATURES}, threads=2)"
    with tempfile.TemporaryDirectory() as folder:
        return _watch([sys.executable, "-c", script], folder)


def _watch(command: list[str], folder: str) -> Outcome:
    start = time.perf_counter()
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=folder, text=True, **pipes) as process:
        assert process.stdout is not None
        messages = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    elapsed, jobs = (
        time.perf_counter() - start,
        len(list(Path(folder).glob("results/logs/**/*.log"))),
    )
    return Outcome(
        elapsed, usage.ru_maxrss / 1024, jobs, os.waitstatus_to_exitcode(status), messages
    )
