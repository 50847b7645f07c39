"""Designs in real setups, with default options on two cores."""

import time
import warnings
from functools import partial
from typing import Any

from benchmarks.setups import setup
from benchmarks.timing import rounded, timed
from pushgate import PushgateWarning, design
from pushgate.figures.table import Table

# The duration and the bound on the force.
_CASES: dict[str, tuple[Any, float]] = {
    "light-shift": ("1.59 µs", 0.6),
    "light-shift-heated": ("10 µs", 0.6),
    "light-shift-locked": ("0.483 µs", 12),
    "string-10": ("60 µs", 0.41),
    "beam": (30, 12),
}


def in_real_setups() -> list[Table]:
    load_kernels()
    rows = []
    for name, (duration, amplitude) in _CASES.items():
        elapsed, result = timed(partial(designed, name, threads=2), time.perf_counter)
        rows.append(
            {
                "setup": name,
                "duration": duration,
                "max_amplitude": amplitude,
                "seconds": rounded(elapsed),
                "total_infidelity": result.budget.total_infidelity,
            }
        )
    return [Table("Designs in real setups, on two cores", rows)]


def designed(name: str, **options: Any) -> Any:
    if name == "beam":
        gate = setup(name, echo=False, waist="2 um", offset="0.8 um").gate
        return design(gate, 1, *_CASES[name], **options)
    found, positive = setup(name), name == "light-shift"
    return design(
        found.gate,
        0,
        *_CASES[name],
        non_negative=positive,
        environment=found.environment,
        **options,
    )


def load_kernels() -> None:
    """Make small designs for two ions and for more, so that no timed one has to compile."""
    for count in (2, 3):
        found = setup("light-shift", count=count)
        with warnings.catch_warnings(action="ignore", category=PushgateWarning):
            design(found.gate, 0, 5, 2, environment=found.environment, starts=1, splines=6)
