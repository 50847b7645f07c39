"""Where the ions of a line rest, in their own wells or in a common one."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pushgate.errors import UnstableError
from pushgate.model.arrays import Floats

# A squared frequency below this is a mode so soft that rounding decides its sign.
SOFTEST = 1e-9
# No chain holds outside these shapes. Below them the outermost ion has passed the well's rim.
SHAPES = (-1.5, 4.0)
# A gap in the middle that is this many times the narrowest one parts two chains.
_SPLIT = 2.0


@dataclass(frozen=True)
class Well:
    """The axial potential quadratic z² + quartic z⁴."""

    quadratic: float
    quartic: float

    def potentials(self, z: Floats) -> Floats:
        return self.quadratic * z**2 + self.quartic * z**4

    def slopes(self, z: Floats) -> Floats:
        return 2 * self.quadratic * z + 4 * self.quartic * z**3

    def curvatures(self, z: Floats) -> Floats:
        return 2 * self.quadratic + 12 * self.quartic * z**2


HARMONIC = Well(0.5, 0.0)


def gaps_between(positions: Floats) -> Floats:
    gaps = positions[:, None] - positions
    np.fill_diagonal(gaps, np.inf)
    return gaps


def springs_between(positions: Floats) -> Floats:
    """Return the matrix of springs 1/R³ between all pairs."""
    pairs = np.abs(gaps_between(positions)) ** -3.0
    return np.diag(pairs.sum(axis=1)) - pairs


def axial_hessian(positions: Floats, well: Well, coulomb: float) -> Floats:
    return np.diag(well.curvatures(positions)) + 2 * coulomb * springs_between(positions)


def pushed_apart(centres: Floats, coulomb: float) -> Floats:
    """Return each ion's shift from the centre of its own well."""
    return _settled(centres, np.zeros_like(centres), HARMONIC, coulomb)[0]


def _settled(centres: Floats, shifts: Floats, well: Well, coulomb: float) -> tuple[Floats, bool]:
    """Return the shifts, and whether they have come to rest. The steps keep the ions in order."""
    for _ in range(60):
        gaps = gaps_between(centres + shifts)
        force = coulomb * (np.sign(gaps) / gaps**2).sum(axis=1) - well.slopes(shifts)
        springs = 2 * coulomb * springs_between(centres + shifts)
        step = np.linalg.solve(np.diag(well.curvatures(shifts)) + springs, force)
        closing = np.max(-np.diff(step) / np.diff(centres + shifts))
        shifts = shifts + step / max(2 * closing, 1)
        if np.abs(step).max() <= 1e-13 * np.abs(shifts).max():
            break
    return (shifts - shifts[::-1]) / 2, np.abs(step).max() <= 1e-10 * np.abs(shifts).max()


@lru_cache(maxsize=64)
def _in_harmonic_well(count: int) -> Floats:
    start = np.linspace(-1, 1, count) * count**0.45 / 2
    return _settled(np.zeros(count), start, HARMONIC, 1.0)[0]


def well_of_shape(count: int, shape: float, size: float = 1.0, coulomb: float = 1.0) -> Well:
    """Return the well whose chain lies at `size` times the `positions_for` this shape.

    The shape is about the quartic's share of the force on the outermost ion: 0 in a harmonic well,
    and above 1 if there is a hill in the middle.
    """
    end = size * _in_harmonic_well(count)[-1]
    return Well(*(coulomb / size**3 * np.array([(1 - shape) / 2, shape / (4 * end**2)])).tolist())


@lru_cache(maxsize=256)
def positions_for(count: int, shape: float) -> Floats | None:
    """Return them for C = 1, or None if a well of this shape holds no single chain."""
    if not shape:
        return _in_harmonic_well(count)
    if not SHAPES[0] < shape < SHAPES[1]:
        return None
    well = well_of_shape(count, shape)
    with np.errstate(all="ignore"):
        positions, rests = _settled(np.zeros(count), _in_harmonic_well(count), well, 1.0)
    if not rests or np.linalg.eigvalsh(axial_hessian(positions, well, 1.0))[0] < SOFTEST:
        return None
    spacings = np.diff(positions)
    return positions if spacings[(count - 1) // 2] < _SPLIT * spacings.min() else None


def in_one_well(
    count: int, well: Well, coulomb: float, units: tuple[str, str] = ("", "")
) -> Floats:
    """Return the positions, or say what would hold the chain. `units` are those of the well."""
    if well == HARMONIC:
        return coulomb ** (1 / 3) * _in_harmonic_well(count)
    shape, size = _shape_and_size(count, well, coulomb)
    if (positions := positions_for(count, shape)) is None:
        raise UnstableError(_what_would_hold(count, well, coulomb, units))
    return size * positions


def _shape_and_size(count: int, well: Well, coulomb: float) -> tuple[float, float]:
    """Undo `well_of_shape`. The shape is out of range for a well that holds nothing."""
    if max(well.quadratic, well.quartic) <= 0:
        return -math.inf, 1.0
    # These are (1 − shape)/size³ and shape/size⁵.
    by_quadratic = 2 * well.quadratic / coulomb
    by_quartic = 4 * well.quartic * float(_in_harmonic_well(count)[-1]) ** 2 / coulomb
    low, high = 0.0, SHAPES[1] if well.quartic > 0 else SHAPES[0]
    for _ in range(60):
        middle = (low + high) / 2
        is_short = (1 - middle) * abs(by_quartic / middle) ** 0.6 > by_quadratic
        low, high = (middle, high) if is_short else (low, middle)
    if abs(high) < 0.5:
        return high * (low != 0), ((1 - high) / by_quadratic) ** (1 / 3)
    return high, (high / by_quartic) ** 0.2


@lru_cache(maxsize=64)
def extreme_shape(count: int, towards: float) -> float:
    """Return the last shape that holds the chain, on the way from 0 towards one of SHAPES."""
    holds = 0.0
    for _ in range(14):
        middle = (holds + towards) / 2
        is_lost = positions_for(count, middle) is None
        holds, towards = (holds, middle) if is_lost else (middle, towards)
    return holds


def _what_would_hold(count: int, well: Well, coulomb: float, units: tuple[str, str]) -> str:
    def written(value: float, term: int) -> str:
        return f"{value:.4g} {units[term]}".strip()

    quadratic, quartic, splits = well.quadratic, well.quartic, well.quartic > 0
    given = f"got quadratic {written(quadratic, 0)} and quartic {written(quartic, 1)}"
    if quadratic <= 0 and not splits:
        return f"well must have a quadratic or a quartic above 0 to confine the ions, {given}"
    edge = well_of_shape(count, extreme_shape(count, SHAPES[splits]), 1.0, coulomb)
    least_quadratic = edge.quadratic * (quartic / edge.quartic) ** 0.6
    least_quartic = edge.quartic * (quadratic / edge.quadratic) ** (5 / 3)
    cause = "splits the {} ions into two chains" if splits else "does not confine the {} ions"
    return (
        f"well {cause.format(count)}, {given}. Raise quadratic above "
        f"{written(least_quadratic, 0)}, or quartic above {written(least_quartic, 1)}"
    )
