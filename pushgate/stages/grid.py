"""The errors of Gaussians or of flat tops, over G, their length and the temperature."""

from typing import Any

from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import Variables
from pushgate.model import resolve
from pushgate.paper.pair import has_breathing_estimate
from pushgate.results import layout
from pushgate.results.evaluation import measured
from pushgate.results.points import on_axes
from pushgate.solvers.choice import is_meant_as_slow
from pushgate.stages.common import Grid, Job, Needs, Planner, Stage, Task
from pushgate.stages.common.stored import evaluate_stored

# Large evolutions are not kept if together they would hold more numbers than this.
_MOST_NUMBERS = 25_000_000
# A budget with the environment costs about this many propagations.
BUDGET_COST = 5


def _plan(stage: Planner) -> list[Job]:
    jobs: list[Job] = []
    if keeps_evolution := _keeps_evolution(stage):
        whole = stage.work(
            "propagate", Needs.GATE, {name: stage.axes[name] for name in ("G", "tau")}
        )
        blocks = stage.blocks(whole)
        jobs += [*blocks, stage.aggregate("evolution", whole, blocks, Needs.GATE)]
    whole = stage.work("rate", Needs.SOURCES, stage.axes)
    reuses = keeps_evolution and stage.evolution_tells_all()
    parts = stage.evaluations(blocks) if reuses else stage.blocks(whole, BUDGET_COST)
    errors = stage.aggregate("errors", whole, parts, Needs.SOURCES)
    phonons = getattr(stage.scan.environment({}), "phonons", None)
    applies = (has_breathing_estimate(case.gate, phonons) for case in stage.cases)
    errors.settings["estimate"] = "tau" in stage.axes and all(applies)
    return [*jobs, *parts, errors]


def _keeps_evolution(stage: Planner) -> bool:
    """Evolutions are the Gaussian model's, and too dear for what is meant for the weak one.

    A random optical phase has no one evolution, and strings of several lengths no one shape.
    """
    if "tau" not in stage.axes or any(is_meant_as_slow(c.gate, c.model) for c in stage.cases):
        return False
    gates = [case.gate for case in stage.cases]
    if any(each.repeat > 1 for each in gates):
        return False
    size, *others = set(map(layout.evolution_size, gates))
    numbers = len(gates) * len(stage.axes["G"]) * len(stage.axes["tau"]) * size
    fits = size <= layout.SMALL_EVOLUTION or numbers <= _MOST_NUMBERS
    return fits and not others and not any(resolve(each).profile.random_phase for each in gates)


def propagate(task: Task) -> Variables:
    arrays, plane = task.over_plane(measured, measure=layout.evolutions_of), task.shape.plane
    return layout.evolution_variables(task.gate(), arrays, plane, task.sizes(plane))


def evaluate_grid(task: Task) -> Variables:
    """Keep no evolution, where errors gather along the way."""
    return on_axes(task.over_plane(measured), task.shape.plane, task.sizes(task.shape.plane))


def _finish(task: Task, dataset: Any) -> Any:
    from pushgate.results.datasets import with_breathing_estimate

    has_estimate = task.get("estimate") and "amplitude" in dataset
    return with_breathing_estimate(dataset) if has_estimate else dataset


STAGE = Stage(
    section=Grid,
    plan=_plan,
    steps={"propagate": propagate, "score": evaluate_stored, "rate": evaluate_grid},
    finish=_finish,
    groups=[
        group(
            "errors",
            Product("phase_error", "curves:phase_error"),
            Product("sloshing_error", "curves:sloshing_error"),
            signals=True,
            name="phase_and_sloshing",
        ),
        group(
            "errors",
            Product("breathing_error", "curves:breathing_error"),
            Product("infidelity", "curves:infidelity"),
            budget=True,
            scan=True,
            name="breathing_and_infidelity",
        ),
    ],
)
