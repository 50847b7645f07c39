"""Smooth pulses as sums of cubic B-splines that vanish at both ends.

A B-spline lies between its least and its greatest coefficient, and so does its derivative. Bounds
on coefficients therefore hold on the whole curve.
"""

import numpy as np
from scipy.interpolate import BSpline

from pushgate.model.arrays import Floats
from pushgate.model.pulses import Pulse, SampledPulse

_SAMPLES_PER_INTERVAL = 8


class SplineBasis:
    """`size` free coefficients on evenly spaced knots from 0 to `length`."""

    def __init__(self, length: float, size: int) -> None:
        self.length, self.size = length, size
        self.edges = np.linspace(0, length, size)
        knots = np.pad(self.edges, 3, mode="edge")
        self._splines = BSpline(knots, np.eye(size + 2)[:, 1:-1], 3)
        # Maps coefficients to those of the derivative.
        self.slopes = self._splines.derivative().c[: size + 1]
        self.sample_times = np.linspace(0, length, _SAMPLES_PER_INTERVAL * (size - 1) + 1)

    def at(self, times: Floats) -> Floats:
        """Return the basis functions, along a new last axis."""
        return self._splines(times)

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

    def pulse(self, coefficients: Floats) -> SampledPulse:
        """Return samples whose cubic spline is this very curve, as they include every knot."""
        values = self.at(self.sample_times) @ coefficients
        values[[0, -1]] = 0.0
        return SampledPulse(self.sample_times, values)
