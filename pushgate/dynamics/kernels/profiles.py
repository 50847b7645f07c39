"""The formulas of model/profiles.py, compiled for lanes."""

import math
from typing import Any, NamedTuple

from numba.extending import overload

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
from pushgate.model import profiles
from pushgate.model.arrays import Floats
from pushgate.model.profiles import Derivatives, Light

FORMULAS = (profiles.Polynomial.formula, profiles.Beam.formula, profiles.TravellingWave.formula)
_polynomial, _beam, _wave = map(inlined, FORMULAS)
# What differs between trajectories. The weights of the two targets come first.
WEIGHTS, NONLINEARITY, DEPTH, OPTICAL_PHASE, SETTINGS = 0, 2, 3, 4, 5

# Taylor series, highest power first. On the reduced ranges they are exact to rounding.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))
_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(13, 0, -1))
_LOG_2 = math.log(2)


class Push(NamedTuple):
    """What all trajectories share."""

    formula: int  # its place in FORMULAS
    signs: tuple[float, float]
    offsets: tuple[float, float]  # x of each target at rest
    bend: float  # 2/w² of a beam
    light_shift: float  # 1 if a beam keeps P(0), or else 0
    wavenumber: float
    between: float


@inlined
def derivatives(push: Push, settings: Floats, target: int, moved: Any, lag: float) -> Derivatives:
    """Return P to P‴ for a target that has `moved` from rest. `lag` is the δt + θ(t) of a wave."""
    x, G, depth = moved + push.offsets[target], load(settings, NONLINEARITY), load(settings, DEPTH)
    phase = load(settings, OPTICAL_PHASE) + (target * push.between - lag)
    light = Light(push.signs[target], G, depth, push.bend, push.wavenumber, phase)
    if push.formula == 0:
        return _polynomial(x, light)
    return _beam(x, light) if push.formula == 1 else _wave(x, light)


@inlined
def _series(coefficients: tuple[float, ...], x: Any) -> Any:
    total = spread(coefficients[0])
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@inlined
def _sine_and_cosine(angle: Any) -> tuple[Any, Any]:
    half_cycles = rounded((1 / math.pi) * angle)
    rest = angle - math.pi * half_cycles
    sign, square = 1 - 2 * absolute(half_cycles - 2 * rounded(0.5 * half_cycles)), rest * rest
    return (sign * rest) * _series(_SINE, square), sign * _series(_COSINE, square)


@inlined
def _exp_minus_one(exponent: Any) -> Any:
    bounded = least(greatest(exponent, -700.0), 700.0)
    doublings = rounded((1 / _LOG_2) * bounded)
    rest, scale = bounded - _LOG_2 * doublings, power_of_two(doublings + (2.0**52 + 1023))
    return scale * (rest * _series(_EXPONENTIAL, rest)) + (scale - 1)


def _stand_in(function: Any, for_lanes: Any) -> None:
    options = _wave.targetoptions | {"nopython": True}
    overload(function, jit_options=options, strict=False)(lambda x: for_lanes.py_func)


_stand_in(profiles.sine_and_cosine, _sine_and_cosine)
_stand_in(profiles.exp_minus_one, _exp_minus_one)
