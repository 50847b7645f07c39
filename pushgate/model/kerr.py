"""Kerr shifts: how the third and fourth orders of the Coulomb potential and the well couple modes.

With q = (a + a†)/√2 for each mode, and φ the derivatives of the potential by these,
second-order perturbation theory gives

    χ_ab = φ_aabb/4 − Σ_c φ_aac φ_bbc/4ω_c − Σ_c Σ_±± φ_abc²/8(ω_c ± ω_a ± ω_b)

and half of that for a = b. The line lies along z, so φ_abc vanishes unless one of its modes is
axial and the other two share an axis.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pushgate.model.arrays import Floats, Integers
from pushgate.model.crystal import Crystal
from pushgate.model.equilibrium import gaps_between

# At this ratio of coupling to detuning, second order is a tenth too large.
MAX_MIXING = 1 / 3
# Three modes that mix less than this for one phonon would need thousands to matter.
_LEAST_MIXING = 1e-4
# Couplings below this share of the largest are zero by symmetry, but for rounding.
_ROUNDING = 1e-10
# Derivatives of 1/|R + ρ| by ρ, with R = 1 along z: ∂z ∂a², and ∂a² ∂b².
_THIRD = {"x": 3.0, "y": 3.0, "z": -6.0}
_FOURTH = np.array([[9.0, 3.0, -12.0], [3.0, 9.0, -12.0], [-12.0, -12.0, 24.0]])


class Resonance(NamedTuple):
    """One phonon of the first mode can turn into one each of the other two, which may be one mode.

    modes: their indices in `crystal.modes`.
    detuning: the first frequency less the other two, in units of ω.
    mixing: the coupling, at the given phonons, over the detuning.
    """

    modes: tuple[int, int, int]
    detuning: float
    mixing: float


class _Triples(NamedTuple):
    modes: Integers  # (triples, 3), in the order of Resonance
    detunings: Floats
    couplings: Floats  # for one phonon in the first mode, and none in the others


@dataclass(frozen=True, eq=False)
class KerrConstants:
    """shifts[a, b] = ∂²E/∂n_a∂n_b: the shift of mode a for each phonon in mode b, in units of ω.

    The modes are in the order of `crystal.modes`.
    """

    shifts: Floats
    _triples: _Triples

    def resonance(
        self, phonons: ArrayLike, driven: ArrayLike, duration: float = math.inf
    ) -> Resonance | None:
        """Return the worst three modes for which perturbation theory fails, if there are any.

        phonons: the mean number in each mode.
        driven: indices of the modes that the gate moves, or a mask. One of the three is among
            them, and each counts as one phonon warmer.
        duration: of the gate, in 1/ω. A coupling that has no time to act does no harm.
        """
        modes, detunings, couplings = self._triples
        moved = np.zeros(len(self.shifts))
        if np.size(driven):
            moved[np.asarray(driven)] = 1
        whole, first, second = (np.asarray(phonons, dtype=float) + moved)[modes].T
        splitting, joining = whole * (first + 1) * (second + 1), (whole + 1) * first * second
        widths = np.maximum(np.hypot(detunings, 1 / duration), _ROUNDING * couplings)
        mixing = couplings * np.sqrt(splitting + joining) / widths * moved[modes].any(axis=1)
        if mixing.max(initial=0) <= MAX_MIXING:
            return None
        worst = mixing.argmax()
        return Resonance(
            tuple(modes[worst].tolist()), detunings[worst].item(), mixing[worst].item()
        )


@lru_cache(maxsize=64)
def kerr_constants(crystal: Crystal) -> KerrConstants:
    """Return the Kerr constants of a crystal, which take a time of the order ions⁴."""
    count, frequencies = crystal.count, crystal.frequencies
    # (axis, ion, mode): the ion's displacement for a unit of the mode's q.
    reach = crystal.vectors / np.sqrt(crystal.masses[:, None] * frequencies[:, None, :])
    shifts = _fourth_order(crystal, reach) / 4
    pulls, triples = [], []
    axial = slice(frequencies.size - count, None)
    springs = _spring_changes(crystal, reach[-1])
    for index, axis in enumerate(crystal.axes):
        own = slice(index * count, (index + 1) * count)
        # φ_cab, with c axial and the others on this axis.
        third = _THIRD[axis] * (reach[index].T @ springs @ reach[index])
        if axis == "z" and crystal.quartic:
            third += np.einsum(
                "i,ia,ib,ic->abc", 6 * crystal.cubics, *[reach[-1]] * 3, optimize=True
            )
        pulls.append(third.diagonal(axis1=1, axis2=2).copy())
        squares = third**2 / 8
        c, a, b = frequencies[-1, :, None, None], frequencies[index, :, None], frequencies[index]
        # The shifts of the process that makes three phonons, and of those in which one splits.
        made = squares / (c + a + b)
        axial_splits, a_splits = _repulsion(squares, c - a - b), _repulsion(squares, a - b - c)
        b_splits = a_splits.swapaxes(1, 2)
        shifts[own, own] -= (made + axial_splits - a_splits - b_splits).sum(axis=0)
        first = (axial.start, own.start, own.start)
        triples.append(_near_resonance(squares, c - a - b, first, [0, 1, 2]))
        if axis != "z":
            across = (made - axial_splits - a_splits + b_splits).sum(axis=2)
            shifts[axial, own] -= across
            shifts[own, axial] -= across.T
            triples.append(_near_resonance(squares, a - b - c, first, [1, 2, 0]))
    # Phonons of any mode pull the ions apart, which moves every mode.
    pull = np.hstack(pulls)
    shifts -= pull.T @ (pull / (4 * frequencies[-1, :, None]))
    shifts[np.diag_indices_from(shifts)] /= 2
    shifts.flags.writeable = False
    return KerrConstants(shifts, _Triples(*map(np.concatenate, zip(*triples, strict=True))))


def _fourth_order(crystal: Crystal, reach: Floats) -> Floats:
    """Return φ_aabb."""
    left, right = np.nonzero(crystal.positions[:, None] < crystal.positions)
    strengths = crystal.coulomb / (crystal.positions[right] - crystal.positions[left]) ** 5
    strains = np.hstack(list((reach[:, right] - reach[:, left]) ** 2))
    axes = np.repeat(["xyz".index(axis) for axis in crystal.axes], crystal.count)
    fourth = _FOURTH[axes[:, None], axes] * (strains.T * strengths @ strains)
    fourth[-crystal.count :, -crystal.count :] += (
        24 * crystal.quartic * reach[-1].T ** 2 @ reach[-1] ** 2
    )
    return fourth


def _spring_changes(crystal: Crystal, axial_reach: Floats) -> Floats:
    """Return, for each axial mode, the matrix of springs C ρ/R⁴ between all pairs."""
    gaps = gaps_between(crystal.positions)
    stretches = axial_reach.T[:, :, None] - axial_reach.T[:, None, :]
    springs = -crystal.coulomb * np.sign(gaps) / gaps**4 * stretches
    ions = np.arange(crystal.count)
    springs[:, ions, ions] = -springs.sum(axis=2)
    return springs


def _repulsion(squares: Floats, detunings: Floats) -> Floats:
    """Return g²/Δ in the form that is exact for two levels, and so at most g at a resonance."""
    gaps = np.abs(detunings) / 2
    spread = gaps + np.sqrt(gaps**2 + squares) + np.finfo(float).tiny
    return np.copysign(squares / spread, detunings)


def _near_resonance(
    squares: Floats, detunings: Floats, first_modes: tuple[int, ...], order: list[int]
) -> _Triples:
    """Return the triples that could matter. `order` puts the mode that splits first."""
    near = squares > np.maximum((_LEAST_MIXING * detunings) ** 2, _ROUNDING**2 * squares.max())
    modes = (np.argwhere(near) + first_modes)[:, order]
    # Two phonons in one mode can be made in one way, not two.
    couplings = np.sqrt(squares[near] / (1 + (modes[:, 1] == modes[:, 2])))
    return _Triples(modes, detunings[near], couplings)
