"""From an operator over time to its filter function, and to the error under a spectrum.

    F(ν) = (1/20) Σ_{α<β} ⟨|∫ e^(2πiνt) ΔB(t) dt|²⟩,        error = ∫ S(ν) F(ν) dν

Any model of the motion can give ΔB, as `differences` with shape (cases, 3, nodes, any): the three
orthonormal contrasts of the branches, in real components whose squares add up to ⟨ΔB²⟩. Noise that
flips a branch has more rows than three. The result is the Gram matrix of the rows, whose trace is
the error.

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
from pushgate.model import Floats, Integers, Spectrum
from pushgate.model.sources import gram_of
from pushgate.solvers.spectra import band_weights, fitted_tail, spectrum_nodes

# With this order and four grid points in a period, aliases are below 1e-7 of the power.
_ORDER, _POINTS_IN_A_PERIOD = 8, 4
# The same holds for sums over frequencies on a grid this much finer than F needs.
_OVERSAMPLING = 8
# The share of the area of F that the quadratures may miss.
_ROUNDING = 2e-6
_NODES_AT_A_TIME, _MOST_FLOATS = 256, 2**28
# The share of an error that may be in doubt, at frequencies where F is only estimated.
_UNRESOLVED, _TOP_STEP = 0.01, 4.0

# By the name of its term, the strength D of white noise, or a spectrum. An array has the D of each
# mode, which its operator holds already.
Sources = Mapping[str, float | Spectrum | Floats]
Tops = Mapping[str, float | None]


def integrate(
    sources: Sources, top: float, gather: Callable[[Tops], Mapping[str, Any]]
) -> dict[str, Floats]:
    """Return the Gram matrix of each source, with shape (cases, temperatures, rows, rows).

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
                strength = 1.0 if np.ndim(source) else source
                found[name] = strength * np.stack([each.gram() for each in gathered[name]], 1)
                continue
            results = zip(*(each.gram(source) for each in gathered[name]), strict=True)
            found[name], unsure = (np.stack(each, 1) for each in results)
            if reached and (unsure > _UNRESOLVED * error_of(found[name]) + 1e-16).any():
                higher[name] = min(_TOP_STEP * reached, source.frequency[-1])
        tops = dict(higher)
    return found


def error_of(gram: Any) -> Floats:
    return np.maximum(np.einsum("...aa->...", gram).real, 0)


def terms_of(grams: Mapping[str, Any]) -> dict[str, Any]:
    """Return each term, and beside it its Gram matrix."""
    errors = {name: error_of(each) for name, each in grams.items()}
    return errors | {gram_of(name): each for name, each in grams.items()}


class White:
    """Gathers (1/20) Σ_{α<β} ∫ ⟨ΔB²⟩ dt, the error for D = 1, for each case."""

    def __init__(self) -> None:
        self.power: Any = 0.0

    def add(self, differences: Floats, times: Floats, weights: Floats) -> None:
        self.power += _products(differences, weights)

    def gram(self) -> Floats:
        return self.power / 5


