"""From a checked stage to its jobs. Each job gets only the settings that it depends on."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

from pushgate.errors import InputError
from pushgate.formats import parameters
from pushgate.model.gate import Gate
from pushgate.model.laboratory import Trap
from pushgate.model.pulses import SampledPulse
from pushgate.stages.common.blocks import cover, size_of
from pushgate.stages.common.jobs import RESULTS, Job, identity_of
from pushgate.stages.common.limits import MAX_JOBS

Axes = dict[str, list[Any]]
Settings = dict[str, Any]

# Bounds the memory of a scoring job.
_RESULTS_PER_JOB = 2_000_000


@dataclass(frozen=True)
class Planner:
    """One stage of a checked study, with units converted and axes built."""

    name: str
    section: Any
    axes: Axes
    offsets: list[float] | None  # in metres for each G, if G comes from a beam
    gate: Gate
    trap: Trap | None
    tolerance: float
    points_per_job: int

    @property
    def physics(self) -> Settings:
        return {"gate": parameters.of_gate(self.gate), "tolerance": self.tolerance}

    def blocks(self, step: str, settings: Settings, cost: int = 1) -> list[Job]:
        """Cover (G, tau) with jobs for a step whose points cost that many plain propagations."""
        whole = Job(step, {"G": self.axes["G"], "tau": self.axes["tau"]}, settings)
        return cover(whole, math.ceil(self.points_per_job / cost))

    def scores(self, blocks: list[Job]) -> list[Job]:
        jobs, temperatures = [], self.axes["temperature"]
        for block in blocks:
            settings = self.physics | {"of": block.family.as_posix()}
            most = max(_RESULTS_PER_JOB // size_of(block), 1)
            for first in range(0, len(temperatures), most):
                axes = block.axes | {"temperature": temperatures[first : first + most]}
                jobs.append(Job("score", axes, settings, block.outputs))
        return jobs

    def one_for_each(self, step: str, axes: Axes, settings: Settings) -> list[Job]:
        if (count := math.prod(map(len, axes.values()))) > MAX_JOBS:
            raise InputError(
                f"its {count:,} points take a job each, and the limit is {MAX_JOBS:,}. "
                "Give this section shorter axes of its own"
            )
        return [
            Job(step, {name: [each] for name, each in zip(axes, point, strict=True)}, settings)
            for point in itertools.product(*axes.values())
        ]

    def aggregate(
        self, result: str, axes: Axes, parts: list[Job], settings: Settings, **shown: Any
    ) -> Job:
        """Return the job that joins `parts`. Its identity ignores how they were split."""
        described = parameters.of_gate(self.gate) | parameters.of_trap(self.trap)
        described |= {"tolerance": self.tolerance, **shown}
        summary: Settings = {
            "result": result,
            "parameters": described,
            "parts": identity_of(settings),
        }
        if self.offsets:
            summary["offsets"] = self.offsets
        inputs = [part.outputs[0] for part in parts]
        return Job("aggregate", axes, summary, inputs, [(RESULTS / f"{result}.nc").as_posix()])


def samples(pulse: SampledPulse | None) -> Settings | None:
    """Put a pulse into the job itself, so that an edited file makes a new job."""
    if pulse is None:
        return None
    return {
        "time": pulse.time.tolist(),
        "amplitude": pulse.amplitude.tolist(),
        "interpolation": pulse.interpolation,
    }
