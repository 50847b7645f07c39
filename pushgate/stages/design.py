"""Designed pulses, one for each duration and each kind of limit."""

import itertools
import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from pushgate.control.options import DesignOptions
from pushgate.dynamics.cost import propagation_cost
from pushgate.errors import InputError, PushgateWarning
from pushgate.figures.catalogue import Product, budget_of, group, scan_of
from pushgate.formats import parameters
from pushgate.formats.variables import Variables, attributes
from pushgate.model import defaults
from pushgate.model.environment import Environment
from pushgate.model.experiment import Experiment
from pushgate.model.noise import Noise
from pushgate.stages.common.blocks import singles
from pushgate.stages.common.cases import Case
from pushgate.stages.common.checkpoints import finish
from pushgate.stages.common.crystal import loop_variables
from pushgate.stages.common.fields import (
    Number,
    PulseFile,
    Switch,
    Switches,
    Values,
    whole,
)
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.layout import (
    at_point,
    budget_variables,
    pulse_variables,
    sensitivity_variables,
)
from pushgate.stages.common.planner import Knows, Planner, Settings, samples
from pushgate.stages.common.scan import Place
from pushgate.stages.common.sections import NoiseSection, OverTemperature, check_some
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task

# Every design is also scored under this noise, so that designs can be compared.
_REFERENCE_NOISE = Noise(amplitude=1e-3)
# From this cost of a propagation, all offsets would outlast the design; one a decade is taken.
_DEAR = 10
_FORM = ("segments", "sample_rate", "optimise_beat")


class Design(OverTemperature):
    duration: Values
    max_amplitude: Number
    non_negative: Switches = (False,)
    echo: Switches | None = None
    max_slew: Number | None = None
    noise: NoiseSection | None = None
    segments: Annotated[int, whole(1, defaults.MAX_SPLINES)] | None = None
    sample_rate: Number | None = None
    optimise_beat: Switch = False
    target: Number | None = None
    start: PulseFile | None = None
    splines: Annotated[int, whole(defaults.MIN_SPLINES, defaults.MAX_SPLINES)] | None = None
    starts: Annotated[int, whole(1, defaults.MAX_STARTS)] = defaults.DESIGN_STARTS
    seed: Annotated[int, whole(0, defaults.MAX_SEED)] = 0

    @property
    def dimensions(self) -> tuple[str, ...]:
        return ("G", "duration", "temperature")


def _options(case: Case) -> Settings:
    chosen = case.section.model_dump(
        include={"max_amplitude", "max_slew", "splines", "starts", "seed"}
    )
    form = case.section.model_dump(include=set(_FORM), exclude_defaults=True)
    return chosen | form | {"start": samples(case.section.start)}


def _check(case: Case, durations: list[float], echoes: list[bool]) -> None:
    chosen = case.section.model_dump(include={*_FORM, "max_amplitude", "splines"})
    for duration, echo in itertools.product(durations, echoes or [case.gate.echo]):
        options = DesignOptions(duration * case.scales.get("duration", 1.0), **chosen)
        options.check(replace(case.gate, echo=echo))


def _plan(stage: Planner) -> list[Job]:
    section, scan = stage.section, stage.scan
    axes = stage.axes | {"non_negative": list(section.non_negative)}
    if not scan.axes("gate.echo"):
        axes["echo"] = list(section.echo or [stage.cases[0].gate.echo])
    elif section.echo:
        raise InputError("echo is in the scan too; remove one of them")
    for case in stage.cases:
        _check(case, axes["duration"], axes.get("echo", []))
    noise = section.noise and section.noise.build()
    if noise and not scan.axes("noise."):
        check_some(noise)

    def noise_at(place: Place) -> Noise:
        scan.noise(place)
        return replace(noise, **{key.removeprefix("noise."): rms for key, rms in place.items()})

    def options(case: Case) -> Settings:
        return _options(case) | {"units": case.gate.units}

    whole = stage.work("design", Knows.STRENGTHS, axes, options, noise and noise_at)
    whole.settings.setdefault("noise", None)
    whole.settings.get("gate", {}).pop("echo", None)
    runs = singles(whole)
    shown = parameters.common(_options(case) | {"start": None} for case in stage.cases)
    shown |= parameters.of_noise(noise) | {"target": section.target, "echo": None}
    if section.segments or section.sample_rate:
        shown["interpolation"] = "constant"
    return [*runs, stage.aggregate(stage.name, whole, runs, Knows.STRENGTHS, **shown)]


