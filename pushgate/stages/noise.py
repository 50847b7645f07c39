"""The grid's errors, averaged over shot-to-shot noise."""

from pushgate.figures.catalogue import Product, group
from pushgate.formats import parameters
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.planner import Knows, Planner
from pushgate.stages.common.sections import NoiseSection, check_some
from pushgate.stages.common.stage import Stage
from pushgate.stages.grid import evaluate_grid

# A point costs about this many plain propagations.
_COST = 50


def _plan(stage: Planner) -> list[Job]:
    noise = stage.section.build()
    if not stage.scan.axes("noise."):
        check_some(noise)
    whole = stage.work("average_noise", Knows.SOURCES, stage.axes, noise=stage.scan.noise)
    blocks, shown = stage.blocks(whole, _COST), parameters.of_noise(noise)
    return [*blocks, stage.aggregate(stage.name, whole, blocks, Knows.SOURCES, **shown)]


STAGE = Stage(
    section=NoiseSection,
    plan=_plan,
    steps={"average_noise": evaluate_grid},
    groups=[group("noise", Product("noise", "curves:noise"), budget=True, scan=True)],
)
