"""The scattering of a pulse's coefficients, which is the same in every model."""

import numpy as np

from pushgate.model.arrays import Floats
from pushgate.model.environment import photons_of
from pushgate.model.system import resolve
from pushgate.solvers.compiled.quadrature import quadrature
from pushgate.solvers.design.problem import DesignProblem

# How far the kink of |f| is rounded, as a share of the peak.
_ROUNDING = 0.01


class Scattering:
    """The scattering error, with its gradient and its Hessian."""

    def __init__(self, problem: DesignProblem, peak: float) -> None:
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
