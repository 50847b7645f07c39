"""The push P on one target, as a function of its displacement u from rest.

Each profile splits P in three, so that no small part is left as the difference of large ones:

    P(u + δ, t) = at_rest + [rise + slope · δ] + remainder(δ)

`tangent` gives rise and slope for Python numbers, which the frame loops over. `remainder` takes
arrays. Time counts from the start of the pulse.
"""

import math
from typing import Protocol

import numpy as np

from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate, phase_between
from pushgate.model.push import depth, target_offsets

# The first steps are chosen for wave packets within this many oscillator lengths of rest.
_REACH = 10.0


class Profile(Protocol):
    at_rest: float
    curvature: float  # about the greatest |P″|

    def tangent(self, u: float, time: float) -> tuple[float, float]: ...

    def remainder(self, u: Floats, time: Floats, delta: Floats) -> Floats: ...


class Polynomial:
    def __init__(self, sign: float, offset: float, G: float) -> None:
        self._slope, self._G = sign + 2 * G * offset, G
        self.at_rest, self.curvature = offset * (sign + G * offset), 2 * abs(G)

    def tangent(self, u: float, time: float) -> tuple[float, float]:
        bend = self._G * u
        return (self._slope + bend) * u, self._slope + 2 * bend

    def remainder(self, u: Floats, time: Floats, delta: Floats) -> Floats:
        return self._G * delta**2


class Beam:
    """P = height · exp(tilt · u − narrowness · u²)."""

    def __init__(self, sign: float, offset: float, depth: float, waist: float, shift: bool) -> None:
        self._narrowness = 2 / waist**2
        self._tilt = -sign / depth - 2 * self._narrowness * offset
        exponent = -offset * (sign / depth + self._narrowness * offset)
        self._height = -depth * math.exp(exponent)
        self.at_rest = self._height if shift else -depth * math.expm1(exponent)
        probes = np.array([-1, 1]) * min(_REACH, waist / 10)
        self.curvature = float(
            np.abs(2 * self.remainder(0 * probes, probes, probes) / probes**2).max()
        )

    def tangent(self, u: float, time: float) -> tuple[float, float]:
        bend = self._narrowness * u
        rise = self._height * math.expm1((self._tilt - bend) * u)
        return rise, (self._height + rise) * (self._tilt - 2 * bend)

    def remainder(self, u: Floats, time: Floats, delta: Floats) -> Floats:
        exponent = (self._tilt - self._narrowness * u) * u
        linear = (self._tilt - 2 * self._narrowness * u) * delta
        growth = np.expm1(linear - self._narrowness * delta**2)
        return self._height * np.exp(exponent) * (growth - linear)


class TravellingWave:
    def __init__(self, wavenumber: float, beat: float, phase: float) -> None:
        self._k, self._beat, self._phase = wavenumber, beat, phase
        self.at_rest, self.curvature = 0.0, wavenumber

    def tangent(self, u: float, time: float) -> tuple[float, float]:
        angle = self._k * u - self._beat * time + self._phase
        return math.sin(angle) / self._k, math.cos(angle)

    def remainder(self, u: Floats, time: Floats, delta: Floats) -> Floats:
        angle, turn = self._k * u - self._beat * time + self._phase, self._k * delta
        even, odd = -2 * np.sin(turn / 2) ** 2 / self._k, (np.sin(turn) - turn) / self._k
        return np.sin(angle) * even + np.cos(angle) * odd


def profiles(gate: Gate, optical_phase: float) -> list[Profile]:
    """Return the push on each of the two targets."""
    offsets = target_offsets(gate).tolist()
    if gate.wave is not None:
        k = math.tau / gate.wave.period
        return [
            TravellingWave(k, gate.wave.beat, optical_phase + own + k * offset)
            for own, offset in zip((0.0, float(phase_between(gate))), offsets, strict=True)
        ]
    targets = zip(gate.signs, offsets, strict=True)
    if gate.profile == "polynomial":
        return [Polynomial(sign, offset, gate.G) for sign, offset in targets]
    height = float(depth(gate, gate.G))
    assert gate.waist is not None
    return [Beam(sign, offset, height, gate.waist, gate.light_shift) for sign, offset in targets]


def stiffening(gate: Gate) -> float:
    """Return about how much a push of 1 can add to a squared frequency."""
    curvature = max(profile.curvature for profile in profiles(gate, 0.0))
    return curvature * max(map(abs, gate.weights)) / min(gate.masses)
