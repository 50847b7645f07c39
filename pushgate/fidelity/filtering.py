"""From an operator over time to its filter function, and to the error under a spectrum.

    F(ν) = (1/20) Σ_{α<β} ⟨|∫ e^(2πiνt) ΔB(t) dt|²⟩,        error = ∫ S(ν) F(ν) dν

Any model of the motion can give ΔB, as `differences` with shape (cases, 3, nodes, any): the three
orthonormal contrasts of the branches, in real components whose squares add up to ⟨ΔB²⟩.

The nodes are spread onto an even grid with a B-spline, which only multiplies the
transform by a known factor. F is then a cosine series in the grid's autocorrelation, exact at
any frequency, so the integral can follow the spectrum's own rows and steps over no line.
"""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from pushgate.errors import PhysicsError
from pushgate.model.arrays import Floats
from pushgate.model.spectrum import Spectrum

# With this order and four grid points in a period, aliases are below 1e-7 of the power.
_ORDER, _POINTS_IN_A_PERIOD = 8, 4
_NODES_AT_A_TIME, _MOST_FLOATS = 256, 2**28
_GAUSS = np.polynomial.legendre.leggauss(4)
# The share of an error that may lie at frequencies where F is only estimated.
_UNRESOLVED, _TOP_STEP = 0.01, 4.0

# By the name of its term, the strength D of white noise, or a spectrum.
Sources = Mapping[str, float | Spectrum]


def integrate(
    sources: Sources, top: float, gather: Callable[[dict[str, float | None]], Mapping[str, Any]]
) -> dict[str, Floats]:
    """Return the error of each source, with shape (cases, temperatures).

    `gather` fills, for each name, a list over the temperatures: of Filters up to the frequency
    that it is given, or of Whites for None. That frequency starts at `top`, above the gate's own,
    and rises until little is in doubt.
    """
    tops = {
        name: min(top, source.frequency[-1]) if isinstance(source, Spectrum) else None
        for name, source in sources.items()
    }
    found = {}
    while tops:
        gathered, higher = gather(tops), {}
        for name, reached in tops.items():
            if not isinstance(source := sources[name], Spectrum):
                found[name] = source * np.array([each.errors() for each in gathered[name]]).T
                continue
            found[name], doubts = np.stack([each.errors(source) for each in gathered[name]], 2)
            if reached and (doubts > _UNRESOLVED * found[name] + 1e-16).any():
                higher[name] = min(_TOP_STEP * reached, source.frequency[-1])
        tops = dict(higher)
    return found


class White:
    """Gathers (1/20) Σ_{α<β} ∫ ⟨ΔB²⟩ dt, the error for D = 1, for each case."""

    def __init__(self, cases: int) -> None:
        self.power = np.zeros(cases)

    def add(self, differences: Floats, times: Floats, weights: Floats) -> None:
        self.power += _power(differences, weights)

    def errors(self) -> Floats:
        return np.maximum(self.power, 0) / 5


