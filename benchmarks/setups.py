"""The reference setups and pulses, which the tests use too."""

from pathlib import Path
from typing import Any

import pushgate
from pushgate.model.pulses import GAUSSIAN_WINDOW

FOLDER = Path(__file__).parents[1] / "tests/data/apparatus"


def setup(name: str, **gate: Any) -> Any:
    return pushgate.read_setup(FOLDER / f"{name}.yaml", **gate)


def slow_setup(name: str, **gate: Any) -> Any:
    return pushgate.read_setup(FOLDER.with_name("slow") / f"{name}.yaml", **gate)


def five_segments() -> pushgate.SampledPulse:
    return pushgate.read_pulse(FOLDER / "five-segments.csv")


def string_pulse(gate: Any) -> pushgate.GaussianPulse:
    """Return a Gaussian that lasts 60 µs, with the peak force that the string's design may use."""
    in_newtons = 0.41 * setup("string-10").gate.units.force_unit
    tau = 60e-6 / gate.units.time_unit / (2 * GAUSSIAN_WINDOW)
    return pushgate.GaussianPulse(tau, in_newtons / gate.units.force_unit)
