"""Photon scattering, which follows from the area of a pulse whatever the motion."""

from typing import TYPE_CHECKING

import numpy as np

from pushgate.model import Floats, Pulse, System, resolve
from pushgate.model.environment import photons_of
from pushgate.solvers.compiled.quadrature import quadrature
from pushgate.solvers.points import Points

if TYPE_CHECKING:
    from pushgate.solvers.design.problem import DesignProblem

# How far the kink of |f| is rounded, as a share of the peak.
_ROUNDING = 0.01


def light_shift_area(system: System, pulse: Pulse, points: Points) -> Floats:
    """Return the radians of light shift in the whole gate, for each point."""
    times, weights = quadrature(_cut_at_zeros(pulse), 4 * pulse.own_frequency + 1e-9)
    area = weights @ np.abs(pulse(times)) * np.abs(points.scale) * points.time_scale
    return system.light_per_area(points.G) * area


def _cut_at_zeros(pulse: Pulse) -> Floats:
    """Return edges between which |f| is smooth, but for kinks too shallow to matter."""
    edges = pulse.breakpoints
    if min(pulse.extremes) < 0 < max(pulse.extremes):
        fine = quadrature(edges, 16 * pulse.own_frequency + 1e-9)[0]
        values = pulse(fine)
        at = np.flatnonzero(values[:-1] * values[1:] < 0)
        zeros = fine[at] + (fine[at + 1] - fine[at]) * values[at] / (values[at] - values[at + 1])
        edges = np.union1d(edges, zeros)
    return edges


class Scattering:
    """The scattering error of a pulse's coefficients, with its gradient and its Hessian."""

    def __init__(self, problem: "DesignProblem", peak: float) -> None:
        gate, basis = problem.gate, problem.basis.smooth
        rate = sum(photons_of(problem.experiment.strengths).values())
        times, weights = quadrature(basis.edges, 10 * basis.edges.size / basis.length)
        kept = weights * rate > 0
        self._points = basis.at(times[kept])
        self._weights = weights[kept] * (rate and rate * resolve(gate).light_per_area(gate.G))
        self._rounding = 0.0 if problem.options.non_negative else _ROUNDING * peak

    def value(self, coefficients: Floats) -> float:
        return float(self._weights @ np.hypot(self._points @ coefficients, self._rounding))

    def derivatives(self, coefficients: Floats) -> tuple[Floats, Floats]:
        force = self._points @ coefficients
        if not self._rounding:
            return self._weights @ self._points, np.zeros((coefficients.size,) * 2)
        size = np.hypot(force, self._rounding)
        bends = self._weights * self._rounding**2 / size**3
        return self._weights * force / size @ self._points, self._points.T * bends @ self._points
