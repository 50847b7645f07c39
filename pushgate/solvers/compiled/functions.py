"""Sine, cosine and exponential of lanes."""

import math
from typing import Any

from pushgate.solvers.compiled.compiler import inlined
from pushgate.solvers.compiled.lanes import absolute, greatest, least, power_of_two, rounded, spread

# Taylor series, highest power first. On the reduced ranges they are exact to rounding.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))
_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(13, 0, -1))
_LOG_2 = math.log(2)


@inlined
def _series(coefficients: tuple[float, ...], x: Any) -> Any:
    total = spread(coefficients[0])
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@inlined
def sine_and_cosine(angle: Any) -> tuple[Any, Any]:
    half_cycles = rounded((1 / math.pi) * angle)
    rest = angle - math.pi * half_cycles
    sign, square = 1 - 2 * absolute(half_cycles - 2 * rounded(0.5 * half_cycles)), rest * rest
    return (sign * rest) * _series(_SINE, square), sign * _series(_COSINE, square)


@inlined
def exp_minus_one(exponent: Any) -> Any:
    bounded = least(greatest(exponent, -700.0), 700.0)
    doublings = rounded((1 / _LOG_2) * bounded)
    rest, scale = bounded - _LOG_2 * doublings, power_of_two(doublings + (2.0**52 + 1023))
    return scale * (rest * _series(_EXPONENTIAL, rest)) + (scale - 1)
