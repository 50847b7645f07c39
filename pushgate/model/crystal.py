"""A line of ions: where they rest, and their normal modes.

    V₀ = Σ_i Σ_a ½ κ_ia (r_ia − centre_ia)² + Σ_{i<j} C/|r_i − r_j|

A common well may be quartic along z. The line lies along z, so small motions along x, y and z do
not mix.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pushgate.errors import UnstableError
from pushgate.model.arrays import Floats
from pushgate.model.equilibrium import (
    HARMONIC,
    SOFTEST,
    Well,
    in_one_well,
    pushed_apart,
    springs_between,
)

MAX_IONS = 200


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
    stiffness: (A, N) κ, where each ion rests.
    coulomb: C.
    positions: (N,) at rest, along z.
    offsets: (N,) from where the push counts its x to the ion at rest, along z.
    frequencies: (A, N) of the modes along each axis, rising.
    vectors: (A, N, N) orthonormal, with a column of √mass × displacement for each mode.
    quartic: the well's factor on z⁴.
    """

    axes: str
    masses: Floats
    stiffness: Floats
    coulomb: float
    positions: Floats
    offsets: Floats
    frequencies: Floats
    vectors: Floats
    quartic: float = 0.0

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
    def cubics(self) -> Floats:
        """The well's factor on the cube of each ion's displacement along z."""
        return 4 * self.quartic * self.positions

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
    well: Well = HARMONIC,
) -> Crystal:
    """Return the crystal, in one `well` if `distance` is None. `hertz` is ω/2π, for messages."""
    mass, count = np.array(masses), len(masses)
    centres = (np.arange(count) - (count - 1) / 2) * (distance or 0.0)
    if distance is None:
        positions, offsets = in_one_well(count, well, coulomb), np.zeros(count)
    else:
        offsets = pushed_apart(centres, coulomb) if origin == "trap" else np.zeros(count)
        positions = centres + offsets
    springs, stiffness = coulomb * springs_between(positions), well.curvatures(positions)[None]
    hessians = [np.diag(stiffness[0]) + 2 * springs]
    if radial_frequencies:
        _check_stable(mass, np.array(radial_frequencies), springs, well, hertz)
        radial = radial_stiffness(mass, np.square(radial_frequencies), 2 * well.quadratic)
        stiffness = np.vstack([radial, stiffness])
        hessians = [np.diag(each) - springs for each in radial] + hessians
    squares, vectors = np.linalg.eigh(np.array(hessians) / np.sqrt(np.outer(mass, mass)))
    vectors *= _signs_of_last_ion(vectors)
    axes = "xyz" if radial_frequencies else "z"
    arrays = positions, offsets, np.sqrt(squares), vectors
    for array in (mass, stiffness, *arrays):
        array.flags.writeable = False
    return Crystal(axes, mass, stiffness, coulomb, *arrays, well.quartic)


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


def radial_stiffness(masses: Floats, squares: Floats, axial: float) -> Floats:
    """The rf part of the confinement falls with the mass, and the static part does not.

    `squares` are the two squared frequencies, and `axial` the curvature in the middle of the well.
    """
    rf = (np.sum(squares) + axial) / 2
    return rf / masses + (squares - rf)[:, None]


def _check_stable(
    masses: Floats, given: Floats, springs: Floats, well: Well, hertz: float | None
) -> None:
    def stiffness_at(frequencies: Floats) -> Floats:
        return radial_stiffness(masses, frequencies**2, 2 * well.quadratic)

    def holds(frequencies: Floats) -> bool:
        hessians = [np.diag(each) - springs for each in stiffness_at(frequencies)]
        return bool(np.linalg.eigvalsh(hessians).min() > SOFTEST)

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
    stiffness = stiffness_at(given)
    if stiffness.min() <= 0:
        axis, ion = np.unravel_index(stiffness.argmin(), stiffness.shape)
        cause = (
            f"ion {ion + 1}, {masses[ion]:.3g} times as heavy as the first, is not confined along "
            f"{'xy'[axis]}"
        )
    else:
        cause = f"the line of {masses.size} ions would buckle into a zigzag"
    looser = "lower trap_frequency" if well == HARMONIC else "spread the ions with a softer well"
    raise UnstableError(
        f"radial_frequencies must both be above {written(high)}, got "
        f"{' and '.join(map(written, given))}: {cause}. Raise them, or {looser}"
    )
