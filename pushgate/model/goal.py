"""What the gate should be: exp(−iθ σσ/2) on two targets."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pushgate.errors import InputError
from pushgate.model import quantities

# Doing nothing misses a smaller angle by an error below 1e-8. The largest is π, in five digits.
_SMALLEST, _LARGEST = 2e-4, 3.1416
# Result files number them so.
AXES = ("z", "y", "x")


class Goal(NamedTuple):
    """The branches are the states of σ, so the goal gives each a phase of ±θ/2.

    targets: the two ions, counted from 1.
    axis: of σ. Rotations about z are free, since a laboratory makes them by bookkeeping.
    angle: θ, or None for π/2 of either sign.
    """

    targets: tuple[int, int]
    axis: str
    angle: float | None

    @property
    def has_free_rotations(self) -> bool:
        return self.axis == "z"

    @property
    def neighbours(self) -> tuple[int, ...]:
        """Four places for the ions beside the targets, rising. Some may lie outside the string."""
        beside = {ion + side for ion in self.targets for side in (-1, 1)} - set(self.targets)
        return (*sorted(beside), 0, 0)[:4]

    @property
    def phase(self) -> float:
        """The gate phase 2θ. Where either sign will do, it is the positive one."""
        return math.pi if self.angle is None else 2 * self.angle

    @property
    def size(self) -> float:
        return abs(self.phase)

    @property
    def share(self) -> float:
        """Of a fully entangling gate. The power that a pulse needs is in proportion to it."""
        return self.size / math.pi

    def sign_for(self, gate_phase: Any) -> Any:
        """Return the sign that a search aims at, from a pulse with this phase."""
        return np.copysign(1.0, gate_phase if self.angle is None else self.angle)

    def gathered(self, gate_phase: Any) -> Any:
        """Return how much of a phase counts towards `size`: less than none with the wrong sign."""
        return self.sign_for(gate_phase) * gate_phase

    def is_opposed(self, gate_phase: Any) -> Any:
        """Say whether a phase has the wrong sign, and that sign would make another gate."""
        return (self.gathered(gate_phase) < 0) & (abs(self.miss(-self.phase)) > _SMALLEST)

    def miss(self, gate_phase: Any) -> Any:
        """Return how far a phase lies from the nearest one that makes this gate."""
        if self.angle is None:
            return gate_phase % math.tau - math.pi
        # 2π more is a rotation of each qubit by π.
        half = math.pi if self.has_free_rotations else math.tau
        return (gate_phase - self.phase + half) % (2 * half) - half

    def excess(self, gate_phase: Any) -> Any:
        """Like `miss`, for a search. An angle that was asked for is reached as it was asked."""
        return self.miss(gate_phase) if self.angle is None else gate_phase - self.phase

    def ideal_angle(self, first_rotation: Any) -> Any:
        """Return θ, given `z_rotation_1`. Where no rotation is free, that tells the nearer sign."""
        if self.angle is None and not self.has_free_rotations:
            return -first_rotation
        return np.full_like(first_rotation, self.phase / 2)

    def branch_phases(self, first: Any, second: Any) -> Any:
        """Return φ of the four branches of the goal, for the Z rotations that complete it."""
        return np.stack([0 * first, second, first, first + second + self.phase], axis=-1)


def read_angle(given: Any) -> float:
    angle = quantities.angle("angle", given)
    got = f"got {quantities.shown(given)}"
    if abs(angle) < _SMALLEST:
        raise InputError(
            f"angle must be at least {_SMALLEST:g} rad in size, {got}: without an angle there is "
            "no gate. Leave it out for π/2"
        )
    if abs(angle) > _LARGEST:
        in_degrees = quantities.has_unit(given) or abs(angle) > 180
        raise InputError(
            f"angle must lie between −π and π, {got}. It is the θ of exp(−iθ σσ/2), so π/2 "
            "entangles fully" + f"; if you mean degrees, write '{angle:g} deg'" * (not in_degrees)
        )
    return angle


def in_pi(angle: float) -> str:
    """Write an angle as in −3π/8, if it is such a fraction."""
    part = Fraction(angle / math.pi).limit_denominator(64)
    if not math.isclose(part * math.pi, angle, rel_tol=1e-9):
        return f"{angle:.6g}".replace("-", "−")
    count = "" if abs(part.numerator) == 1 else abs(part.numerator)
    return f"{'−' * (part < 0)}{count}π" + f"/{part.denominator}" * (part.denominator > 1)