def design(task: Task) -> Variables:
    from pushgate.control.design import DesignRun
    from pushgate.dynamics.propagation import propagate
    from pushgate.fidelity.budget import evaluate
    from pushgate.fidelity.sensitivity import OFFSETS, sensitivity
    from pushgate.formats.pulse_file import read_pulse, write_pulse

    gate = task.gate(**{name: task.point(name) for name in ("G", "echo") if name in task.axes})
    environment = task.environment()
    temperature, tolerance = task.point("temperature"), task["tolerance"]
    options = DesignOptions(
        duration=task.point("duration"),
        non_negative=task.point("non_negative"),
        start=task.pulse("start"),
        **{name: task[name] for name in ("max_amplitude", "max_slew", "splines", "starts", "seed")},
        **{name: task[name] for name in _FORM if task.get(name)},
    )
    run = DesignRun(Experiment(gate, temperature, environment, task.noise()), options, task.threads)
    finish(run, task.job, task.say)
    for remark in run.remarks():
        warnings.warn(remark, PushgateWarning, stacklevel=1)
    gate = run.best_gate()

    # What is reported is what a user gets from the file.
    file = Path(task.job.outputs[0]).with_suffix(".csv")
    write_pulse(file, run.best_pulse())
    pulse = read_pulse(file)
    budget = evaluate(
        gate, pulse, temperature, noise=task.noise(), environment=environment, tolerance=tolerance
    )
    state = environment and Environment(phonons=environment.phonons)
    # The budget has warned already.
    with warnings.catch_warnings(action="ignore", category=PushgateWarning):
        noisy = evaluate(
            gate, pulse, temperature, noise=_REFERENCE_NOISE, environment=state, tolerance=tolerance
        )
    offsets = OFFSETS if propagation_cost(gate) < _DEAR else OFFSETS[::4]
    curves = sensitivity(
        Experiment(gate, temperature, environment, None, tolerance), pulse, offsets
    )
    variables = (
        budget_variables(budget, gate, environment)
        | pulse_variables(pulse)
        | sensitivity_variables(curves)
    )
    variables["amplitude"] = ((), pulse.peak)
    variables["infidelity_with_noise"] = ((), noisy.infidelity)
    if gate.wave and options.optimise_beat:
        variables["best_beat"] = ((), gate.wave.beat)
        if gate.units:
            variables["best_beat_Hz"] = ((), gate.wave.beat / (math.tau * gate.units.time_unit))
    path = propagate(gate, pulse, tolerance=tolerance, trajectory=True).trajectory
    variables |= loop_variables(gate, pulse, path, temperature, environment, tolerance)
    return at_point(task.axes, variables)


def _finish(task: Task, designs: Any) -> Any:
    """Check the target, and keep a limit as a dimension only if the study varies it."""
    target = task["parameters"]["target"]
    if target is not None and "infidelity" in designs:
        reached = designs["total_infidelity"] <= target
        meaning = attributes("target_reached", STAGE.meanings)
        designs["target_reached"] = (reached.dims, reached.values, meaning)
        if missed := np.count_nonzero(~reached):
            warnings.warn(
                f"the target of {target:g} is out of reach for {missed} of {reached.size} designs; "
                "the best pulses are kept. See results/tables/design.md",
                PushgateWarning,
                stacklevel=1,
            )
    return designs.squeeze(
        [name for name in ("non_negative", "echo") if designs.sizes.get(name) == 1]
    )


STAGE = Stage(
    section=Design,
    plan=_plan,
    steps=(design,),
    finish=_finish,
    exported_as="cubic",
    meanings={
        "non_negative": ("the pulse is never negative", "1"),
        "best_beat": ("beat frequency to set for this pulse", "omega"),
        "best_beat_Hz": ("beat frequency to set for this pulse", "Hz"),
        "target_reached": ("total_infidelity is at most the target", "1"),
        "infidelity_with_noise": ("infidelity with 0.1% rms amplitude noise", "1"),
    },
    groups={
        "design": group(
            "design",
            Product("designed_pulses", "design:pulses"),
            Product("sensitivity", "design:sensitivities"),
            Product("design", "tables:design"),
            Product("speed_limit", "design:speed_limit", varied="duration"),
            Product("speed_limit", "tables:speed_limit", varied="duration"),
            Product("echo", "design:echo", varied="echo"),
            Product("echo", "tables:echo", varied="echo"),
            Product("loops_design", "crystals:loops", needs="alpha_real"),
            *budget_of("design"),
            *scan_of("design"),
        ),
    },
)
