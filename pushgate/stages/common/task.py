"""A job at work."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate
from pushgate.model.noise import Noise
from pushgate.model.pulses import SampledPulse
from pushgate.stages.common.jobs import Job


@dataclass(frozen=True)
class Task:
    job: Job
    threads: int
    say: Callable[[str], None]

    def __getitem__(self, setting: str) -> Any:
        return self.job.settings[setting]

    def axis(self, name: str) -> Floats:
        return np.array(self.job.axes[name])

    def shape(self, names: tuple[str, ...]) -> tuple[int, ...]:
        return tuple(len(self.job.axes[name]) for name in names)

    def point(self, name: str) -> Any:
        """Return the one value of an axis, in a job for a single point."""
        (value,) = self.job.axes[name]
        return value

    def gate(self, G: float = 0.0, **more: Any) -> Gate:
        return Gate(G, **self["gate"], **more)

    def pulse(self, setting: str) -> SampledPulse | None:
        return self[setting] and SampledPulse(**self[setting])

    def noise(self) -> Noise | None:
        return self["noise"] and Noise(**self["noise"])
