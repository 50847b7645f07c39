"""Trajectories of Gaussian pulses, for the phase-space figure."""

from typing import Any

from pushgate.dynamics.status import PointFailure
from pushgate.errors import InputError
from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import Variables
from pushgate.model.gate import well_of_ion_1
from pushgate.stages.common.assembly import assemble
from pushgate.stages.common.fields import Values
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.layout import at_point, trajectory_variables
from pushgate.stages.common.limits import MAX_JOBS
from pushgate.stages.common.planner import Planner
from pushgate.stages.common.sections import OverG
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task

# A point costs about this many plain propagations.
_COST = 50


class Trajectories(OverG):
    tau: Values | None = None

    @property
    def dimensions(self) -> tuple[str, ...]:
        return ("G", "tau")


def _plan(stage: Planner) -> list[Job]:
    if (count := len(stage.axes["G"]) * len(stage.axes["tau"])) > MAX_JOBS:
        raise InputError(
            f"it has {count:,} points, and the limit is {MAX_JOBS:,}. "
            "Give this section shorter axes of its own"
        )
    blocks = stage.blocks("trace", stage.physics, _COST)
    return [*blocks, stage.aggregate(stage.name, stage.axes, blocks, stage.physics)]


def trace(task: Task) -> Variables:
    axes = task.job.axes
    parts = (_trace_point(task, G, tau) for G in axes["G"] for tau in axes["tau"])
    return assemble(parts, axes)


def _trace_point(task: Task, G: float, tau: float) -> Variables:
    from pushgate.dynamics.propagation import propagate

    gate, place = task.gate(G), {"G": (("G",), [G]), "tau": (("tau",), [tau])}
    pulse = gate.gaussian(tau)
    try:
        evolution = propagate(gate, pulse, tolerance=task["tolerance"], trajectory=True)
    except PointFailure as failure:
        return at_point(place, dict(place), failure.status)
    variables = trajectory_variables(evolution)
    # In the second half of an echo the push of branch 10 is on ion 2.
    force, first_half = variables["force"][1], variables["time"][1] <= pulse.end
    well = well_of_ion_1(gate, force * first_half, force * ~first_half)
    return at_point(place, {**place, **variables, "well": (("sample",), well)})


def _describe(paths: Any) -> str:
    return f"the motion at {(paths['status'] == 0).sum().item():,} points"


STAGE = Stage(
    describe=_describe,
    section=Trajectories,
    plan=_plan,
    steps=(trace,),
    meanings={
        "well": ("position of ion 1 at the potential minimum of branch 10", "a0"),
    },
    groups={
        "trajectories": group("trajectories", Product("phase_space", "motion:phase_space")),
    },
)
