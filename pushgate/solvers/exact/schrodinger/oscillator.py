"""The normal modes on the grids of their lowest Fock states, and overlaps of states on those."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pushgate.model import Complexes, Floats, Integers


class Oscillator:
    """The eigenstates of position within the first `size` Fock states.

    A potential is diagonal on this grid, and harmonic motion is exact.
    """

    def __init__(self, frequency: float, size: int) -> None:
        self._levels = np.arange(size)
        self._energies = frequency * self._levels
        self._nodes, vectors = np.linalg.eigh(np.diag(np.sqrt(self._levels[1:] / 2), -1))
        self.positions = self._nodes / math.sqrt(frequency)
        self.to_fock: Floats = vectors  # (level, grid point)

    def propagators(self, times: Floats) -> Complexes:
        """Return harmonic motion on the grid, a symmetric matrix for each time."""
        phases: Complexes = np.exp(-1j * times[:, None, None] * self._energies)
        return (self.to_fock.T * phases) @ self.to_fock

    def displacement(self, alpha: complex) -> Complexes:
        """Return ⟨m|D(α)|n⟩, exact even where α reaches far beyond the grid."""
        # For real α the integrand is a polynomial times exp(−x²), which the grid sums exactly.
        half_shift = abs(alpha) / math.sqrt(2)
        weights = 1 / np.sum(self._wave_functions(self._nodes) ** 2, axis=0)
        bras = self._wave_functions(self._nodes + half_shift)
        kets = self._wave_functions(self._nodes - half_shift)
        turn = np.exp(1j * np.angle(alpha) * self._levels)
        return np.outer(turn, turn.conj()) * ((bras * weights) @ kets.T)

    def _wave_functions(self, x: Floats) -> Floats:
        rows = [np.zeros_like(x), math.pi**-0.25 * np.exp(-(x**2) / 2)]
        for n in self._levels[1:]:
            rows.append(math.sqrt(2 / n) * x * rows[-1] - math.sqrt(1 - 1 / n) * rows[-2])
        return np.array(rows[1:])


class FinalStates(NamedTuple):
    """U|n⟩ = D(displacement) |amplitudes[n]⟩ for the Fock states n of one branch."""

    amplitudes: Complexes  # (state, level of the lower mode, level of the higher mode)
    displacement: Complexes  # (2,)

    def mirrored(self, levels: Integers) -> "FinalStates":
        """Return P U P, where P reflects the lower mode: the centre of mass of equal ions."""
        parity = (-1) ** (levels[:, :1] + np.arange(self.amplitudes.shape[1]))
        return FinalStates(self.amplitudes * parity[:, :, None], self.displacement * [-1, 1])


def state_overlaps(branches: Sequence[FinalStates], grid: Sequence[Oscillator]) -> Complexes:
    """Return ⟨n|U_b† U_a|n⟩, of shape (n, a, b)."""
    overlaps = np.ones((len(branches[0].amplitudes), len(branches), len(branches)), complex)
    for (a, ket), (b, bra) in combinations(enumerate(branches), 2):
        shifts = ket.displacement - bra.displacement
        low, high = map(Oscillator.displacement, grid, shifts)
        phase = np.exp(1j * np.vdot(bra.displacement, ket.displacement).imag)
        moved = low @ ket.amplitudes @ high.T
        overlaps[:, a, b] = phase * np.sum(bra.amplitudes.conj() * moved, axis=(1, 2))
        overlaps[:, b, a] = overlaps[:, a, b].conj()
    return overlaps
