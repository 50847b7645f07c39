"""Krotov's method, from a phase-corrected Gaussian or from the user's pulse."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from pushgate import defaults
from pushgate.budget.totals import Detail
from pushgate.errors import InputError
from pushgate.figures.catalogue import Product, group
from pushgate.formats import parameters
from pushgate.formats.variables import FORCE, Variables
from pushgate.model import Gate, GaussianPulse, SampledPulse
from pushgate.paper.pair import check_krotov
from pushgate.results import layout
from pushgate.results.evaluation import errors_of
from pushgate.solvers import points_of
from pushgate.stages.common import Case, Job, Needs, Planner, Stage, Task, at_point
from pushgate.stages.common.blocks import singles
from pushgate.stages.common.checkpoints import finish
from pushgate.stages.common.fields import Number, PulseFile, Switch
from pushgate.stages.common.planner import Settings, samples
from pushgate.stages.common.sections import Gaussians, Iterations
from pushgate.stages.common.stored import evaluate_stored
from pushgate.stages.common.task import over_cases


class Krotov(Gaussians):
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
    check_krotov(gate)
    if gate.echo:
        raise InputError(
            "Krotov's method needs gate.echo to be false. Remove this section; "
            "the design stage optimises pulses with echo"
        )


def _options(case: Case) -> Settings:
    chosen = case.section.model_dump(
        include={"iterations", "step", "max_amplitude", "non_negative"}
    )
    return chosen | {"start": samples(case.section.start)}


def _plan(stage: Planner) -> list[Job]:
    for case in stage.cases:
        check_gate(case.gate)
    plane = {name: values for name, values in stage.axes.items() if name != "temperature"}
    runs = singles(stage.work("krotov", Needs.GATE, plane, _options))
    # Krotov's objective knows neither temperature nor environment, so the aggregate adds those.
    whole = stage.work("krotov", Needs.SOURCES, stage.axes, _options)
    shown = parameters.common(_options(case) | {"start": None} for case in stage.cases)
    joined = stage.aggregate(stage.name, whole, runs, Needs.SOURCES, **shown)
    joined.settings["whole"] = {name: vars(whole)[name] for name in ("axes", "settings", "cases")}
    return [*runs, joined]


def krotov(task: Task) -> Variables:
    """Start from the user's pulse or a Gaussian, phase corrected, and keep every evolution."""
    from pushgate.control.phase import correct_phase
    from pushgate.model.design_options import Limits
    from pushgate.paper.krotov import KrotovRun
    from pushgate.paper.pair import resonant_amplitude

    gate, extras = task.gate(task.point("G")), {}
    given = task.pulse("start") or gate.gaussian(task.point("tau"))
    start = correct_phase(gate, given, tolerance=task["tolerance"]).pulse
    if isinstance(start, GaussianPulse):
        extras["resonant_amplitude"] = ((), resonant_amplitude(start.tau, start.peak))
    limits = Limits(task["max_amplitude"], task["non_negative"])
    run = KrotovRun(gate, start, limits, task["iterations"], task["step"])
    finish(run, task.job, task.say)
    result, history = run.result(), run.history()
    variables = layout.evolution_variables(
        gate, layout.arrays_of(history), ("iteration",), (len(history),)
    )
    variables |= layout.pulse_variables(result.pulse) | extras
    variables["iteration"] = (("iteration",), np.arange(len(history)))
    variables["objective"] = (("iteration",), result.objective)
    variables["start_force"] = (("sample",), run.start.amplitude)
    variables["stop_reason"] = ((), result.stop_reason)
    return at_point(task.axes, variables)


def _complete(task: Task) -> Variables:
    """Replace the histories of evolutions by their errors."""
    if "phase" not in task.source:
        return task.source
    errors = over_cases(replace(task, job=Job("krotov", **task["whole"])), _evaluate_histories)
    return layout.without_evolutions(task.source) | errors


def _evaluate_histories(task: Task) -> Variables:
    experiment, found = task.experiment(), evaluate_stored(task)
    errors = {n: each for n, each in found.items() if n == "status" or n not in task.source}
    if not (terms := experiment.strengths):
        return errors
    # The environment acts along the way, and only the last iteration has kept its pulse.
    dimensions, infidelity = errors["infidelity"]
    errors |= {name: (dimensions, np.full_like(infidelity, np.nan)) for name in terms}
    time, force, objective = (task.source[name][1] for name in ("time", "force", "objective"))
    for run in map(tuple, np.argwhere(np.isfinite(objective[..., 0]))):
        kept, last = np.isfinite(time[run]), np.isfinite(objective[run]).sum() - 1
        pulse = SampledPulse(time[run][kept], force[run][kept], "linear")
        final = errors_of(experiment, pulse, points_of(task.axis("G")[run[0]]), Detail.NONE)
        for name in terms:
            errors[name][1][(*run, last)] = final[name][0]
    return errors


STAGE = Stage(
    section=Krotov,
    plan=_plan,
    steps={"krotov": krotov},
    complete=_complete,
    exported_as="linear",
    meanings={
        "iteration": ("iteration of Krotov's method", "1"),
        "objective": ("Krotov's objective", "1"),
        "start_force": ("the pulse before optimisation, at each sample", FORCE),
        "resonant_amplitude": ("first-order amplitude of the cosine that cancels sloshing", FORCE),
    },
    groups=[
        group(
            "krotov",
            Product("krotov_convergence", "krotov:convergence"),
            Product("krotov_pulses", "krotov:pulses"),
            Product("krotov", "tables:krotov"),
            scan=True,
        )
    ],
)
