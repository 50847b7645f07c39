"""What a laboratory can play."""

import math
from dataclasses import dataclass

from pushgate.model import checks


@dataclass(frozen=True)
class Limits:
    """Bounds on f and on df/dt that hold on the whole curve. None means no bound."""

    max_amplitude: float | None = None
    non_negative: bool = False
    max_slew: float | None = None

    def __post_init__(self) -> None:
        for name in ("max_amplitude", "max_slew"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, checks.number(name, value))
        checks.switch("non_negative", self.non_negative)

    @property
    def bounds(self) -> tuple[float, float]:
        high = math.inf if self.max_amplitude is None else self.max_amplitude
        return 0.0 if self.non_negative else -high, high
