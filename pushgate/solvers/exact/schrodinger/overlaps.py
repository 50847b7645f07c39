"""Overlaps between the final states of the branches."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pushgate.model.arrays import Complexes, Integers
from pushgate.solvers.exact.schrodinger.oscillator import Oscillator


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
