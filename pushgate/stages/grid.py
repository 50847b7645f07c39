"""The errors of Gaussian pulses over (G, tau, temperature). Every study has this stage."""

from typing import Any

from pushgate.figures.catalogue import Product, group
from pushgate.formats import netcdf
from pushgate.formats.variables import Variables
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.layout import arrays_of, evolution_variables, scored
from pushgate.stages.common.planner import Planner
from pushgate.stages.common.points import (
    PLANE,
    UNIT_GAUSSIAN,
    Arrays,
    gaussian_grid,
    in_chunks,
    part_of,
)
from pushgate.stages.common.sections import Grid
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task


def _plan(stage: Planner) -> list[Job]:
    blocks = stage.blocks("propagate", stage.physics)
    scores = stage.scores(blocks)
    plane = {name: stage.axes[name] for name in PLANE}
    evolution = stage.aggregate("evolution", plane, blocks, stage.physics)
    errors = stage.aggregate("errors", stage.axes, scores, stage.physics)
    return [*blocks, *scores, evolution, errors]


def propagate(task: Task) -> Variables:
    from pushgate.dynamics.propagation import propagate_points

    gate = task.gate()
    points = gaussian_grid(gate, task.axis("G"), task.axis("tau"))

    def work(part: slice) -> Arrays:
        chunk = part_of(points, part)
        batch = propagate_points(gate, UNIT_GAUSSIAN, chunk, task["tolerance"])
        return {"amplitude": chunk.scale, **arrays_of(batch)}

    return evolution_variables(
        in_chunks(work, points.G.size, task.threads), PLANE, task.shape(PLANE)
    )


def score(task: Task) -> Variables:
    evolutions = netcdf.read(task.job.input_paths[0])
    return scored(evolutions, task.gate(), task.axis("temperature"), task.threads)


def _finish(task: Task, dataset: Any) -> Any:
    from pushgate.formats.datasets import with_breathing_estimate

    return with_breathing_estimate(dataset) if task["result"] == "errors" else dataset


STAGE = Stage(
    section=Grid,
    plan=_plan,
    steps=(propagate, score),
    finish=_finish,
    groups={
        "phase_and_sloshing": group(
            "errors",
            Product("phase_error", "curves:phase_error"),
            Product("sloshing_error", "curves:sloshing_error"),
        ),
        "breathing_and_infidelity": group(
            "errors",
            Product("breathing_error", "curves:breathing_error"),
            Product("infidelity", "curves:infidelity"),
        ),
    },
)
