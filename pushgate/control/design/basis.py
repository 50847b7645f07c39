"""The pulses among which a design chooses: smooth curves, or values that a generator holds.

A B-spline lies between its least and its greatest coefficient, and so does its derivative. Bounds
on coefficients therefore hold on the whole curve.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.interpolate import BSpline

from pushgate.control.options import DesignOptions
from pushgate.model import defaults
from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate, halves
from pushgate.model.pulses import Pulse, SampledPulse
from pushgate.model.system import resolve

_SAMPLES_PER_INTERVAL = 8


class Basis(ABC):
    """Pulses from 0 to `length` that are linear in `size` coefficients."""

    length: float
    size: int
    edges: Floats  # between which every pulse is smooth
    slopes: Floats  # from the coefficients to numbers that bound df/dt
    sample_times: Floats

    @abstractmethod
    def curves(self, pulses: Floats, times: Floats) -> Floats:
        """Return f for each row of coefficients, with shape (pulses, *times)."""

    @abstractmethod
    def pulse(self, coefficients: Floats) -> SampledPulse:
        """Return the very curve of `curves`."""

    @property
    def smooth(self) -> "Basis":
        """A basis with nearly the same pulses, and with few edges."""
        return self

    def at(self, times: Floats) -> Floats:
        """Return the basis functions, along a new last axis."""
        return np.ascontiguousarray(np.moveaxis(self.curves(np.eye(self.size), times), 0, -1))

    def fit(self, values: Floats) -> Floats:
        """Return the coefficients closest to `values` at the sample times."""
        return np.linalg.lstsq(self.at(self.sample_times), values)[0].astype(float)

    def fit_centred(self, pulse: Pulse) -> Floats:
        """Fit `pulse`, with the centre of its f² moved to the middle and any overhang cut off."""
        times = np.union1d(np.linspace(pulse.start, pulse.end, 2001), pulse.breakpoints)
        power = pulse(times) ** 2
        middle = float(np.trapezoid(times * power, times) / np.trapezoid(power, times))
        # A pulse of just this length is already in place.
        if np.isclose(pulse.end - pulse.start, self.length):
            middle = pulse.start + self.length / 2
        return self.fit(pulse(self.sample_times + middle - self.length / 2))


class SplineBasis(Basis):
    """Cubic B-splines on evenly spaced knots, which vanish within `margin` of both ends."""

    def __init__(self, length: float, size: int, margin: float = 0.0) -> None:
        self.length, self.size = length, size
        inner = np.linspace(margin, length - margin, size)
        self.edges, self._knots = np.union1d(inner, [0, length]), np.pad(inner, 3, mode="edge")
        self.slopes = self._splines(np.eye(size)).derivative().c[: size + 1]
        self.sample_times = np.linspace(0, length, _SAMPLES_PER_INTERVAL * (size - 1) + 1)

    def curves(self, pulses: Floats, times: Floats) -> Floats:
        values = self._splines(pulses)(times.clip(self._knots[0], self._knots[-1]))
        return np.ascontiguousarray(np.moveaxis(values, -1, 0))

    def pulse(self, coefficients: Floats) -> SampledPulse:
        """The samples include every knot, so that their cubic spline is this curve."""
        values = self.at(self.sample_times) @ coefficients
        values[[0, -1]] = 0.0
        return SampledPulse(self.sample_times, values)

    def _splines(self, pulses: Floats) -> BSpline:
        return BSpline.construct_fast(self._knots, np.pad(pulses.T, ((1, 1), (0, 0))).copy(), 3)


class HeldBasis(Basis):
    """Equal cells, in each of which f is constant. `heights` maps coefficients to those values."""

    def __init__(self, length: float, heights: Floats) -> None:
        self.length, self.size, self._heights = length, heights.shape[1], heights
        self.edges = np.linspace(0, length, len(heights) + 1)
        self.sample_times = (self.edges[:-1] + self.edges[1:]) / 2
        self.slopes = np.diff(heights, axis=0, prepend=0, append=0) * len(heights) / length

    def curves(self, pulses: Floats, times: Floats) -> Floats:
        return (pulses @ self._heights.T).take(self.edges[1:-1].searchsorted(times, "right"), 1)

    def pulse(self, coefficients: Floats) -> SampledPulse:
        return SampledPulse(self.edges, np.append(self._heights @ coefficients, 0.0), "constant")


class HeldSplineBasis(HeldBasis):
    """A spline, read in the middle of each cell. The first and the last cell are zero."""

    def __init__(self, length: float, size: int, cells: int) -> None:
        margin = length / cells / 2
        self._spline = SplineBasis(length, size, margin)
        heights = self._spline.at(np.linspace(margin, length - margin, cells))
        heights[[0, -1]] = 0.0
        super().__init__(length, heights)
        self.slopes = self._spline.slopes

    @property
    def smooth(self) -> Basis:
        return self._spline if self.edges.size > _SAMPLES_PER_INTERVAL * self.size else self


def basis_of(gate: Gate, options: DesignOptions) -> Basis:
    """Return the pulses of one playing. Whole samples may fall short of the duration."""
    length = options.duration / halves(gate)
    if options.segments:
        return HeldBasis(length, np.eye(options.segments))
    size = options.splines or _usual_size(gate, length)
    if not options.sample_rate:
        return SplineBasis(length, size)
    cells = options.samples(gate)
    length = min(cells / options.sample_rate, length)
    if cells <= size + 2 or (options.splines is None and cells < 2 * size):
        return HeldBasis(length, np.eye(cells)[:, 1:-1])
    return HeldSplineBasis(length, size, cells)


def _usual_size(gate: Gate, length: float) -> int:
    """One for each radian that a mode runs ahead of the beat, and enough to close every loop."""
    frequencies = resolve(gate).driven_frequencies
    radians = length * np.abs(frequencies - abs(resolve(gate).profile.beat)).max()
    return min(max(min(round(radians) + 1, 80), 18 + 6 * frequencies.size), defaults.MAX_SPLINES)
