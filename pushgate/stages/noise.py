"""The grid's errors, averaged over shot-to-shot noise."""

from dataclasses import asdict

import numpy as np

from pushgate.figures.catalogue import Product, group
from pushgate.formats import parameters
from pushgate.formats.variables import Variables
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.planner import Planner
from pushgate.stages.common.points import (
    PLANE,
    UNIT_GAUSSIAN,
    Arrays,
    gaussian_grid,
    in_chunks,
    on_axes,
    part_of,
)
from pushgate.stages.common.sections import NoiseSection
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task

# A point costs about this many plain propagations.
_COST = 50


def _plan(stage: Planner) -> list[Job]:
    axes, noise = stage.axes, stage.section.build()
    settings = stage.physics | {"noise": asdict(noise), "temperature": axes["temperature"]}
    blocks = stage.blocks("average_noise", settings, _COST)
    shown = parameters.of_noise(noise)
    return [*blocks, stage.aggregate(stage.name, axes, blocks, settings, **shown)]


def average_noise(task: Task) -> Variables:
    from pushgate.fidelity.scoring import score_points

    gate, temperatures = task.gate(), np.array(task["temperature"])
    points = gaussian_grid(gate, task.axis("G"), task.axis("tau"))

    def work(part: slice) -> Arrays:
        chunk = part_of(points, part)
        arguments = (temperatures, task.noise(), task["tolerance"])
        return {"amplitude": chunk.scale, **score_points(gate, UNIT_GAUSSIAN, chunk, *arguments)}

    scores = in_chunks(work, points.G.size, task.threads, temperatures.size)
    return {"temperature": (("temperature",), temperatures)} | on_axes(
        scores, PLANE, task.shape(PLANE)
    )


STAGE = Stage(
    section=NoiseSection,
    plan=_plan,
    steps=(average_noise,),
    groups={
        "noise": group("noise", Product("noise", "curves:noise")),
    },
)
