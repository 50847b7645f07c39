"""The grid's errors, averaged over shot-to-shot noise."""

from pushgate.figures.catalogue import Product, budget_of, group, scan_of
from pushgate.formats import parameters
from pushgate.formats.variables import Variables
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.planner import Knows, Planner
from pushgate.stages.common.points import (
    PLANE,
    UNIT_GAUSSIAN,
    gaussian_grid,
    on_axes,
)
from pushgate.stages.common.rating import NOISE_COST, Rating
from pushgate.stages.common.sections import NoiseSection, check_some
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task


def _plan(stage: Planner) -> list[Job]:
    noise = stage.section.build()
    if not stage.scan.axes("noise."):
        check_some(noise)
    whole = stage.work("average_noise", Knows.SOURCES, stage.axes, noise=stage.scan.noise)
    blocks, shown = stage.blocks(whole, NOISE_COST), parameters.of_noise(noise)
    return [*blocks, stage.aggregate(stage.name, whole, blocks, Knows.SOURCES, **shown)]


def average_noise(task: Task) -> Variables:
    rating = Rating.of(task)
    points = gaussian_grid(rating.gate, task.axis("G"), task.axis("tau"))
    return on_axes(rating(UNIT_GAUSSIAN, points), PLANE, task.shape(PLANE))


STAGE = Stage(
    section=NoiseSection,
    plan=_plan,
    steps=(average_noise,),
    groups={
        "noise": group(
            "noise",
            Product("noise", "curves:noise"),
            *budget_of("noise"),
            *scan_of("noise"),
        ),
    },
)
