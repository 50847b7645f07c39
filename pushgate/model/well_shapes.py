"""The quartic well that spaces a chain evenly, and the one that explains its spectrum.

Both are a search along one number, the well's shape. All else follows from it.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pushgate.model.arrays import Floats
from pushgate.model.crystal import radial_stiffness
from pushgate.model.equilibrium import (
    SHAPES,
    axial_hessian,
    extreme_shape,
    positions_for,
    springs_between,
    well_of_shape,
)

# Three ions lie alike in every well, so neither their spacing nor their radial modes fix a shape.
_FEWEST_FOR_A_SHAPE = 4
# Of fewer ions than this, the inner ones are evenly spaced in any well.
_FEWEST_WITH_ENDS = 6
# Of so many shapes across the range, the lowest dips are followed to their ends.
_TRIALS, _DIPS = 40, 2


class Fit(NamedTuple):
    """coupling: C/m over the cube of the chain's size. radial: the frequency, if it was fitted."""

    shape: float
    coupling: float
    radial: float
    rms: float


@lru_cache(maxsize=64)
def even_shape(count: int) -> tuple[float, float]:
    """Return the shape that spaces the inner ions most evenly, and their mean spacing at size 1."""

    def spacings(shape: float) -> Floats:
        gaps = np.diff(_positions(count, shape))
        return gaps[1:-1] if count >= _FEWEST_WITH_ENDS else gaps

    def unevenness(shape: float) -> float:
        return float(spacings(shape).var() / spacings(shape).mean() ** 2)

    shape = _best_shape(count, unevenness) if count >= _FEWEST_FOR_A_SHAPE else 0.0
    return shape, float(spacings(shape).mean())


@lru_cache(maxsize=64)
def fitted_shape(
    masses: tuple[float, ...], frequencies: tuple[float, ...], other_radial: float | None
) -> Fit:
    """The `frequencies` rise. They are axial, or radial with the other axis at `other_radial`."""

    def fit(shape: float) -> Fit:
        return _fit(np.array(masses), np.array(frequencies), other_radial, shape)

    if other_radial is not None and len(masses) < _FEWEST_FOR_A_SHAPE:
        return fit(0.0)
    return fit(_best_shape(len(masses), lambda shape: fit(shape).rms ** 2))


def _positions(count: int, shape: float) -> Floats:
    positions = positions_for(count, shape)
    assert positions is not None
    return positions


def _best_shape(count: int, cost: Callable[[float], float]) -> float:
    from scipy.optimize import minimize_scalar

    # Just inside the range, so that the well still holds once its numbers are rounded.
    low, high = (0.99 * extreme_shape(count, each) for each in SHAPES)
    trials = np.linspace(low, high, _TRIALS)
    costs = np.array([np.inf, *map(cost, trials), np.inf])
    dips = np.flatnonzero((costs[1:-1] <= costs[:-2]) & (costs[1:-1] < costs[2:]))
    lowest = dips[costs[1:-1][dips].argsort()[:_DIPS]].tolist()
    brackets = ((trials[max(at - 1, 0)], trials[min(at + 1, _TRIALS - 1)]) for at in lowest)
    found = (minimize_scalar(cost, bounds=each, options={"xatol": 1e-9}) for each in brackets)
    # The last digits differ between machines, and must not name a job.
    return round(float(min(found, key=lambda each: each.fun).x), 6) + 0.0


def _fit(masses: Floats, measured: Floats, other_radial: float | None, shape: float) -> Fit:
    """The Hessian is linear in the coupling and in the squared radial frequency.

    So are its eigenvalues while its vectors stay, which for equal masses they do.
    """
    positions, well = _positions(masses.size, shape), well_of_shape(masses.size, shape)

    def confinement(along: float, across: float, axial: float) -> Floats:
        return np.diag(radial_stiffness(masses, np.array([along, across]), axial)[0])

    if other_radial is None:
        terms = [axial_hessian(positions, well, 1.0), *np.zeros((2, masses.size, masses.size))]
    else:
        coupled = confinement(0, 0, 2 * well.quadratic) - springs_between(positions)
        terms = [coupled, confinement(1, 0, 0), confinement(0, other_radial**2, 0)]
    matrices = np.array(terms) / np.sqrt(np.outer(masses, masses))
    # The lightest ions have the highest radial modes.
    factors = np.array([1e-3, masses.min() ** 2, 1]) * [*[measured[-1] ** 2] * 2, 1]
    factors[0] /= np.abs(matrices[0]).max()
    for _ in range(50):
        vectors = np.linalg.eigh(np.tensordot(factors, matrices, 1)).eigenvectors
        columns = (vectors * (matrices @ vectors)).sum(axis=1) / measured
        found = np.linalg.lstsq(columns[:2].T, measured - columns[2])[0].clip(1e-12 * factors[:2])
        is_settled, factors = np.allclose(found, factors[:2], 1e-11, 0), np.append(found, 1)
        if is_settled:
            break
    squares = np.linalg.eigvalsh(np.tensordot(factors, matrices, 1))
    rms = math.sqrt(np.mean((np.sqrt(squares.clip(0)) - measured) ** 2))
    return Fit(shape, float(factors[0]), math.sqrt(factors[1]), rms)
