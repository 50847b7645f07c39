"""Integrals over a spectrum, and the part of an error that lies far above the gate's frequencies.

There the jumps of an operator give F ∝ 1/ν² on average, and its corners 1/ν⁴. Both terms are
fitted just below the top frequency, and Parseval's theorem tells whether they are all there is.
"""

import math
from typing import NamedTuple

import numpy as np

from pushgate.model import Floats, Spectrum

_GAUSS = np.polynomial.legendre.leggauss(4)
# The middles and the width of three bands, over the top frequency. The outer ones give the fit.
_BANDS, _BAND_WIDTH = np.array([[0.625], [0.75], [0.875]]), 0.25
# A term in 1/ν⁶ has about this much area above the top, over what it leaves in the middle band.
_NEXT_TERM = 6


class Tail(NamedTuple):
    """Above `top`, F = (jumps + corners × top²/ν²)/ν² on average, for each case.

    unexplained: how far the area of F up there is from that of this curve.
    shortest: the least time between two jumps or corners.
    """

    top: float
    jumps: Floats
    corners: Floats
    unexplained: Floats
    shortest: float

    def errors(self, spectrum: Spectrum) -> tuple[Floats, Floats]:
        """Return ∫ S F above `top`, and how far off that may be."""
        nodes, weights, density = spectrum_nodes(spectrum, self.top, math.inf, math.inf)
        shapes = density / nodes**2 * (self.top / nodes) ** [[0], [2]]
        sizes = (self.jumps, self.corners)
        # Close corners can put area anywhere up to here. Beyond, all falls as 1/ν² or faster.
        last = max(self.top, 2 / self.shortest)
        beyond = nodes > last
        worst = density[~beyond].max(initial=0) + 2 * last * weights[beyond] @ shapes[0, beyond]
        # F also oscillates about its average, which only a smooth spectrum does not see.
        edges = max(self.top, spectrum.frequency[0]) + np.append(0, weights.cumsum())
        rough = [_roughness(edges, each, 1 / (4 * self.shortest)) for each in shapes]
        return shapes @ weights @ sizes, worst * self.unexplained + rough @ np.abs(sizes)


def band_weights(shares: Floats) -> Floats:
    """Return the windows of the bands, of area 1, at some `shares` of the top frequency."""
    offsets = ((shares - _BANDS) / _BAND_WIDTH).clip(-0.5, 0.5)
    return np.cos(math.pi * offsets) ** 4 * (8 / 3 / _BAND_WIDTH)


def fitted_tail(top: float, means: Floats, area: Floats, rounding: Floats, shortest: float) -> Tail:
    """`means` (3, cases) are of ν²F in the bands, and `area` ± `rounding` is ∫F above them."""
    shares = np.linspace(0.5, 1, 65)
    lower, middle, upper = band_weights(shares) @ shares**-2 * (shares[1] - shares[0])
    corners = np.minimum((means[0] - means[2]) / (lower - upper), means[2] / upper)
    jumps = means[2] - corners * upper
    miss = np.abs(area - (jumps + corners / 3) / top)
    # The middle band sees a miss that is lost in the rounding of the area.
    seen = _NEXT_TERM * np.abs(means[1] - jumps - corners * middle) / top
    return Tail(top, jumps, corners, seen.clip(miss - rounding, miss + rounding), shortest)


def _roughness(edges: Floats, levels: Floats, reach: float) -> float:
    """Return about the most that an oscillation of period 4 × `reach` or less can pick out."""
    running = np.append(0, (np.diff(edges) * levels).cumsum())
    middles = (edges[1:] + edges[:-1]) / 2
    before, after = (np.interp(middles + shift, edges, running) for shift in (-reach, reach))
    return float(np.abs(np.diff(after - before, prepend=0, append=0)).sum()) / 2


def spectrum_nodes(
    spectrum: Spectrum, low: float, high: float, widest: float
) -> tuple[Floats, Floats, Floats]:
    """Return nodes, weights and S, on panels that resolve S and are no wider than `widest`."""
    frequency, density = np.array(spectrum)
    low, high = max(low, frequency[0]), min(high, frequency[-1])
    if low >= high:
        return np.zeros(1), np.zeros(1), np.zeros(1)
    logs = np.log(frequency)
    steepness = np.nan_to_num(np.abs(_slopes(density)), nan=0, posinf=0)
    # Rows become steps of equal effort, in each of which S and ν change by less than a factor 2.
    counts = np.ceil(1.5 * (np.diff(logs) + steepness))
    effort = np.append(0, counts.cumsum())
    edges = np.exp(np.interp(np.arange(effort[-1] + 1), effort, logs))
    even = np.arange(low, high, widest) if widest < math.inf else np.empty(0)
    edges = np.unique(np.concatenate([edges, even, [low, high]]).clip(low, high))
    half = np.diff(edges)[:, None] / 2
    nodes = (edges[:-1, None] + half * (1 + _GAUSS[0])).ravel()
    return nodes, (half * _GAUSS[1]).ravel(), density_at(spectrum, nodes)


def _slopes(density: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.diff(np.log(density))


def density_at(spectrum: Spectrum, frequencies: Floats) -> Floats:
    """Return S. Toward a row of zero, which log-log axes cannot show, it runs straight instead."""
    frequency, density = np.array(spectrum)
    row = frequency[1:-1].searchsorted(frequencies)
    rise, straight = _slopes(density)[row], np.interp(frequencies, frequency, density, 0, 0)
    with np.errstate(all="ignore"):
        share = np.log(frequencies / frequency[row]) / np.log(frequency[row + 1] / frequency[row])
        curved = density[row] * np.exp(rise * share)
    return np.where(np.isfinite(rise) & (straight > 0), curved, straight)
