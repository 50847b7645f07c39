"""The beam that addresses a target: Ω ∝ exp(−(z − offset)²/waist²)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pushgate.errors import InputError
from pushgate.model import checks, quantities
from pushgate.model.arrays import Floats
from pushgate.model.quantities import shown
from pushgate.model.units import Units, dimensionless

_WAISTS = checks.Range(1, 1e12)
# In waists. Further out the ion has less than 2% of the beam's Rabi frequency.
_FARTHEST = 2.0
# A neighbour with less than this share of the light adds an error below 1e-9.
_DARK = 1e-5


@dataclass(frozen=True)
class Focus:
    """waist: at which Ω has fallen by 1/e. offset: of the beam's centre from the target's rest."""

    waist: Any = None
    offset: Any = 0.0

    def in_oscillator_units(self, units: Units | None) -> "Focus":
        if self.waist is None:
            raise InputError("focus needs a waist, as in focus: {waist: 870 nm}, and it is missing")
        waist, offset = (
            dimensionless(f"focus.{n}", e, "length", units) for n, e in vars(self).items()
        )
        if not _WAISTS.holds(waist):
            raise InputError(
                f"focus.waist must be above 0, and from {_WAISTS.low:g} to {_WAISTS.high:g} "
                f"oscillator lengths, got {shown(self.waist)}"
            )
        if abs(offset) > _FARTHEST * waist:
            raise InputError(
                f"focus.offset must be within {_FARTHEST:g} waists, where the beam still reaches "
                f"the ion, got {shown(self.offset)} for a waist of {shown(self.waist)}"
            )
        return Focus(waist, offset + 0.0)

    def check_units(self) -> None:
        """In a trap, a plain number is likelier a slip than a length in a₀."""
        for name, value in vars(self).items():
            if value is not None and not quantities.is_zero(value):
                quantities.in_si(f"focus.{name}", value, "length")

    def shares_at(self, distances: Floats) -> Floats:
        """Return Ω at these distances from a target's rest, over that at the target."""
        shares = np.exp(distances * (2 * self.offset - distances) / self.waist**2)
        return shares * (shares > _DARK)

    def covariance(self, first: Floats, second: Floats, shared: Floats) -> Floats:
        """Return ⟨Ω₁Ω₂⟩/⟨Ω₁⟩⟨Ω₂⟩ − 1 for Gaussian z₁ and z₂, to all orders.

        `first` and `second` are their variances, and `shared` is ⟨z₁z₂⟩.
        """
        one, other = (self.waist**2 + 2 * each for each in (first, second))
        shrunk = 4 * shared**2 / (one * other)
        pull = 4 * shared / (one * other) - shrunk * (1 / one + 1 / other)
        return np.expm1(self.offset**2 * pull / (1 - shrunk) - np.log1p(-shrunk) / 2)
