"""A line of ions: where they rest, and their normal modes.

    V₀ = Σ_i Σ_a ½ κ_ia (r_ia − centre_ia)² + Σ_{i<j} C/|r_i − r_j|

The line lies along z, so small motions along x, y and z do not mix.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pushgate.errors import UnstableError
from pushgate.model.arrays import Floats

MAX_IONS = 200
# A squared frequency below this is a mode so soft that rounding decides its sign.
_SOFTEST = 1e-9


class Modes(NamedTuple):
    """Normal modes of the ions at rest: y = vectors @ (mode coordinates of unit mass)."""

    frequencies: Floats
    vectors: Floats

    def phonons(self, temperatures: Floats) -> Floats:
        """Return the thermal n̄ = 1/(exp(Ω/T) − 1), with shape (temperatures, modes)."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / np.expm1(self.frequencies / np.abs(temperatures)[:, None])

    def to_scaled(self) -> Floats:
        """Return the map from (y, p) to modes scaled so that their ground state is round."""
        root = np.sqrt(self.frequencies)[:, None]
        return _diagonal(self._inverse() * root, self.vectors.T / root)

    def from_scaled(self) -> Floats:
        root = np.sqrt(self.frequencies)
        return _diagonal(self.vectors / root, self._inverse().T * root)

    def _inverse(self) -> Floats:
        masses = 1 / (self.vectors**2).sum(axis=1)
        return self.vectors.T if abs(masses - 1).max() < 1e-13 else self.vectors.T * masses


def _diagonal(positions: Floats, momenta: Floats) -> Floats:
    n = len(positions)
    whole = np.zeros((2 * n, 2 * n))
    whole[:n, :n], whole[n:, n:] = positions, momenta
    return whole


@dataclass(frozen=True, eq=False)
class Crystal:
    """N ions that move along A axes, in oscillator units.

    axes: "z" or "xyz".
    masses: (N,)
    stiffness: (A, N) κ.
    coulomb: C.
    positions: (N,) at rest, along z.
    offsets: (N,) from where the push counts its x to the ion at rest, along z.
    frequencies: (A, N) of the modes along each axis, rising.
    vectors: (A, N, N) orthonormal, with a column of √mass × displacement for each mode.
    """

    axes: str
    masses: Floats
    stiffness: Floats
    coulomb: float
    positions: Floats
    offsets: Floats
    frequencies: Floats
    vectors: Floats

    @property
    def count(self) -> int:
        return self.masses.size

    @cached_property
    def modes(self) -> Modes:
        """All modes. Coordinates and modes both run axis by axis."""
        vectors = np.zeros((len(self.axes), self.count) * 2)
        for axis, block in enumerate(self.vectors):
            vectors[axis, :, axis] = block / np.sqrt(self.masses)[:, None]
        return Modes(self.frequencies.ravel(), vectors.reshape(self.frequencies.size, -1))

    @property
    def mode_axes(self) -> list[str]:
        return [axis for axis in self.axes for _ in range(self.count)]


@lru_cache(maxsize=256)
def build_crystal(
    masses: tuple[float, ...],
    radial_frequencies: tuple[float, ...] | None,
    coulomb: float,
    distance: float | None,
    origin: str,
    hertz: float | None = None,
) -> Crystal:
    """Return the crystal, in one well if `distance` is None. `hertz` is ω/2π, for messages."""
    mass, count = np.array(masses), len(masses)
    centres = (np.arange(count) - (count - 1) / 2) * (distance or 0.0)
    if distance is None:
        positions, offsets = coulomb ** (1 / 3) * _in_one_well(count), np.zeros(count)
    else:
        offsets = _pushed_apart(centres, coulomb) if origin == "trap" else np.zeros(count)
        positions = centres + offsets
    springs = coulomb * _springs(positions)
    stiffness, hessians = np.ones((1, count)), [np.eye(count) + 2 * springs]
    if radial_frequencies:
        _check_stable(mass, np.array(radial_frequencies), springs, hertz)
        radial = _radial_stiffness(mass, np.array(radial_frequencies))
        stiffness = np.vstack([radial, stiffness])
        hessians = [np.diag(each) - springs for each in radial] + hessians
    squares, vectors = np.linalg.eigh(np.array(hessians) / np.sqrt(np.outer(mass, mass)))
    vectors *= _signs_of_last_ion(vectors)
    axes = "xyz" if radial_frequencies else "z"
    arrays = [positions, offsets, np.sqrt(squares), vectors]
    for array in (mass, stiffness, *arrays):
        array.flags.writeable = False
    return Crystal(axes, mass, stiffness, coulomb, *arrays)


