"""Krotov's method, from a phase-corrected Gaussian or from the user's pulse."""

from typing import Self

import numpy as np
from pydantic import model_validator

from pushgate.errors import InputError
from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import FORCE, Variables
from pushgate.model import defaults
from pushgate.model.gate import Gate
from pushgate.model.pulses import GaussianPulse
from pushgate.stages.common.checkpoints import finish
from pushgate.stages.common.fields import Number, PulseFile, Switch
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.layout import (
    arrays_of,
    at_point,
    evolution_variables,
    pulse_variables,
    scored,
)
from pushgate.stages.common.planner import Planner, samples
from pushgate.stages.common.sections import Grid, Iterations
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task


class Krotov(Grid):
    start: PulseFile | None = None
    iterations: Iterations = defaults.KROTOV_ITERATIONS
    step: Number | None = None
    max_amplitude: Number | None = None
    non_negative: Switch = False

    @property
    def dimensions(self) -> tuple[str, ...]:
        return ("G", "temperature") if self.start else super().dimensions

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.start is not None and self.tau is not None:
            raise InputError("give either tau or start, not both")
        return self


def check_gate(gate: Gate) -> None:
    if gate.echo:
        raise InputError(
            "Krotov's method needs gate.echo to be false. Remove this section; "
            "the design stage optimises pulses with echo"
        )


def _plan(stage: Planner) -> list[Job]:
    check_gate(stage.gate)
    section, axes = stage.section, stage.axes
    options = section.model_dump(include={"iterations", "step", "max_amplitude", "non_negative"})
    settings = stage.physics | options | {"start": samples(section.start)}
    plane = {name: values for name, values in axes.items() if name != "temperature"}
    runs = stage.one_for_each("krotov", plane, settings)
    # Krotov's objective knows no temperature, so a new one only scores the histories again.
    return [*runs, stage.aggregate(stage.name, axes, runs, settings, **options)]


def krotov(task: Task) -> Variables:
    """Start from the user's pulse or a Gaussian, phase corrected, and keep every evolution."""
    from pushgate.control.krotov import KrotovRun
    from pushgate.control.limits import Limits
    from pushgate.control.phase import correct_phase
    from pushgate.fidelity.perturbative import resonant_amplitude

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


def _score_histories(task: Task, variables: Variables) -> Variables:
    if "phase" not in variables:
        return variables
    gate = Gate(**{name: task["parameters"][name] for name in ("epsilon", "a_over_d", "origin")})
    return scored(variables, gate, task.axis("temperature"), task.threads)


STAGE = Stage(
    section=Krotov,
    plan=_plan,
    steps=(krotov,),
    complete=_score_histories,
    exported_as="linear",
    meanings={
        "iteration": ("iteration of Krotov's method", "1"),
        "objective": ("Krotov's objective", "1"),
        "start_force": ("the pulse before optimisation, at each sample", FORCE),
        "resonant_amplitude": ("first-order amplitude of the cosine that cancels sloshing", FORCE),
    },
    groups={
        "krotov": group(
            "krotov",
            Product("krotov_convergence", "krotov:convergence"),
            Product("krotov_pulses", "krotov:pulses"),
            Product("krotov", "tables:krotov"),
        ),
    },
)
