"""Designed pulses, one for each duration and each kind of limit."""

import itertools
import math
import warnings
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from pushgate.control.options import DesignOptions
from pushgate.dynamics.cost import propagation_cost
from pushgate.errors import InputError, PushgateWarning
from pushgate.figures.catalogue import Product, group
from pushgate.formats import parameters
from pushgate.formats.variables import Variables, attributes
from pushgate.model import defaults
from pushgate.model.noise import Noise
from pushgate.stages.common.blocks import singles
from pushgate.stages.common.cases import Case
from pushgate.stages.common.checkpoints import finish
from pushgate.stages.common.crystal import loop_variables, trajectory_of
from pushgate.stages.common.evaluation import designed, stored
from pushgate.stages.common.fields import Number, PulseFile, Switch, Switches, Values, whole
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.layout import at_point, pulse_variables, sensitivity_variables
from pushgate.stages.common.planner import Knows, Planner, Settings, samples
from pushgate.stages.common.scan import Place
from pushgate.stages.common.sections import NoiseSection, OverTemperature, check_some
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task

# Every design is also evaluated under this noise, so that designs can be compared.
_REFERENCE_NOISE = Noise(amplitude=1e-3)
# From this cost of a propagation, all offsets would outlast the design; one a decade is taken.
_DEAR = 10
# Raise it when the search finds other pulses: designs are then made anew, and nothing else.
_SEARCH_VERSION = 2
_SEARCH = ("max_amplitude", "max_slew", "splines", "starts", "seed")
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
    chosen = case.section.model_dump(include=set(_SEARCH))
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
        return _options(case) | {"units": case.gate.units, "search": _SEARCH_VERSION}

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
    from pushgate.fidelity import budget as budgets
    from pushgate.fidelity.sensitivity import OFFSETS, sensitivity

    experiment = task.experiment(**{n: task.point(n) for n in ("G", "echo") if n in task.axes})
    options = DesignOptions(
        duration=task.point("duration"),
        non_negative=task.point("non_negative"),
        start=task.pulse("start"),
        **{name: task[name] for name in _SEARCH},
        **{name: task[name] for name in _FORM if task.get(name)},
    )
    file = Path(task.job.outputs[0]).with_suffix(".csv")
    resumed = partial(finish, job=task.job, say=task.say)
    experiment, pulse, budget = designed(experiment, options, resumed, task.threads, file)
    # The budget has warned already.
    with warnings.catch_warnings(action="ignore", category=PushgateWarning):
        noisy = budgets.budget_of(replace(experiment.motion_only(), noise=_REFERENCE_NOISE), pulse)
    gate = experiment.gate
    offsets = OFFSETS if propagation_cost(gate) < _DEAR else OFFSETS[::4]
    figures = stored(asdict(budget), experiment)
    figures |= {"amplitude": pulse.peak, "infidelity_with_noise": noisy.infidelity}
    variables: Variables = {name: ((), value) for name, value in figures.items()}
    variables |= pulse_variables(pulse)
    variables |= sensitivity_variables(sensitivity(experiment, pulse, offsets))
    if gate.wave and options.optimise_beat:
        variables["best_beat"] = ((), gate.wave.beat)
        if gate.units:
            variables["best_beat_Hz"] = ((), gate.wave.beat / (math.tau * gate.units.time_unit))
    variables |= loop_variables(experiment, pulse, trajectory_of(experiment, pulse))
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
    steps={"design": design},
    finish=_finish,
    exported_as="cubic",
    meanings={
        "non_negative": ("the pulse is never negative", "1"),
        "best_beat": ("beat frequency to set for this pulse", "omega"),
        "best_beat_Hz": ("beat frequency to set for this pulse", "Hz"),
        "target_reached": ("total_infidelity is at most the target", "1"),
        "infidelity_with_noise": ("infidelity with 0.1% rms amplitude noise", "1"),
    },
    groups=[
        group(
            "design",
            Product("designed_pulses", "design:pulses"),
            Product("sensitivity", "design:sensitivities"),
            Product("design", "tables:design"),
            Product("speed_limit", "design:speed_limit", varied="duration"),
            Product("speed_limit", "tables:speed_limit", varied="duration"),
            Product("echo", "design:echo", varied="echo"),
            Product("echo", "tables:echo", varied="echo"),
            Product("loops_design", "crystals:loops", needs="alpha_real"),
            budget=True,
            scan=True,
        )
    ],
)
