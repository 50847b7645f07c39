"""The paper's combined strategy: modulate, correct the phase, and run Krotov's method."""

from pushgate import defaults
from pushgate.budget.totals import Detail
from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import Variables
from pushgate.model import duration
from pushgate.paper.pair import check_combined
from pushgate.results.layout import budget_variables, pulse_variables
from pushgate.stages.common import Job, Needs, Planner, Stage, Task, at_point
from pushgate.stages.common.blocks import singles
from pushgate.stages.common.checkpoints import finish
from pushgate.stages.common.sections import Gaussians, Iterations
from pushgate.stages.krotov import check_gate


class Combined(Gaussians):
    iterations: Iterations = defaults.KROTOV_ITERATIONS


def _plan(stage: Planner) -> list[Job]:
    for case in stage.cases:
        check_gate(case.gate)
        check_combined(case.gate)
        case.gate.modulated(stage.axes["tau"][-1] * case.scales.get("tau", 1.0))
    options = {"iterations": stage.section.iterations}
    whole = stage.work("combine", Needs.SOURCES, stage.axes, lambda case: options)
    runs = singles(whole)
    return [*runs, stage.aggregate(stage.name, whole, runs, Needs.SOURCES, **options)]


def combine(task: Task) -> Variables:
    from pushgate.model.design_options import Limits
    from pushgate.paper.combined import STEPS, prepare
    from pushgate.paper.krotov import KrotovRun

    experiment = task.experiment(task.point("G"))
    gate = experiment.gate
    before = prepare(gate, task.point("tau"), experiment.temperature, experiment.tolerance)
    run = KrotovRun(gate, before[-1], Limits(), task["iterations"])
    finish(run, task.job, task.say)
    result = run.result()
    pulses = [*before, result.pulse]
    budgets = [budget_variables(experiment, pulse, Detail.NONE) for pulse in pulses]
    variables: Variables = {
        name: (("step",), [each[name][1] for each in budgets]) for name in budgets[0]
    }
    variables |= pulse_variables(result.pulse)
    variables["step"] = (("step",), STEPS)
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
