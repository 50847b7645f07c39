"""Config sections that several stages build on. docs/config.md describes each key."""

from typing import Annotated, Self

from pydantic import model_validator

from pushgate.errors import InputError
from pushgate.model import defaults
from pushgate.model.noise import NOISE_RANGES, Noise
from pushgate.stages.common.fields import Number, Section, Values, whole, within

Iterations = Annotated[int, whole(1, defaults.MAX_ITERATIONS)]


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

    @property
    def dimensions(self) -> tuple[str, ...]:
        return ("G", "tau", "temperature")


class NoiseSection(Section):
    amplitude: Annotated[float, within(NOISE_RANGES["amplitude"])] = 0.0
    G: Annotated[float, within(NOISE_RANGES["G"])] = 0.0
    trap_frequency: Annotated[float, within(NOISE_RANGES["trap_frequency"])] = 0.0

    @property
    def dimensions(self) -> tuple[str, ...]:
        return ("G", "tau", "temperature")

    def build(self) -> Noise:
        return Noise(amplitude=self.amplitude, G=self.G, trap_frequency=self.trap_frequency)


def check_some(noise: Noise) -> None:
    if noise == Noise():
        raise InputError("give an rms above 0 for amplitude, G or trap_frequency")
