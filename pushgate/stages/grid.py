"""The errors of Gaussian pulses over (G, tau, temperature). Every study has this stage."""

from typing import Any

from pushgate.dynamics.cost import propagation_cost
from pushgate.figures.catalogue import Product, budget_of, group, scan_of
from pushgate.formats.variables import Variables
from pushgate.model.system import resolve
from pushgate.paper.perturbative import has_breathing_estimate
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.layout import (
    SMALL_EVOLUTION,
    arrays_of,
    evolution_size,
    evolution_variables,
    scored,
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

# Large evolutions are not kept if together they would hold more numbers than this.
_MOST_NUMBERS = 25_000_000


def _plan(stage: Planner) -> list[Job]:
    jobs: list[Job] = []
    if keeps_evolution := _keeps_evolution(stage):
        whole = stage.work("propagate", Knows.GATE, {name: stage.axes[name] for name in PLANE})
        blocks = stage.blocks(whole)
        jobs += [*blocks, stage.aggregate("evolution", whole, blocks, Knows.GATE)]
    whole = stage.work("rate", Knows.SOURCES, stage.axes)
    reuses = keeps_evolution and stage.evolution_tells_all()
    parts = stage.scores(blocks) if reuses else stage.blocks(whole, RATING_COST)
    errors = stage.aggregate("errors", whole, parts, Knows.SOURCES)
    phonons = getattr(stage.scan.environment({}), "phonons", None)
    errors.settings["estimate"] = all(has_breathing_estimate(c.gate, phonons) for c in stage.cases)
    return [*jobs, *parts, errors]


def _keeps_evolution(stage: Planner) -> bool:
    """A random optical phase has no one evolution, and strings of several lengths no one shape."""
    gates = [case.gate for case in stage.cases]
    size, *others = set(map(evolution_size, gates))
    numbers = len(gates) * len(stage.axes["G"]) * len(stage.axes["tau"]) * size
    fits = size <= SMALL_EVOLUTION or numbers <= _MOST_NUMBERS
    return fits and not others and not any(resolve(each).profile.random_phase for each in gates)


def propagate(task: Task) -> Variables:
    from pushgate.dynamics.propagation import propagate_points

    gate = task.gate()
    points = gaussian_grid(gate, task.axis("G"), task.axis("tau"))

    def work(part: slice) -> Arrays:
        chunk = part_of(points, part)
        batch = propagate_points(resolve(gate), UNIT_GAUSSIAN, chunk, task["tolerance"])
        return {"amplitude": chunk.scale, **arrays_of(batch)}

    arrays = in_chunks(work, points.G.size, task.threads, cost=propagation_cost(gate))
    return evolution_variables(gate, arrays, PLANE, task.shape(PLANE))


def score(task: Task) -> Variables:
    return scored(task)


def rate(task: Task) -> Variables:
    """Propagate and score at once, where errors gather along the way."""
    rating = Rating.of(task)
    points = gaussian_grid(rating.gate, task.axis("G"), task.axis("tau"))
    return on_axes(rating(UNIT_GAUSSIAN, points), PLANE, task.shape(PLANE))


def _finish(task: Task, dataset: Any) -> Any:
    from pushgate.formats.datasets import with_breathing_estimate

    return (
        with_breathing_estimate(dataset)
        if task.get("estimate") and "amplitude" in dataset
        else dataset
    )


STAGE = Stage(
    section=Grid,
    plan=_plan,
    steps=(propagate, score, rate),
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
            *budget_of("errors"),
            *scan_of("errors"),
        ),
    },
)
