"""The three profiles of the push and their derivatives, in lanes. See model/push.py."""

import math
from typing import Any, NamedTuple

from pushgate.dynamics.compiler import inlined
from pushgate.dynamics.kernels.lanes import (
    absolute,
    greatest,
    least,
    load,
    power_of_two,
    rounded,
    spread,
)
from pushgate.model.arrays import Floats

POLYNOMIAL, BEAM, WAVE = range(3)
# What differs between trajectories. The weights of the two targets come first.
WEIGHTS, NONLINEARITY, DEPTH, OPTICAL_PHASE, SETTINGS = 0, 2, 3, 4, 5

# Taylor series, highest power first. On the reduced ranges they are exact to rounding.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))
_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(13, 0, -1))
_LOG_2 = math.log(2)


class Push(NamedTuple):
    """What all trajectories share."""

    profile: int
    signs: tuple[float, float]
    offsets: tuple[float, float]  # x of each target at rest
    bend: float  # 2/w² of a beam
    light_shift: float  # 1 if a beam keeps P(0), or else 0
    wavenumber: float
    beat: float
    between: float


@inlined
def derivatives(
    push: Push, settings: Floats, target: int, moved: Any, time: float
) -> tuple[Any, Any, Any, Any]:
    """Return P, P′, P″ and P‴ for a target that has `moved` from rest, without a beam's P(0)."""
    x, sign = moved + push.offsets[target], push.signs[target]
    if push.profile == WAVE:
        k, shift = push.wavenumber, target * push.between - push.beat * time
        sine, cosine = _sine_and_cosine(k * x + (load(settings, OPTICAL_PHASE) + shift))
        return (1 / k) * sine, cosine, -k * sine, -k * k * cosine
    if push.profile == BEAM:
        depth, bend = load(settings, DEPTH), push.bend
        tilt = sign / depth + bend * x
        growth = _exp_minus_one(0.0 - tilt * x)
        height, rate = depth * (1 + growth), tilt + bend * x
        square = rate * rate
        third = height * rate * (square - 6 * bend)
        return 0.0 - depth * growth, height * rate, height * (2 * bend - square), third
    G = load(settings, NONLINEARITY)
    return (sign + G * x) * x, sign + 2 * G * x, 2 * G, spread(0.0)


@inlined
def _series(coefficients: tuple[float, ...], x: Any) -> Any:
    total = spread(coefficients[0])
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@inlined
def _sine_and_cosine(angle: Any) -> tuple[Any, Any]:
    half_turns = rounded((1 / math.pi) * angle)
    rest = angle - math.pi * half_turns
    sign, square = 1 - 2 * absolute(half_turns - 2 * rounded(0.5 * half_turns)), rest * rest
    return (sign * rest) * _series(_SINE, square), sign * _series(_COSINE, square)


@inlined
def _exp_minus_one(exponent: Any) -> Any:
    bounded = least(greatest(exponent, -700.0), 700.0)
    doublings = rounded((1 / _LOG_2) * bounded)
    rest, scale = bounded - _LOG_2 * doublings, power_of_two(doublings + (2.0**52 + 1023))
    return scale * (rest * _series(_EXPONENTIAL, rest)) + (scale - 1)
