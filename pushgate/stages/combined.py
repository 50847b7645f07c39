"""The paper's combined strategy: modulate, correct the phase, and run Krotov's method."""

from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import Variables
from pushgate.model import defaults
from pushgate.model.gate import duration
from pushgate.stages.common.checkpoints import finish
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.layout import at_point, budget_variables, pulse_variables
from pushgate.stages.common.planner import Planner
from pushgate.stages.common.sections import Grid, Iterations
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task
from pushgate.stages.krotov import check_gate


class Combined(Grid):
    iterations: Iterations = defaults.KROTOV_ITERATIONS


def _plan(stage: Planner) -> list[Job]:
    check_gate(stage.gate)
    stage.gate.modulated(stage.axes["tau"][-1])
    options = {"iterations": stage.section.iterations}
    settings = stage.physics | options
    runs = stage.one_for_each("combine", stage.axes, settings)
    return [*runs, stage.aggregate(stage.name, stage.axes, runs, settings, **options)]


def combine(task: Task) -> Variables:
    from pushgate.control.combined import STEPS, prepare
    from pushgate.control.krotov import KrotovRun
    from pushgate.control.limits import Limits
    from pushgate.fidelity.budget import evaluate

    gate, temperature = task.gate(task.point("G")), task.point("temperature")
    before = prepare(gate, task.point("tau"), temperature, task["tolerance"])
    run = KrotovRun(gate, before[-1], Limits(), task["iterations"])
    finish(run, task.job, task.say)
    result = run.result()
    pulses = [*before, result.pulse]
    budgets = [
        budget_variables(evaluate(gate, pulse, temperature, tolerance=task["tolerance"]))
        for pulse in pulses
    ]
    variables: Variables = {
        name: (("step",), [budget[name][1] for budget in budgets]) for name in budgets[0]
    }
    del variables["noise_error"]
    variables |= pulse_variables(result.pulse)
    variables["step"] = (("step",), STEPS)
    variables["amplitude"] = (("step",), [pulse.peak for pulse in pulses])
    variables["duration"] = ((), duration(gate, result.pulse))
    variables["depth"] = ((), before[1].depth)
    variables["stop_reason"] = ((), result.stop_reason)
    return at_point(task.job.axes, variables)


STAGE = Stage(
    section=Combined,
    plan=_plan,
    steps=(combine,),
    exported_as="linear",
    meanings={
        "depth": ("depth of the cosine modulation", "1"),
    },
    groups={
        "combined": group(
            "combined",
            Product("combined_strategy", "combined:strategy"),
            Product("combined_strategy", "tables:combined_strategy"),
            also_reads=("design",),
        ),
    },
)
