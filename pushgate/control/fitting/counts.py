"""The counts of one scan, and how far a prediction lies from them under the multinomial law."""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import kl_div

from pushgate.model import Floats
from pushgate.model.scans import MeasuredScan

# No model is right to this, and one stray count must not make a fit impossible.
_LEAST_CHANCE = 1e-5


class Counts(NamedTuple):
    """groups: (4, groups) 1 where an outcome belongs to a group. Each belongs to one.

    observed: (rows, groups)
    """

    groups: Floats
    observed: Floats

    @classmethod
    def of(cls, scan: MeasuredScan) -> Self:
        assert scan.shots is not None
        shares = scan.groups
        groups = np.array([np.isin(range(4), each) for each in shares], dtype=float).T
        table = np.transpose([*shares.values()])
        return cls(groups, table * (scan.shots / table.sum(axis=1))[:, None])

    def expected(self, chances: Floats) -> Floats:
        """`chances` (…, rows, 4) are those of the outcomes."""
        shares = chances @ self.groups + _LEAST_CHANCE
        return shares * (self.observed.sum(axis=1) / shares.sum(axis=-1))[..., None]

    def deviances_by_chance(self, expected: Floats, count: int) -> Floats:
        """Return those of scans that are drawn from the prediction. Few counts have no χ² law."""
        shots = self.observed.sum(axis=1)
        random, shares = np.random.default_rng(0), expected / shots[:, None]
        drawn = (random.multinomial(shots.round().astype(int), shares) for _ in range(count))
        return np.array([deviances(each.astype(float), expected).sum() for each in drawn])


def deviances(observed: Floats, expected: Floats) -> Floats:
    """Return the part of each count. Those of a row add up to its multinomial deviance."""
    return 2 * kl_div(observed, expected).clip(0)


def residuals_and_slopes(observed: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """Return the signed roots of the deviances, and their derivatives by what is expected."""
    residuals = np.sign(observed - expected) * np.sqrt(deviances(observed, expected))
    is_small = np.abs(residuals) < 1e-4
    slopes = (1 - observed / expected) / np.where(is_small, 1, residuals)
    return residuals, np.where(is_small, -(expected**-0.5), slopes)