class Filter:
    """Gathers F up to the frequency `top`, for each case. Times rise from 0 to `duration`."""

    def __init__(self, cases: int, duration: float, top: float) -> None:
        self._duration, self._top = duration, top
        self._spacing = min(1 / (_POINTS_IN_A_PERIOD * top), duration / 4)
        self._size = math.ceil(duration / self._spacing) + _ORDER
        self._grid: Floats = np.zeros(0)
        self._power = np.zeros(cases)

    def add(self, differences: Floats, times: Floats, weights: Floats) -> None:
        self._power += _power(differences, weights)
        if not self._grid.size:
            shape = (*differences.shape[:2], self._size, differences.shape[3])
            if math.prod(shape) > _MOST_FLOATS:
                raise PhysicsError(
                    "a spectrum this wide needs more than 2 GB for so many modes; cut its highest "
                    "frequencies, or give it as a number, which is white noise"
                )
            self._grid = np.zeros(shape)
        for first in range(0, times.size, _NODES_AT_A_TIME):
            part = slice(first, first + _NODES_AT_A_TIME)
            lowest, spreading = _spreading(times[part] / self._spacing)
            touched = slice(lowest, lowest + len(spreading))
            self._grid[:, :, touched] += (spreading * weights[part]) @ differences[:, :, part]

    def values(self, frequencies: Floats) -> Floats:
        """Return F with shape (cases, frequencies)."""
        correlation, result = self._correlation(), np.empty((len(self._grid), frequencies.size))
        for part in _slices(frequencies.size, self._size):
            result[:, part] = correlation @ _cosines(frequencies[part] * self._spacing, self._size)
        return np.maximum(result, 0)

    def errors(self, spectrum: Spectrum) -> tuple[Floats, Floats]:
        """Return ∫ S F, and a bound on the part of it that lies above `top`.

        Parseval's theorem gives the area of F there, and F falls as 1/ν² or faster.
        """
        correlation, grid = self._correlation(), (self._spacing, self._size, self._duration)
        below = np.maximum(correlation @ _moments(spectrum, self._top, *grid), 0)
        if spectrum.frequency[-1] <= self._top:
            return below, np.zeros_like(below)
        flat = Spectrum((1e-9 / self._duration, self._top), (1.0, 1.0))
        area = np.maximum(self._power / 10 - correlation @ _moments(flat, self._top, *grid), 0)
        nodes, weights, density = _quadrature(spectrum, self._top, math.inf, math.inf)
        typical = weights * density @ (self._top / nodes**2)
        return below + typical * area, density.max() * area

    def _correlation(self) -> Floats:
        from scipy import fft  # Slow to load, and only a spectrum needs it.

        size = 2 * fft.next_fast_len(self._size, real=True)
        power = np.zeros((len(self._grid), size // 2 + 1))
        # Axes that never mix leave many components at zero.
        used = np.flatnonzero(self._grid.any(axis=(0, 1, 2)))
        for part in _slices(used.size, self._grid[..., 0].size):
            transform = fft.rfft(self._grid[..., used[part]], size, axis=2)
            power += (transform.real**2 + transform.imag**2).sum(axis=(1, 3))
        return fft.irfft(power)[:, : self._size] / 5


def _power(differences: Floats, weights: Floats) -> Floats:
    return np.einsum("cdnk,cdnk->cn", differences, differences) @ weights


def _slices(size: int, floats_each: int) -> list[slice]:
    most = max(2**21 // floats_each, 1)
    return [slice(first, first + most) for first in range(0, size, most)]


def _spreading(places: Floats) -> tuple[int, Floats]:
    """Return the first grid point that rising `places` touch, and a B-spline about each of them."""
    cells = places.astype(np.int64)
    shares = np.vander(places - cells, _ORDER, increasing=True) @ _spline_pieces()
    matrix = np.zeros((cells[-1] - cells[0] + _ORDER, places.size))
    matrix[(cells - cells[0])[:, None] + np.arange(_ORDER), np.arange(places.size)[:, None]] = (
        shares
    )
    return int(cells[0]), matrix


@lru_cache(maxsize=1)
def _spline_pieces() -> Floats:
    """Return the coefficients, by power and by grid point, of the cardinal B-spline in one cell."""
    degree, powers = _ORDER - 1, range(_ORDER)
    table = [
        [
            math.comb(degree, power)
            * sum(
                (-1) ** knot * math.comb(_ORDER, knot) * (piece - knot) ** (degree - power)
                for knot in range(piece + 1)
            )
            for piece in reversed(powers)
        ]
        for power in powers
    ]
    return np.array(table) / math.factorial(degree)


def _cosines(cycles: Floats, size: int) -> Floats:
    """Return the matrix from an autocorrelation to F, at frequencies in cycles per grid step."""
    cosines = 2 * np.cos(math.tau * np.arange(size)[:, None] * cycles)
    cosines[0] = 1.0
    return cosines / np.sinc(cycles) ** (2 * _ORDER)


@lru_cache(maxsize=64)
def _moments(spectrum: Spectrum, top: float, spacing: float, size: int, duration: float) -> Floats:
    """Return the vector from an autocorrelation to ∫ S F up to `top`."""
    nodes, weights, density = _quadrature(spectrum, 0.0, top, 1 / (3 * duration))
    parts = _slices(nodes.size, size)
    terms = (_cosines(nodes[part] * spacing, size) @ (weights * density)[part] for part in parts)
    return sum(terms, np.zeros(size))


def _quadrature(
    spectrum: Spectrum, low: float, high: float, widest: float
) -> tuple[Floats, Floats, Floats]:
    """Return nodes, weights and S, on panels that resolve S and are no wider than `widest`."""
    frequency, density = np.array(spectrum)
    low, high = max(low, frequency[0]), min(high, frequency[-1])
    if low >= high:
        return np.ones(1), np.zeros(1), np.zeros(1)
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
