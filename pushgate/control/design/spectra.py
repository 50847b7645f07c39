"""An even grid over a slow gate, and what the modes make of an envelope on it.

The drive is Re[z(t) e^(iδt)]. Padded to twice its length T, the envelope z is a Fourier series with
frequencies ν, and a double integral over a kernel of t − t′ is a sum Σ K(ν) |ẑ(ν)|².
Nothing here depends on the targets, so all pairs of a chain share it.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft

from pushgate.model.arrays import Complexes, Floats

# In radians of a frequency that the grid is to resolve.
LONGEST_STEP = 2.0


@dataclass(frozen=True)
class Grid:
    """Equal cells from 0 to `length`. z is given in their middles, and held or smooth between."""

    length: float
    cells: int
    beat: float
    is_held: bool

    @property
    def step(self) -> float:
        return self.length / self.cells

    @property
    def resolves_beat(self) -> bool:
        return self.is_held or abs(self.beat) * self.step <= LONGEST_STEP

    @cached_property
    def times(self) -> Floats:
        return (np.arange(self.cells) + 0.5) * self.step

    @cached_property
    def offsets(self) -> Floats:
        """The frequencies ν, in the order of `spectrum`."""
        return math.tau * fft.fftfreq(2 * self.cells, self.step)

    def spectrum(self, signals: Complexes | Floats) -> Complexes:
        return fft.fft(signals, 2 * self.cells)

    def signal(self, spectra: Complexes) -> Complexes:
        """Undo `spectrum`."""
        return fft.ifft(spectra)[..., : self.cells]

    def form(self, transfer: Floats) -> Floats:
        """Return the weights of |spectrum(z)|² that give ∫ z̄ (kernel ∗ z) dt."""
        return transfer * self._cell(self.offsets) ** 2 * self.step / (2 * self.cells)

    def integrals(self, frequencies: Floats) -> Complexes:
        """Return the rows that give ∫ z e^(iνt) dt for each of `frequencies`."""
        waves = np.exp(1j * frequencies[..., None] * self.times)
        return waves * (self.step * self._cell(frequencies))[..., None]

    def causal(self, frequencies: Floats) -> Complexes:
        """Return ∫₀ᵀ e^(i(ω − δ − ν)τ) dτ, with a row for each ω."""
        half = (frequencies[..., None] - self.beat - self.offsets) * self.length / 2
        return self.length * np.exp(1j * half) * np.sinc(half / math.pi)

    def _cell(self, frequencies: Floats) -> Floats:
        """A smooth envelope has nothing that is too fast for its grid."""
        cycles = frequencies * self.step / math.tau
        return np.sinc(cycles) if self.is_held else 1.0 * (np.abs(cycles) <= 0.5)


@lru_cache(maxsize=16)
def responses(grid: Grid, frequencies: tuple[float, ...]) -> Complexes:
    """Return the transfer functions of ∫ sin ωτ e^(−iδτ) z(t − τ) dτ, with a row for each mode."""
    omega = np.array(frequencies)
    return (grid.causal(omega) - grid.causal(-omega)) / 2j


class Packet:
    """The correlations G_jl(τ) = ⟨k x_j(τ) k x_l(0)⟩ of two targets in the thermal state."""

    def __init__(self, grid: Grid, frequencies: Floats, lamb_dicke: Floats, phonons: Floats) -> None:
        fastest = 3 * frequencies.max() + 2 * abs(grid.beat) + math.pi / grid.step
        self._grid, count = grid, fft.next_fast_len(math.ceil(fastest * grid.length / 5))
        count = max(count, 2 * grid.cells)
        self._lags = np.arange(count) * grid.length / count
        # e^(iωτ) is a product of a coarse and a fine factor, which saves a table of modes × lags.
        width = math.isqrt(count) + 1
        coarse, fine = (
            np.exp(-1j * np.outer(frequencies, each))
            for each in (self._lags[::width], self._lags[:width])
        )

        def summed(weights: Floats) -> Complexes:
            return (coarse.T * weights @ fine).ravel()[:count]

        products = lamb_dicke[[0, 1, 0]] * lamb_dicke[[0, 1, 1]]
        self.correlations = np.array(
            [summed(each * (phonons + 1)) + summed(each * phonons).conj() for each in products]
        )
        """G₁₁, G₂₂ and G₁₂."""

    def density(self, kernel: Complexes, harmonic: int) -> Floats:
        """Return the transfer function of Re kernel(|τ|), about this harmonic of the beat."""
        lags, cells = self._lags, self._grid.cells
        values = kernel.real * np.exp(-1j * harmonic * self._grid.beat * lags)
        values[0] /= 2
        spectrum = 2 * lags[1] * fft.fft(values, 2 * lags.size).real
        return np.concatenate([spectrum[:cells], spectrum[-cells:]])
