"""The cubic spline on even knots that is nearest to a curve, in least squares."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pushgate.model.arrays import Floats

_INTERVALS_AT_ONCE = 50_000
# Exact for the product of two cubics.
_GAUSS_POINTS = 4


def nearest_spline(curve: Callable[[Floats], Floats], breakpoints: Floats, pieces: int) -> Any:
    """Return the not-a-knot spline on `pieces` even intervals, as a PPoly. It needs three or more.

    `curve` is at most cubic between its `breakpoints`. The two have the same integral against every
    such spline, and so very nearly against any motion that is slow on the scale of a piece.
    """
    from scipy.interpolate import BSpline, CubicSpline
    from scipy.sparse.linalg import spsolve

    edges = np.linspace(breakpoints[0], breakpoints[-1], pieces + 1)
    knots = np.concatenate([[edges[0]] * 4, edges[2:-2], [edges[-1]] * 4])

    def quadrature(grid: Floats) -> Iterator[tuple[Floats, Floats, Any]]:
        nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
        for first in range(0, grid.size - 1, _INTERVALS_AT_ONCE):
            part = grid[first : first + _INTERVALS_AT_ONCE + 1, None]
            half = np.diff(part, axis=0) / 2
            time = (part[:-1] + half * (1 + nodes)).ravel().clip(edges[0], edges[-1])
            basis = BSpline.design_matrix(time, knots, 3, extrapolate=True)
            yield time, (half * weights).ravel(), basis

    gram: Any = sum(basis.T @ (basis * weight[:, None]) for _, weight, basis in quadrature(edges))
    grid = np.union1d(edges, breakpoints)
    moments = sum(basis.T @ (weight * curve(time)) for time, weight, basis in quadrature(grid))
    coefficients = spsolve(gram.tocsc(), moments, permc_spec="NATURAL")
    return CubicSpline(edges, BSpline(knots, coefficients, 3)(edges))
