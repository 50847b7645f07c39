"""The travelling wave of a light-shift gate."""

import math
import re
from dataclasses import dataclass
from typing import Any

from pushgate.errors import InputError
from pushgate.model import quantities
from pushgate.model.units import Units, dimensionless

RANDOM = "random"
_DEGREES = re.compile(r"(?i)(.*?)\s*(?:°|deg(?:rees?)?)")
_OF_PI = re.compile(r"(?i)([-+−]?)([0-9.]*)\s*[*×]?\s*(?:pi|π)(?:\s*/\s*([1-9][0-9]*))?")


@dataclass(frozen=True)
class Wave:
    """The potential sin(kx − δt + φ + φⱼ)/k of target j, for a push of 1.

    period: 2π/k, as in "280.7 nm".
    beat: δ/2π, as in "2.63 MHz"; 0 is a standing wave. t counts from the start of the pulse.
    phase: φ in radians, or "random" if it is not locked from shot to shot.
    between: φ₂ in radians, with φ₁ = 0. By default k times the targets' separation along the push.

    Plain numbers are in oscillator units: the period in a₀, and the beat as δ/ω. The wave of a
    gate is always in those.
    """

    period: Any = None
    beat: Any = 0.0
    phase: Any = 0.0
    between: Any = None

    def __post_init__(self) -> None:
        if self.period is None:
            raise InputError("wave needs a period, such as '280.7 nm', and it is missing")
        if isinstance(self.phase, str) and self.phase.strip().lower() == RANDOM:
            object.__setattr__(self, "phase", RANDOM)
        else:
            object.__setattr__(self, "phase", _angle("phase", self.phase, f", or {RANDOM}"))
        if self.between is not None:
            object.__setattr__(self, "between", _angle("between", self.between))
        for name in ("period", "beat"):
            if not quantities.has_unit(value := getattr(self, name)):
                object.__setattr__(self, name, quantities.plain_number(name, value))

    def in_oscillator_units(self, units: Units | None) -> "Wave":
        period = dimensionless("period", self.period, "length", units)
        beat = dimensionless("beat", self.beat, "frequency", units)
        return Wave(period, beat, self.phase, self.between)


def _angle(name: str, value: Any, other: str = "") -> float:
    if hasattr(value, "to_root_units"):
        value = quantities.as_text(value)
    text = value.strip().removesuffix("rad").strip() if isinstance(value, str) else ""
    try:
        if part := _DEGREES.fullmatch(text):
            return math.radians(quantities.plain_number(name, part[1]))
        if part := _OF_PI.fullmatch(text):
            factor = quantities.plain_number(name, part[1] + (part[2] or "1"))
            return factor * math.pi / float(part[3] or 1)
        return quantities.plain_number(name, text or value)
    except InputError:
        raise InputError(
            f"{name} must be a number of radians, such as 1.57, pi/2 or 90 deg{other}, "
            f"got {quantities.shown(value)}"
        ) from None
