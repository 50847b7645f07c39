"""One normal mode, on the grid that is equivalent to its lowest Fock states."""

import math

import numpy as np

from pushgate.model.arrays import Complexes, Floats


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
