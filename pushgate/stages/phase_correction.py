"""Gaussian pulses scaled to a phase of π, with the errors after each correction."""

import numpy as np

from pushgate.dynamics.status import Status
from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import Variables
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.layout import arrays_of, evolution_variables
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

# A point costs about this many plain propagations.
_COST = 10


def _plan(stage: Planner) -> list[Job]:
    blocks = stage.blocks("correct_phase", stage.physics, _COST)
    scores = stage.scores(blocks)
    return [*blocks, *scores, stage.aggregate(stage.name, stage.axes, scores, stage.physics)]


def correct_phase(task: Task) -> Variables:
    """Keep the evolution at the estimate, after each of the first corrections, and at the end."""
    from pushgate.control.phase import RESCALINGS, correct_points
    from pushgate.dynamics.propagation import points_of, propagate_points

    names = ("estimate", *(str(step + 1) for step in range(RESCALINGS)), "corrected")
    gate, tolerance = task.gate(), task["tolerance"]
    points = gaussian_grid(gate, task.axis("G"), task.axis("tau"))

    def work(part: slice) -> Arrays:
        chunk = part_of(points, part)
        found = correct_points(gate, UNIT_GAUSSIAN, chunk, tolerance)
        last = len(found.factors) - 1
        amplitude = (
            chunk.scale * found.factors[[*np.minimum(range(RESCALINGS + 1), last), last]]
        ).T
        failed = found.status != Status.OK
        amplitude[failed, -1] = 0.0
        trials = points_of(chunk.G[:, None], amplitude, chunk.stretch[:, None])
        batch = propagate_points(gate, UNIT_GAUSSIAN, trials, tolerance)
        arrays = {"amplitude": amplitude} | {
            name: values.reshape(*amplitude.shape, *values.shape[1:])
            for name, values in arrays_of(batch).items()
        }
        for name, values in arrays.items():
            values[failed, -1] = found.status[failed] if name == "status" else np.nan
        return arrays | {"steps": found.steps}

    arrays = in_chunks(work, points.G.size, task.threads)
    steps = arrays.pop("steps").reshape(task.shape(PLANE))
    flat = {name: values.reshape(-1, *values.shape[2:]) for name, values in arrays.items()}
    variables = evolution_variables(flat, (*PLANE, "step"), (*task.shape(PLANE), len(names)))
    return variables | {"step": (("step",), names), "steps": (PLANE, steps)}


STAGE = Stage(
    section=Grid,
    plan=_plan,
    steps=(correct_phase,),
    meanings={
        "steps": ("number of corrections until the phase was pi", "1"),
    },
    groups={
        "phase_correction": group(
            "phase_correction", Product("phase_correction", "curves:phase_correction")
        ),
    },
)
