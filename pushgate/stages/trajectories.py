"""Trajectories of Gaussians or flat tops, for the figures of phase space."""

import math
from typing import Any

from pushgate.errors import InputError
from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import Variables
from pushgate.model.gate import coordinates
from pushgate.paper.pair import has_well_formula, well_of_ion_1
from pushgate.results.layout import loop_variables, trajectory_variables
from pushgate.solvers import BY_NAME, PointFailure
from pushgate.stages.common import Job, Needs, Planner, Stage, Task, at_point
from pushgate.stages.common.assembly import assemble
from pushgate.stages.common.jobs import MAX_JOBS
from pushgate.stages.common.scan import Place, places
from pushgate.stages.common.sections import LENGTH, OverG, Shaped

# A point costs about this many plain propagations.
_COST = 50


class Paths(OverG, Shaped):
    @property
    def dimensions(self) -> tuple[str, ...]:
        return ("G", LENGTH)


def _plan(stage: Planner) -> list[Job]:
    if (count := len(stage.cases) * math.prod(map(len, stage.axes.values()))) > MAX_JOBS:
        raise InputError(
            f"it has {count:,} points, and the limit is {MAX_JOBS:,}. "
            "Give this section shorter axes of its own"
        )
    wells = all(has_well_formula(case.gate) for case in stage.cases)
    whole = stage.work(
        "trace", Needs.PHONONS, stage.axes, lambda case: {"units": case.gate.units, "wells": wells}
    )
    blocks = stage.blocks(whole, _COST)
    joined = stage.aggregate(stage.name, whole, blocks, Needs.PHONONS)
    joined.settings["lacks"] += [] if wells else ["well"]
    joined.settings["labels"] = {"row": max((coordinates(c.gate) for c in stage.cases), key=len)}
    return [*blocks, joined]


def trace(task: Task) -> Variables:
    actual = {name: task.axis(name).tolist() for name in task.shape.plane}
    pairs = zip(places(task.axes), places(actual), strict=True)
    return assemble(
        (_trace_point(task, place, *point.values()) for place, point in pairs), task.axes
    )


def _trace_point(task: Task, place: Place, G: float, length: float) -> Variables:
    from pushgate.solvers.gaussian.propagation import trajectory_of

    experiment, axes = task.experiment(G), {name: [value] for name, value in place.items()}
    gate = experiment.gate
    pulse = task.shape.pulse(gate, length)
    # Only the Gaussian model follows each ion. It is asked unless the gate is a slow flat top.
    is_plain = task.shape.axis == "tau" and not experiment.system.profile.flips_qubits
    has_path = is_plain or BY_NAME[experiment.model].follows_ions
    try:
        variables = loop_variables(experiment, pulse)
        if has_path:
            path = trajectory_of(experiment, pulse)
            variables |= trajectory_variables(path, coordinates(gate))
    except PointFailure as failure:
        return at_point(axes, {}, failure.status)
    if task["wells"]:
        # In the second half of an echo the push of branch 10 is on ion 2.
        force, first_half = path.amplitude, path.time <= pulse.end
        well = well_of_ion_1(gate, force * first_half, force * ~first_half)
        variables["well"] = (("sample",), well)
    return at_point(axes, variables)


def _describe(paths: Any) -> str:
    count = (paths["status"] == 0).sum().item()
    return f"the motion at {count:,} point{'s' * (count != 1)}"


STAGE = Stage(
    describe=_describe,
    section=Paths,
    plan=_plan,
    steps={"trace": trace},
    meanings={"well": ("position of ion 1 at the potential minimum of branch 10", "a0")},
    groups=[
        group(
            "trajectories",
            Product("phase_space", "motion:phase_space", needs="well"),
            Product("loops", "crystals:loops", needs="alpha_real", unless="well"),
        )
    ],
)
