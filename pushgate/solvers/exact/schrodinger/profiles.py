"""The push P on one target, as a function of its displacement u from rest.

It is split in three, so that no small part is left as the difference of large ones:

    P(u + δ, t) = at_rest + [rise + slope · δ] + remainder(δ)

Time counts from the start of the pulse.
"""

from typing import Any

from pushgate.model import Floats, Gate, resolve


class TargetPush:
    def __init__(self, gate: Gate, target: int, optical_phase: float) -> None:
        system = resolve(gate)
        self._profile, self._offset = system.profile, float(system.offsets[target])
        self._light = self._profile.light(gate.G, target, optical_phase)
        self._base = 0.0 if self._profile.wavenumber else float(self._at(0.0, 0.0)[0])
        self.at_rest = self._base - self._profile.keeps_light_shift * self._light.depth

    def tangent(self, u: float, time: float) -> tuple[float, float]:
        """Return the rise and the slope as Python numbers, which the frame loops over."""
        value, slope, _, _ = self._at(u, time)
        return float(value) - self._base, float(slope)

    def remainder(self, u: Floats, time: Floats, delta: Floats) -> Floats:
        value, slope, _, _ = self._at(u, time)
        return self._profile.remainder(self._light.G, value, slope, delta)

    def _at(self, u: Any, time: Any) -> Any:
        light = self._light
        if self._profile.beat:
            light = light._replace(phase=light.phase - self._profile.beat * time)
        return self._profile.formula(u + self._offset, light)


def profiles(gate: Gate, optical_phase: float) -> list[TargetPush]:
    return [TargetPush(gate, target, optical_phase) for target in range(2)]


def stiffening(gate: Gate) -> float:
    """Return about how much a push of 1 can add to a squared frequency."""
    return float(resolve(gate).profile.curvature(gate.G) * resolve(gate).stiffening)
