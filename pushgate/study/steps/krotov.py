"""The steps that run Krotov's method: on its own, and in the combined strategy."""

import numpy as np

from pushgate.control.combined import STEPS, prepare
from pushgate.control.krotov import KrotovRun
from pushgate.control.limits import Limits
from pushgate.control.phase import correct_phase
from pushgate.fidelity.budget import evaluate
from pushgate.fidelity.perturbative import resonant_amplitude
from pushgate.formats.variables import Variables
from pushgate.model.gate import duration
from pushgate.model.pulses import GaussianPulse
from pushgate.study.checkpoints import finish
from pushgate.study.steps.layout import (
    arrays_of,
    at_point,
    budget_variables,
    evolution_variables,
    pulse_variables,
)
from pushgate.study.steps.task import Task


def krotov(task: Task) -> Variables:
    """Start from the user's pulse or a Gaussian, phase corrected, and keep every evolution."""
    gate, extras = task.gate(task.point("G")), {}
    given = task.pulse("start") or gate.gaussian(task.point("tau"))
    start = correct_phase(gate, given, tolerance=task["tolerance"]).pulse
    if isinstance(start, GaussianPulse):
        extras["resonant_amplitude"] = ((), resonant_amplitude(start.tau, start.peak))
    limits = Limits(task["max_amplitude"], task["non_negative"])
    run = KrotovRun(gate, start, limits, task["iterations"], task["step"])
    finish(run, task.job, task.say)
    result, history = run.result(), run.history()
    variables = evolution_variables(arrays_of(history), ("iteration",), (len(history),))
    variables |= pulse_variables(result.pulse) | extras
    variables["iteration"] = (("iteration",), np.arange(len(history)))
    variables["objective"] = (("iteration",), result.objective)
    variables["start_force"] = (("sample",), run.start.amplitude)
    variables["stop_reason"] = ((), result.stop_reason)
    return at_point(task.job.axes, variables)


def combine(task: Task) -> Variables:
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
