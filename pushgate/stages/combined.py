"""The paper's combined strategy: modulate, correct the phase, and run Krotov's method."""

from pushgate.dynamics.points import points_of
from pushgate.dynamics.status import Status, raise_on_failure
from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import Variables
from pushgate.model import defaults
from pushgate.model.gate import duration
from pushgate.paper.pair import check_combined
from pushgate.stages.common.blocks import singles
from pushgate.stages.common.checkpoints import finish
from pushgate.stages.common.evaluation import errors_of
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.layout import at_point, pulse_variables
from pushgate.stages.common.planner import Knows, Planner
from pushgate.stages.common.sections import Grid, Iterations
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task
from pushgate.stages.krotov import check_gate


class Combined(Grid):
    iterations: Iterations = defaults.KROTOV_ITERATIONS


def _plan(stage: Planner) -> list[Job]:
    for case in stage.cases:
        check_gate(case.gate)
        check_combined(case.gate)
        case.gate.modulated(stage.axes["tau"][-1] * case.scales.get("tau", 1.0))
    options = {"iterations": stage.section.iterations}
    whole = stage.work("combine", Knows.SOURCES, stage.axes, lambda case: options)
    runs = singles(whole)
    return [*runs, stage.aggregate(stage.name, whole, runs, Knows.SOURCES, **options)]


def combine(task: Task) -> Variables:
    from pushgate.control.limits import Limits
    from pushgate.paper.combined import STEPS, prepare
    from pushgate.paper.krotov import KrotovRun

    experiment = task.experiment(task.point("G"))
    gate = experiment.gate
    before = prepare(gate, task.point("tau"), experiment.temperature, experiment.tolerance)
    run = KrotovRun(gate, before[-1], Limits(), task["iterations"])
    finish(run, task.job, task.say)
    result = run.result()
    pulses = [*before, result.pulse]
    budgets = [errors_of(experiment, pulse, points_of(gate.G)) for pulse in pulses]
    variables: Variables = {
        name: (("step",), [budget[name].item() for budget in budgets]) for name in budgets[0]
    }
    for status in set(variables.pop("status")[1]) - {Status.NO_SECOND_ORDER}:
        raise_on_failure(status, "a step of the combined strategy")
    variables |= pulse_variables(result.pulse)
    variables["step"] = (("step",), STEPS)
    variables["amplitude"] = (("step",), [pulse.peak for pulse in pulses])
    variables["duration"] = ((), duration(gate, result.pulse))
    variables["depth"] = ((), before[1].depth)
    variables["stop_reason"] = ((), result.stop_reason)
    return at_point(task.axes, variables)


STAGE = Stage(
    section=Combined,
    plan=_plan,
    steps={"combine": combine},
    exported_as="linear",
    meanings={"depth": ("depth of the cosine modulation", "1")},
    groups=[
        group(
            "combined",
            Product("combined_strategy", "combined:strategy"),
            Product("combined_strategy", "tables:combined_strategy"),
            scan=True,
            also_reads=("design",),
        )
    ],
)
