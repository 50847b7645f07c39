"""What `qubit_offset` costs a Mølmer-Sørensen gate, as a function of its envelope.

The offset δω_j flips target j at any time. Two such flips interfere as far as the states that they
leave overlap, and the gate has not turned in between. With χ the angle gathered so far,

    error = (4/5) Σ_j (δω_j/2)² ∫∫ cos(χ(t) − χ(t′)) ⟨D(Δ_j(t′))† D(Δ_j(t))⟩ dt dt′.
"""

import math

import numpy as np

from pushgate.model import Complexes, Floats
from pushgate.solvers.weak.design.slow_gate import SlowGate
from pushgate.solvers.weak.design.spectra import EnvelopeGrid

# Enough for a dozen loops. The work grows as their square.
_KNOTS = 96


class OffsetError:
    def __init__(self, gate: SlowGate, grid: EnvelopeGrid, detunings: Floats) -> None:
        firsts = np.arange(0, grid.cells, math.ceil(grid.cells / _KNOTS))
        self._knots = (firsts + np.append(firsts[1:], grid.cells) - 1) // 2
        signs = np.repeat([1, -1][: gate.halves], grid.cells // gate.halves)
        spans = np.add.reduceat(grid.step * signs, firsts)
        self._weights = np.multiply.outer(gate.qubit_offset**2 / 5, np.outer(spans, spans))
        self._strengths = np.abs(gate.drives[:, None] * gate.lamb_dicke)[..., None] ** 2
        self._phonons, self._detuned = gate.phonons[:, None], grid.integrals(-detunings)
        self._angle_step = -2 * (gate.drives[0] * gate.drives[1].conj()).real * grid.step

    def __call__(self, z: Complexes, work: Floats) -> tuple[float, Complexes, Floats]:
        """Return the error, its derivative by z̄, and half of that by `work`, which is Re z ū."""
        n, paths = self._phonons, self._up_to_knots(self._detuned * z)
        angles, pushed = self._angle_step * self._up_to_knots(work), self._strengths * paths
        exponents = (pushed * (n + 1)).mT @ paths.conj() + (pushed * n).conj().mT @ paths
        sizes = np.einsum("jkk->jk", exponents).real / 2
        overlaps = self._weights * np.exp(exponents - sizes[:, None] - sizes[..., None])
        turns = np.outer(turn := np.exp(1j * angles), turn.conj())
        terms = turns.real * overlaps
        on_paths = (n + 1) * (pushed @ terms) + n * (pushed @ terms.mT)
        on_paths -= (2 * n + 1) * pushed * terms.real.sum(axis=2)[:, None]
        on_z = (self._from_knots(on_paths.sum(axis=0)) * self._detuned.conj()).sum(axis=0)
        on_angles = -(turns.imag * overlaps.real).sum(axis=(0, 2))
        return float(terms.real.sum()), on_z, self._angle_step * self._from_knots(on_angles)

    def _up_to_knots(self, rates: np.ndarray) -> np.ndarray:
        return rates.cumsum(axis=-1)[..., self._knots]

    def _from_knots(self, pulls: np.ndarray) -> np.ndarray:
        """The transpose of `_up_to_knots`."""
        cells = np.zeros((*pulls.shape[:-1], self._detuned.shape[1]), pulls.dtype)
        cells[..., self._knots] = pulls
        return cells[..., ::-1].cumsum(axis=-1)[..., ::-1]
