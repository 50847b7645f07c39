"""The Gaussian model, checked against the Schrödinger equation."""

from typing import Any

from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import Variables
from pushgate.messages import now_and_then
from pushgate.model.pulses import Pulse
from pushgate.stages.common.blocks import singles
from pushgate.stages.common.evaluation import verification_of
from pushgate.stages.common.fields import Switch
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.layout import at_point
from pushgate.stages.common.planner import Knows, Planner
from pushgate.stages.common.scan import places
from pushgate.stages.common.sections import Grid
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task


class Verify(Grid):
    correct_phase: Switch = False


def _plan(stage: Planner) -> list[Job]:
    from pushgate.dynamics.schrodinger import check_gate, check_temperature

    for case in stage.cases:
        for place in places(stage.scan.axes("environment.phonons")):
            check_gate(case.gate, stage.scan.environment(place))
        check_temperature(stage.axes["temperature"][-1] * case.scales.get("temperature", 1.0))
    options = {"correct_phase": stage.section.correct_phase}
    whole = stage.work("verify", Knows.PHONONS, stage.axes, lambda case: options)
    runs = singles(whole)
    return [*runs, stage.aggregate(stage.name, whole, runs, Knows.PHONONS, **options)]


def verify(task: Task) -> Variables:
    from pushgate.control.phase import phase_correction_of

    G, tau, temperature = (task.point(name) for name in ("G", "tau", "temperature"))
    experiment = task.experiment(G)
    pulse: Pulse = experiment.gate.gaussian(tau)
    if task["correct_phase"]:
        pulse = phase_correction_of(experiment, pulse).pulse
    result = verification_of(experiment, pulse, now_and_then(task.say))
    task.say(
        f"G = {G:g}, tau = {tau:g}, temperature = {temperature:g}: infidelity "
        f"{result.infidelity:.4e} from the Gaussian model, {result.schrodinger_infidelity:.4e} "
        f"from the Schrödinger equation, difference {result.difference:.1e}"
    )
    return at_point(task.axes, {name: ((), value) for name, value in result.numbers().items()})


def _describe(checks: Any) -> str:
    if checks["status"].all():
        return "no point has a result"
    gap = abs(checks["difference"] - checks["anharmonic_error"]).max().item()
    return f"the infidelity is within {gap:.1e} of that from the Schrödinger equation"


STAGE = Stage(
    describe=_describe,
    section=Verify,
    plan=_plan,
    steps={"verify": verify},
    meanings={
        "schrodinger_infidelity": ("infidelity from the Schrodinger equation", "1"),
        "difference": ("Schrodinger infidelity minus that of the Gaussian model", "1"),
        "uncertainty": ("estimated error of the Schrodinger infidelity", "1"),
        "fock_states": ("Fock states that cover the thermal state", "1"),
        "grid_points": ("size of the Schrodinger solver's grid", "1"),
    },
    groups=[group("verify", Product("verify", "tables:verify"), scan=True)],
)
