"""The grid's errors, averaged over shot-to-shot noise."""

from pushgate.figures.catalogue import Product, group
from pushgate.stages.common import Job, Needs, Planner, Stage
from pushgate.stages.common.sections import NoiseSection
from pushgate.stages.grid import evaluate_grid

# A point costs about this many plain propagations.
_COST = 50


def _plan(stage: Planner) -> list[Job]:
    whole = stage.work("average_noise", Needs.SOURCES, stage.axes)
    blocks = stage.blocks(whole, _COST)
    return [*blocks, stage.aggregate(stage.name, whole, blocks, Needs.SOURCES)]


STAGE = Stage(
    section=NoiseSection,
    plan=_plan,
    steps={"average_noise": evaluate_grid},
    groups=[group("noise", Product("noise", "curves:noise"), budget=True, scan=True, signals=True)],
)
