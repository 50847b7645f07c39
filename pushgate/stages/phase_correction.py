"""Gaussian pulses scaled to a phase of π, with the errors after each correction."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pushgate.dynamics.cost import propagation_cost
from pushgate.dynamics.status import Status
from pushgate.figures.catalogue import Product, budget_of, group, scan_of
from pushgate.formats.variables import Variables
from pushgate.model.experiment import Experiment
from pushgate.model.system import resolve
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.layout import (
    SMALL_EVOLUTION,
    arrays_of,
    evolution_size,
    evolution_variables,
)
from pushgate.stages.common.planner import Knows, Planner
from pushgate.stages.common.points import (
    PLANE,
    UNIT_GAUSSIAN,
    Arrays,
    gaussian_grid,
    in_chunks,
    on_axes,
    part_of,
)
from pushgate.stages.common.rating import RATING_COST, Rating
from pushgate.stages.common.sections import Grid
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task

# A point costs about this many plain propagations.
_COST = 10


def _plan(stage: Planner) -> list[Job]:
    whole = stage.work("correct_and_rate", Knows.SOURCES, stage.axes)
    if stage.evolution_tells_all() and evolution_size(stage.cases[0].gate) <= SMALL_EVOLUTION:
        plane = {name: stage.axes[name] for name in PLANE}
        blocks = stage.blocks(stage.work("correct_phase", Knows.GATE, plane), _COST)
        parts = stage.scores(blocks)
    else:
        blocks, parts = [], stage.blocks(whole, _COST + 5 * RATING_COST)
    return [*blocks, *parts, stage.aggregate(stage.name, whole, parts, Knows.SOURCES)]


def correct_phase(task: Task) -> Variables:
    """Keep the evolutions, so that a new temperature only scores them."""
    from pushgate.dynamics.propagation import propagate_points

    gate = task.gate()

    def evolve(trials: Any) -> Arrays:
        return arrays_of(propagate_points(resolve(gate), UNIT_GAUSSIAN, trials, task["tolerance"]))

    flat, shape, steps = _along_the_steps(task, evolve)
    return evolution_variables(gate, flat, (*PLANE, "step"), shape) | steps


def correct_and_rate(task: Task) -> Variables:
    rating = replace(Rating.of(task), threads=1)

    def at(temperatures: Any) -> Variables:
        rate = partial(replace(rating, temperatures=temperatures), UNIT_GAUSSIAN)
        flat, shape, steps = _along_the_steps(task, rate, temperatures[0])
        return on_axes(flat, (*PLANE, "step"), shape) | steps

    if rating.gate.wave is None:
        return at(rating.temperatures)
    # In a wave the right amplitude depends on the temperature, and so every figure does.
    each = [at(one) for one in rating.temperatures[:, None]]
    joined: Variables = {"step": each[0].pop("step")}
    for name, (dimensions, _) in each[0].items():
        own = tuple(n for n in dimensions if n != "temperature")
        columns = [one[name][1].reshape(*one[name][1].shape[: len(own)], 1) for one in each]
        joined[name] = ((*own, "temperature"), np.concatenate(columns, axis=-1))
    return joined


def _along_the_steps(
    task: Task, measure: Callable[[Any], Arrays], temperature: float = 0.0
) -> tuple[Arrays, tuple[int, ...], Variables]:
    """Measure at the estimate, after each of the first corrections, and at the end.

    Returns the flat results, their shape, and the variables that describe the steps.
    """
    from pushgate.control.phase import RESCALINGS, correct_points
    from pushgate.dynamics.propagation import points_of

    names = ("estimate", *(str(step + 1) for step in range(RESCALINGS)), "corrected")
    gate = task.gate()
    experiment = Experiment(gate, temperature, task.environment(), None, task["tolerance"])
    points = gaussian_grid(gate, task.axis("G"), task.axis("tau"))

    def work(part: slice) -> Arrays:
        chunk = part_of(points, part)
        found = correct_points(experiment, UNIT_GAUSSIAN, chunk)
        last = len(found.factors) - 1
        chosen = [*np.minimum(range(RESCALINGS + 1), last), last]
        amplitude = (chunk.scale * found.factors[chosen]).T
        failed = found.status != Status.OK
        amplitude[failed, -1] = 0.0
        # A point that finished early repeats its amplitude, which is measured once.
        new = np.diff(amplitude, prepend=np.nan) != 0
        trials = points_of(chunk.G[:, None], amplitude, chunk.time_scale[:, None])
        measured, rows = measure(trials.select(np.flatnonzero(new))), new.cumsum() - 1
        arrays = {"amplitude": amplitude} | {
            name: values[rows.reshape(new.shape)] for name, values in measured.items()
        }
        for values in arrays.values():
            values[failed, -1] = np.nan if values.dtype.kind == "f" else 0
        arrays["status"][failed, -1] = found.status[failed]
        return arrays | {"steps": found.steps}

    arrays = in_chunks(work, points.G.size, task.threads, cost=propagation_cost(gate))
    steps = arrays.pop("steps").reshape(task.shape(PLANE))
    flat = {name: values.reshape(-1, *values.shape[2:]) for name, values in arrays.items()}
    return flat, (*steps.shape, len(names)), {"step": (("step",), names), "steps": (PLANE, steps)}


STAGE = Stage(
    section=Grid,
    plan=_plan,
    steps=(correct_phase, correct_and_rate),
    meanings={
        "steps": ("number of corrections until the phase was pi", "1"),
    },
    groups={
        "phase_correction": group(
            "phase_correction",
            Product("phase_correction", "curves:phase_correction"),
            *budget_of("phase_correction"),
            *scan_of("phase_correction"),
        ),
    },
)