class Filter:
    """Gathers F up to the frequency `top`, for each case. Times rise from 0 to `duration`.

    `shortest` is the least time between two jumps or corners of the operator.
    """

    def __init__(self, duration: float, top: float, shortest: float) -> None:
        self._duration, self._top, self._shortest = duration, top, shortest
        self._spacing = min(1 / (_POINTS_IN_A_PERIOD * top), duration / 4)
        self._size = math.ceil(duration / self._spacing) + _ORDER
        self._grid: Floats = np.zeros(0)
        self._white = White()

    def add(self, differences: Floats, times: Floats, weights: Floats) -> None:
        self._white.add(differences, times, weights)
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
        correlation, result = self._transformed()[0], np.empty((len(self._grid), frequencies.size))
        for part in _slices(frequencies.size, self._size):
            result[:, part] = correlation @ _cosines(frequencies[part] * self._spacing, self._size)
        return np.maximum(result, 0)

    def gram(self, spectrum: Spectrum) -> tuple[Floats, Floats]:
        """Return ∫ S F as a Gram matrix, and how far off the error above `top` may be."""
        top, grid = self._top, (self._spacing, self._size, self._duration)
        if spectrum.frequency[-1] <= top:
            _, below = self._transformed(_moments(spectrum, top, *grid))
            return below, np.zeros(len(below))
        # Parseval's theorem gives the area of F above the top, and so a bound that often suffices.
        flat, *bands = _own_moments(top, *grid)
        correlation, below, inside = self._transformed(_moments(spectrum, top, *grid), flat)
        whole, means = self._white.gram() / 2, np.maximum(bands @ correlation.T, 0)
        area = error_of(whole - inside)
        nodes, weights, density = spectrum_nodes(spectrum, top, math.inf, math.inf)
        typical, bound = weights * density @ (top / nodes**2) * area, density.max() * area
        tail = fitted_tail(top, means, area, _ROUNDING * error_of(whole), self._shortest)
        fitted, doubt = tail.errors(spectrum)
        is_small = bound <= _UNRESOLVED * (error_of(below) + typical)
        above = np.where(is_small, typical, fitted)[:, None, None] * _shares(whole - inside)
        return below + above, np.where(is_small, bound, doubt)

    def _transformed(self, *moments: Floats) -> tuple[Floats, ...]:
        """Return the autocorrelation, and for each of the `moments` of it a Gram matrix."""
        from scipy import fft  # Slow to load, and only a spectrum needs it.

        size, (cases, rows) = 2 * fft.next_fast_len(self._size, real=True), self._grid.shape[:2]
        power, grams = np.zeros((cases, size // 2 + 1)), np.zeros((len(moments), cases, rows, rows))
        # A sum over the lags is one over the frequencies, of which all but the ends count twice.
        weights = fft.rfft(np.reshape(moments, (-1, self._size)), size).real / size
        weights[:, 1:-1] *= 2
        # Axes that never mix leave many components at zero.
        used = np.flatnonzero(self._grid.any(axis=(0, 1, 2)))
        for part in _slices(used.size, self._grid[..., 0].size):
            transform = fft.rfft(self._grid[..., used[part]], size, axis=2)
            transform = np.ascontiguousarray(transform).view(float)
            power += np.einsum("cdfk,cdfk->cf", transform, transform)
            for gram, weight in zip(grams, weights, strict=True):
                gram += _products(transform, weight)
        return fft.irfft(power)[:, : self._size] / 5, *grams / 5


def _products(rows: Floats, weights: Floats) -> Floats:
    """Return the Gram matrices of `rows` (cases, rows, nodes, any), with a weight for each node."""
    flat = (*rows.shape[:2], -1)
    return (rows * weights[:, None]).reshape(flat) @ rows.reshape(flat).mT


def _shares(gram: Floats) -> Floats:
    """Scale a Gram matrix to the trace 1, without the negative parts that rounding has left."""
    sizes, axes = np.linalg.eigh(np.nan_to_num(gram))
    sizes = np.maximum(sizes, 1e-300)
    return (axes * (sizes / sizes.sum(axis=-1, keepdims=True))[:, None]) @ axes.mT


def _slices(size: int, floats_each: int) -> list[slice]:
    most = max(2**21 // floats_each, 1)
    return [slice(first, first + most) for first in range(0, size, most)]


def _spreading(places: Floats) -> tuple[int, Floats]:
    """Return the first grid point that rising `places` touch, and a B-spline about each of them."""
    touched, shares = _splines(places)
    matrix = np.zeros((touched[-1, -1] - touched[0, 0] + 1, places.size))
    matrix[touched - touched[0, 0], np.arange(places.size)[:, None]] = shares
    return int(touched[0, 0]), matrix


def _splines(places: Floats) -> tuple[Integers, Floats]:
    """Return the grid points of a B-spline about each place + _ORDER/2 − 1, and its values."""
    cells = places.astype(np.int64)
    shares = np.vander(places - cells, _ORDER, increasing=True) @ _SPLINE_PIECES
    return cells[:, None] + np.arange(_ORDER), shares


def _spline_coefficient(power: int, piece: int) -> float:
    degree, knots = _ORDER - 1, range(piece + 1)
    terms = ((-1) ** k * math.comb(_ORDER, k) * (piece - k) ** (degree - power) for k in knots)
    return math.comb(degree, power) * sum(terms) / math.factorial(degree)


# Of the cardinal B-spline in one cell, by power and by grid point.
_SPLINE_PIECES = np.array([_spline_coefficient(*each) for each in np.ndindex(_ORDER, _ORDER)])
_SPLINE_PIECES = _SPLINE_PIECES.reshape(_ORDER, _ORDER)[:, ::-1].copy()


def _cosines(cycles: Floats, size: int) -> Floats:
    """Return the matrix from an autocorrelation to F, at frequencies in cycles per grid step."""
    cosines = 2 * np.cos(math.tau * np.arange(size)[:, None] * cycles)
    cosines[0] = 1.0
    return cosines / np.sinc(cycles) ** (2 * _ORDER)


@lru_cache(maxsize=64)
def _moments(spectrum: Spectrum, top: float, spacing: float, size: int, duration: float) -> Floats:
    """Return the vector from an autocorrelation to ∫ S F up to `top`."""
    nodes, weights, density = spectrum_nodes(spectrum, 0.0, top, 1 / (3 * duration))
    return _summed_cosines(nodes * spacing, [weights * density], size)[0]


@lru_cache(maxsize=64)
def _own_moments(top: float, spacing: float, size: int, duration: float) -> Floats:
    """Return the rows from an autocorrelation to ∫ F up to `top`, and to ν²F in some bands."""
    flat = Spectrum((1e-9 / duration, top), (1.0, 1.0))
    nodes, weights, _ = spectrum_nodes(flat, 0.0, top, min(1 / (3 * duration), top / 32))
    in_bands = band_weights(nodes / top) * (weights * nodes**2 / top)
    return _summed_cosines(nodes * spacing, [weights, *in_bands], size)


def _summed_cosines(cycles: Floats, weights: list[Floats], size: int) -> Floats:
    """Return `_cosines` @ each of the `weights`, by spreading those too onto an even grid."""
    from scipy import fft

    length = fft.next_fast_len(_OVERSAMPLING * size, real=True)
    touched, shares = _splines(cycles * length)
    shares /= np.sinc(cycles)[:, None] ** (2 * _ORDER)
    grids = [np.bincount(touched.ravel(), (shares * each[:, None]).ravel()) for each in weights]
    lags = np.arange(size) / length
    centred = fft.rfft(grids, length)[:, :size] * np.exp(1j * math.pi * (_ORDER - 2) * lags)
    return centred.real / np.sinc(lags) ** _ORDER * (1 + (lags > 0))
