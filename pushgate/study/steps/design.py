"""The design step."""

from pathlib import Path

from pushgate.control.design import DesignRun, Search
from pushgate.control.limits import Limits
from pushgate.fidelity.budget import evaluate
from pushgate.fidelity.sensitivity import sensitivity
from pushgate.formats.pulse_file import read_pulse, write_pulse
from pushgate.formats.variables import Variables
from pushgate.model.noise import Noise
from pushgate.study.checkpoints import finish
from pushgate.study.steps.layout import (
    at_point,
    budget_variables,
    pulse_variables,
    sensitivity_variables,
)
from pushgate.study.steps.task import Task

# Every design is also scored under this noise, so that designs can be compared.
_REFERENCE_NOISE = Noise(amplitude=1e-3)


def design(task: Task) -> Variables:
    gate = task.gate(task.point("G"), echo=task.point("echo"))
    temperature, tolerance = task.point("temperature"), task["tolerance"]
    limits = Limits(task["max_amplitude"], task.point("non_negative"), task["max_slew"])
    search = Search(task.pulse("start"), task["splines"], task["starts"], task["seed"])
    run = DesignRun(gate, temperature, task.point("duration"), limits, task.noise(), search)
    finish(run, task.job, task.say)

    # What is reported is what a user gets from the file.
    file = Path(task.job.outputs[0]).with_suffix(".csv")
    write_pulse(file, run.best_pulse())
    pulse = read_pulse(file)
    budget = evaluate(gate, pulse, temperature, noise=task.noise(), tolerance=tolerance)
    noisy = evaluate(gate, pulse, temperature, noise=_REFERENCE_NOISE, tolerance=tolerance)
    curves = sensitivity(gate, pulse, temperature, tolerance)
    variables = budget_variables(budget) | pulse_variables(pulse) | sensitivity_variables(curves)
    variables["amplitude"] = ((), pulse.peak)
    variables["infidelity_with_noise"] = ((), noisy.infidelity)
    return at_point(task.job.axes, variables)