@lru_cache(maxsize=64)
def uncoupled_modes(frequencies: tuple[float, ...]) -> Crystal:
    """Return measured modes as a crystal: an oscillator for each, with no force between them."""
    count = len(frequencies)
    far_apart, ones = np.linspace(0, 1e12 * count, count), np.ones(count)
    squares, rising = np.square([frequencies]), np.array([frequencies])
    return Crystal("z", ones, squares, 0.0, far_apart, 0 * ones, rising, np.eye(count)[None])


@lru_cache(maxsize=64)
def with_frequencies(crystal: Crystal, axis: int, frequencies: tuple[float, ...]) -> Crystal:
    """Return the crystal with measured frequencies along one axis, and the same mode vectors."""
    changed = crystal.frequencies.copy()
    changed[axis] = frequencies
    return replace(crystal, frequencies=changed)


def _signs_of_last_ion(vectors: Floats) -> Floats:
    """Fix the sign that LAPACK leaves open: the last ion that moves goes forward."""
    moving = np.abs(vectors[:, ::-1]) > 1e-6
    return np.sign(np.take_along_axis(vectors[:, ::-1], moving.argmax(axis=1)[:, None], axis=1))


def _gaps(positions: Floats) -> Floats:
    gaps = positions[:, None] - positions
    np.fill_diagonal(gaps, np.inf)
    return gaps


def _springs(positions: Floats) -> Floats:
    """Return the matrix of springs 1/R³ between all pairs."""
    pairs = np.abs(_gaps(positions)) ** -3.0
    return np.diag(pairs.sum(axis=1)) - pairs


def _pushed_apart(centres: Floats, coulomb: float, start: Floats | None = None) -> Floats:
    """Return each ion's shift from its well. Newton's method keeps the ions in their order."""
    shifts = np.zeros_like(centres) if start is None else start
    for _ in range(200):
        gaps = _gaps(centres + shifts)
        force = coulomb * (np.sign(gaps) / gaps**2).sum(axis=1) - shifts
        hessian = np.eye(centres.size) + 2 * coulomb * _springs(centres + shifts)
        step = np.linalg.solve(hessian, force)
        closing = np.max(-np.diff(step) / np.diff(centres + shifts))
        shifts = shifts + step / max(2 * closing, 1)
        if np.abs(step).max() <= 1e-13 * np.abs(shifts).max():
            break
    return (shifts - shifts[::-1]) / 2


@lru_cache(maxsize=64)
def _in_one_well(count: int) -> Floats:
    """Return the positions for C = 1."""
    return _pushed_apart(np.zeros(count), 1.0, np.linspace(-1, 1, count) * count**0.45 / 2)


def _radial_stiffness(masses: Floats, frequencies: Floats) -> Floats:
    """The rf part of the confinement falls with the mass, and the static part does not."""
    rf = (np.sum(frequencies**2) + 1) / 2
    return rf / masses + (frequencies**2 - rf)[:, None]


def _check_stable(masses: Floats, given: Floats, springs: Floats, hertz: float | None) -> None:
    def holds(frequencies: Floats) -> bool:
        hessians = [np.diag(each) - springs for each in _radial_stiffness(masses, frequencies)]
        return bool(np.linalg.eigvalsh(hessians).min() > _SOFTEST)

    def written(frequency: float) -> str:
        return f"{frequency * hertz / 1e6:.5g} MHz" if hertz else f"{frequency:.5g}"

    if holds(given):
        return
    low, high = given.min(), 2 * given.max()
    while not holds(np.maximum(given, high)):
        high *= 2
    while high - low > 1e-7 * high:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if holds(np.maximum(given, middle)) else (middle, high)
    stiffness = _radial_stiffness(masses, given)
    if stiffness.min() <= 0:
        axis, ion = np.unravel_index(stiffness.argmin(), stiffness.shape)
        cause = (
            f"ion {ion + 1}, {masses[ion]:.3g} times as heavy as the first, is not confined along "
            f"{'xy'[axis]}"
        )
    else:
        cause = f"the line of {masses.size} ions would buckle into a zigzag"
    raise UnstableError(
        f"radial_frequencies must both be above {written(high)}, got "
        f"{' and '.join(map(written, given))}: {cause}. Raise them, or lower trap_frequency"
    )
