"""The sections of a config. docs/config.md describes each key."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from pushgate.errors import InputError
from pushgate.model import checks, defaults
from pushgate.model.gate import Gate
from pushgate.model.laboratory import Trap, gate_and_trap
from pushgate.model.noise import NOISE_RANGES, Noise
from pushgate.study.config.fields import (
    Number,
    PulseFile,
    PulseFiles,
    Section,
    Switch,
    Switches,
    Values,
    field,
    is_off,
    listed,
    whole,
    within,
)
from pushgate.versions import FORMAT_VERSION

Iterations = Annotated[int, whole(1, defaults.MAX_ITERATIONS)]
STAGES = (
    "trajectories",
    "phase_correction",
    "krotov",
    "combined",
    "design",
    "noise",
    "pulses",
    "verify",
    "claims",
)


class GateSection(Section):
    epsilon: Number | None = None
    a_over_d: Number | None = None
    origin: Any = defaults.ORIGIN
    echo: Switch = False
    ion: Any = None
    trap_frequency: Any = None
    distance: Any = None

    def build(self) -> tuple[Gate, Trap | None]:
        return gate_and_trap(**self.model_dump(exclude_none=True))


class OverG(Section):
    """G as itself, or from a beam."""

    G: Values | None = None
    waist: Number | None = None
    offset: Values | None = None

    @model_validator(mode="after")
    def _one_way_to_G(self) -> Self:
        if self.G is not None and (self.waist is not None or self.offset is not None):
            raise InputError("give either G or waist and offset, not both")
        if (self.waist is None) != (self.offset is None):
            raise InputError("waist and offset go together; one of them is missing")
        return self


class OverTemperature(OverG):
    temperature: Values | None = None
    mean_phonon_number: Values | None = None

    @model_validator(mode="after")
    def _one_way_to_temperature(self) -> Self:
        if self.temperature is not None and self.mean_phonon_number is not None:
            raise InputError("give either temperature or mean_phonon_number, not both")
        return self


class Grid(OverTemperature):
    tau: Values | None = None


class Trajectories(OverG):
    tau: Values | None = None


class Krotov(Grid):
    start: PulseFile | None = None
    iterations: Iterations = defaults.KROTOV_ITERATIONS
    step: Number | None = None
    max_amplitude: Number | None = None
    non_negative: Switch = False

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.start is not None and self.tau is not None:
            raise InputError("give either tau or start, not both")
        return self


class Combined(Grid):
    iterations: Iterations = defaults.KROTOV_ITERATIONS


class NoiseSection(Section):
    amplitude: Annotated[float, within(NOISE_RANGES["amplitude"])] = 0.0
    G: Annotated[float, within(NOISE_RANGES["G"])] = 0.0
    trap_frequency: Annotated[float, within(NOISE_RANGES["trap_frequency"])] = 0.0

    @model_validator(mode="after")
    def _some_noise(self) -> Self:
        if self.build() == Noise():
            raise InputError("give an rms above 0 for amplitude, G or trap_frequency")
        return self

    def build(self) -> Noise:
        return Noise(amplitude=self.amplitude, G=self.G, trap_frequency=self.trap_frequency)


class Design(OverTemperature):
    duration: Values
    max_amplitude: Number
    non_negative: Switches = (False,)
    echo: Switches | None = None
    max_slew: Number | None = None
    noise: NoiseSection | None = None
    target: Number | None = None
    start: PulseFile | None = None
    splines: Annotated[int, whole(defaults.MIN_SPLINES, defaults.MAX_SPLINES)] | None = None
    starts: Annotated[int, whole(1, defaults.MAX_STARTS)] = defaults.DESIGN_STARTS
    seed: Annotated[int, whole(0, defaults.MAX_SEED)] = 0


class Pulses(OverTemperature):
    files: PulseFiles


class Verify(Grid):
    correct_phase: Switch = False


def _formats(name: str, value: Any, trap: Trap | None) -> tuple[str, ...]:
    for each in listed(name, value):
        checks.choice(name, each, defaults.ALL_FORMATS)
    return tuple(sorted(set(listed(name, value))))


class Figures(Section):
    formats: Annotated[tuple[str, ...], field(_formats)] = defaults.FIGURE_FORMATS
    dpi: Annotated[int, whole(*defaults.DPI_RANGE)] = defaults.FIGURE_DPI


def _format_version(name: str, value: Any, trap: Trap | None) -> int:
    if (version := checks.count(name, value, 1, 10**6)) > FORMAT_VERSION:
        raise InputError(
            f"{name} is {version}, and this pushgate reads up to {FORMAT_VERSION}. Upgrade pushgate"
        )
    return version


class Config(Section):
    format_version: Annotated[int, field(_format_version)] = FORMAT_VERSION
    gate: GateSection | None = None
    grid: Grid
    tolerance: Number = defaults.TOLERANCE
    points_per_job: Annotated[int, whole(1, 1_000_000)] = 50_000
    trajectories: Trajectories | None = None
    phase_correction: Grid | None = None
    krotov: Krotov | None = None
    combined: Combined | None = None
    design: Design | None = None
    noise: NoiseSection | None = None
    pulses: Pulses | None = None
    verify: Verify | None = None
    claims: Section | None = None
    figures: Figures | None = None

    @classmethod
    def _keeps(cls, key: str, value: Any) -> bool:
        """A stage's bare name turns it on, and `false` turns it off."""
        if key in STAGES:
            return not is_off(value)
        return key in ("gate", "grid", "figures") or super()._keeps(key, value)
