"""The model of the motion, checked against the Schrödinger equation."""

from typing import Any

from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import SIGNALS, Variables, attributes
from pushgate.messages import now_and_then
from pushgate.model import Pulse
from pushgate.stages.common import Grid, Job, Needs, Planner, Stage, Task, at_point
from pushgate.stages.common.blocks import singles
from pushgate.stages.common.fields import Switch
from pushgate.stages.common.scan import places


class Verify(Grid):
    correct_phase: Switch = False


def _plan(stage: Planner) -> list[Job]:
    from pushgate.solvers.exact.schrodinger import check_gate, check_temperature

    for case in stage.cases:
        for place in places(stage.scan.axes("environment.phonons")):
            check_gate(case.gate, stage.scan.environment(place))
        check_temperature(
            stage.axes["temperature"][-1] * case.scales.get("temperature", 1.0), case.gate
        )
    options = {"correct_phase": stage.section.correct_phase}
    whole = stage.work("verify", Needs.PHONONS, stage.axes, lambda case: options)
    runs = singles(whole)
    return [*runs, stage.aggregate(stage.name, whole, runs, Needs.PHONONS, **options)]


def verify(task: Task) -> Variables:
    from pushgate.budget.verification import verification_of
    from pushgate.control.phase import phase_correction_of

    experiment, axis = task.experiment(task.point("G")), task.shape.axis
    pulse: Pulse = task.shape.pulse(experiment.gate, task.point(axis))
    if task["correct_phase"]:
        pulse = phase_correction_of(experiment, pulse).pulse
    result = verification_of(experiment, pulse, now_and_then(task.say))
    point = ", ".join(f"{name} = {task.point(name):g}" for name in task.axes)
    task.say(
        f"{point}: infidelity {result.model_infidelity:.4e} from the {result.model} model, "
        f"{result.schrodinger_infidelity:.4e} from the Schrödinger equation"
    )
    figures = result.numbers() | {"amplitude": pulse.peak}
    return at_point(task.axes, {name: ((), value) for name, value in figures.items()})


def _describe(checks: Any) -> str:
    if checks["status"].all():
        return "no point has a result"
    model = checks.get("model_infidelity", checks["infidelity"] + checks["anharmonic_error"])
    gap = abs(checks["schrodinger_infidelity"] - model).max().item()
    return f"the infidelity is within {gap:.1e} of that from the Schrödinger equation"


STAGE = Stage(
    describe=_describe,
    section=Verify,
    plan=_plan,
    steps={"verify": verify},
    meanings={
        "schrodinger_infidelity": ("infidelity from the Schrodinger equation", "1"),
        "difference": ("Schrodinger infidelity minus that of the model", "1"),
        "model_infidelity": ("the model's total for all that the solver includes", "1"),
        **{
            f"schrodinger_{name}": (f"{attributes(name)['long_name']}, from that equation", "1")
            for name in ("bell_state_error", *SIGNALS)
        },
        "uncertainty": ("estimated error of the Schrodinger infidelity", "1"),
        "fock_states": ("Fock states that cover the thermal state", "1"),
        "grid_points": ("size of the Schrodinger solver's grid", "1"),
    },
    groups=[group("verify", Product("verify", "tables:verify"), scan=True)],
)
