"""Gaussians or flat tops scaled to the goal's phase, with the errors after each correction."""

from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import Variables
from pushgate.results import layout
from pushgate.results.evaluation import Measure, corrected, errors_of
from pushgate.results.points import on_axes
from pushgate.solvers import Arrays
from pushgate.stages.common import Grid, Job, Needs, Planner, Stage, Task
from pushgate.stages.grid import BUDGET_COST

# A point costs about this many plain propagations.
_COST = 10


def _plan(stage: Planner) -> list[Job]:
    whole = stage.work("correct_and_rate", Needs.SOURCES, stage.axes)
    small = layout.evolution_size(stage.cases[0].gate) <= layout.SMALL_EVOLUTION
    if small and "tau" in stage.axes and stage.evolution_tells_all():
        plane = {name: stage.axes[name] for name in ("G", "tau")}
        blocks = stage.blocks(stage.work("correct_phase", Needs.GATE, plane), _COST)
        parts = stage.evaluations(blocks)
    else:
        blocks, parts = [], stage.blocks(whole, _COST + 5 * BUDGET_COST)
    return [*blocks, *parts, stage.aggregate(stage.name, whole, parts, Needs.SOURCES)]


def correct_and_store(task: Task) -> Variables:
    """Keep the evolutions, so that a new temperature propagates nothing."""
    arrays, shape, steps = _along_the_steps(task, layout.evolutions_of)
    return (
        layout.evolution_variables(task.gate(), arrays, (*task.shape.plane, "step"), shape) | steps
    )


def correct_and_evaluate(task: Task) -> Variables:
    errors, shape, steps = _along_the_steps(task, errors_of)
    return on_axes(errors, (*task.shape.plane, "step"), shape) | steps


def _along_the_steps(task: Task, measure: Measure) -> tuple[Arrays, tuple[int, ...], Variables]:
    """Measure at the estimate, after each of the first corrections, and at the end.

    Returns the flat results, their shape, and the variables that describe the steps.
    """
    from pushgate.control.phase import RESCALINGS

    plane, first = task.shape.plane, range(RESCALINGS + 1)
    arrays, shape = task.over_plane(corrected, measure=measure, steps=first), task.sizes(plane)
    names = ("estimate", *map(str, first[1:]), "corrected")
    steps = {"step": (("step",), names)} | on_axes({"steps": arrays.pop("steps")}, plane, shape)
    return arrays, (*shape, len(names)), steps


STAGE = Stage(
    section=Grid,
    plan=_plan,
    steps={"correct_phase": correct_and_store, "correct_and_rate": correct_and_evaluate},
    meanings={"steps": ("number of corrections until the phase was pi", "1")},
    groups=[
        group(
            "phase_correction",
            Product("phase_correction", "curves:phase_correction"),
            budget=True,
            scan=True,
        )
    ],
)
