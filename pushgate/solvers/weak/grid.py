"""An even grid of times, on which plain sums are integrals.

The ions move smoothly, and only a pulse has jumps and corners. So a pulse is not sampled, but
integrated against the splines that interpolate the motion from the grid. A sum over the grid then
takes every jump and corner exactly, wherever it falls.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import fft

from pushgate.model import Complexes, Floats, Pulse

# Nodes before and after a playing. The interpolating splines fall to 1e-7 within them.
MARGIN = 30
# Sums of slow terms take every third node, so the steps of a playing come in threes.
STRIDE = 3
# A cell lies under the B-splines of degree 7 about these nodes, counted from its start.
_TOUCHED = np.arange(-3, 5)
_NODES, _WEIGHTS = (np.polynomial.legendre.leggauss(4) + np.array([[1], [0]])) / 2
# The Euler-Maclaurin terms at the end of a trapezoid sum, in central differences.
_END_TERMS = np.array([-2497, 26442, -136238, 505538, 0, -505538, 136238, -26442, 2497]) / -7257600


@dataclass(frozen=True)
class _Keyed:
    """A pulse as the key of a cache. Its samples may be replaced, so they are the key."""

    pulse: Pulse = field(compare=False)
    key: Any


def steps_for(length: float, frequency: float, per_period: int, shared: bool) -> int:
    """Return enough steps for one playing. With `shared`, nearby beats get the same grid."""
    least = max(math.ceil(length * frequency / math.tau * per_period / STRIDE), 8)
    unit = 1 << max(least.bit_length() - 5, 0) if shared else 1
    return STRIDE * unit * math.ceil(least / unit)


def envelope(pulse: Pulse, steps: int) -> Complexes:
    """Return f exp(−iθ) on the grid of one playing, less the mean slope of θ."""
    return _envelope(_Keyed(pulse, pulse.fingerprint), steps)


@lru_cache(maxsize=4)
def _envelope(keyed: _Keyed, steps: int) -> Complexes:
    pulse, size = keyed.pulse, steps + 2 * MARGIN + 1
    step, slope = (pulse.end - pulse.start) / steps, sum(pulse.detunings) / 2

    def curve(places: Floats) -> Any:
        time = pulse.start + step * places
        if not pulse.is_modulated:
            return pulse(time)
        return pulse(time) * np.exp(1j * (slope * step * places - pulse.phase_at(time)))

    cells = np.arange(steps)
    moments = curve(cells[:, None] + _NODES) @ (_WEIGHTS[:, None] * _b_splines(_NODES))
    corners = (pulse.breakpoints[1:-1] - pulse.start) / step
    if corners.size:
        broken = np.unique(np.minimum(corners.astype(np.int64), steps - 1))
        edges = np.unique(np.concatenate([broken, broken + 1, corners.clip(0, steps)]))
        inside = np.isin(edges[:-1].astype(np.int64), broken)
        starts, widths = edges[:-1][inside, None], np.diff(edges)[inside, None]
        places, owners = starts + widths * _NODES, starts.astype(np.int64)
        parts = np.einsum(
            "pn,pnk->pk", curve(places) * widths * _WEIGHTS, _b_splines(places - owners)
        )
        moments[broken] = np.add.reduceat(parts, owners[:, 0].searchsorted(broken))
    spread = np.zeros(fft.next_fast_len(size), dtype=complex)
    for column, first in enumerate(MARGIN + _TOUCHED):
        spread[first : first + steps] += moments[:, column]
    # Dividing by the B-spline's own transform turns it into the spline that interpolates.
    cosine, (middle, *sides) = np.cos(math.tau * fft.fftfreq(spread.size)), _b_splines(0.0)[3:7]
    own = np.polynomial.chebyshev.chebval(cosine, [middle, *(2 * each for each in sides)])
    result = fft.ifft(fft.fft(spread) / own)[:size]
    result.flags.writeable = False
    return result


def _b_splines(places: Any) -> Floats:
    """Return the B-splines of _TOUCHED at `places` within a cell, along a new last axis."""
    left = 4 - np.abs(np.asarray(places)[..., None] - _TOUCHED)
    total = np.zeros(left.shape)
    for knot in range(4):
        part = np.maximum(left - knot, 0)
        cube = part * part * part
        total += (-1) ** knot * math.comb(8, knot) * (cube * cube * part)
    return total / math.factorial(7)


def running_integral(values: Floats, step: float) -> Floats:
    """Return the integral up to each node, along the last axis. It is of tenth order."""
    rows = values.reshape(-1, values.shape[-1])
    ends = np.array([np.convolve(row, _END_TERMS, "same") for row in rows]).reshape(values.shape)
    return step * (values.cumsum(axis=-1) - values / 2 + ends)


def missed_response(frequencies: Floats, step: float) -> Floats:
    """Return 1/ν − (h/2) cot(νh/2): what a trapezoid sum of exp(iνt) lacks, times i."""
    half = frequencies * step / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        return step / 2 * np.where(np.abs(half) < 1e-3, half / 3, 1 / half - 1 / np.tan(half))


def phasors(frequencies: Floats, step: float, first: float, count: int) -> Complexes:
    """Return exp(iνt) with shape (count, frequencies), as products of two short tables."""
    side = math.isqrt(count) + 1
    fine, coarse = (
        np.exp(1j * step * np.outer(nodes, frequencies))
        for nodes in (np.arange(side), first + side * np.arange(-(-count // side)))
    )
    return (coarse[:, None] * fine).reshape(-1, np.size(frequencies))[:count]
