"""Propagation of the Fock states of one branch, in its moving frame.

Wave functions have the shape (centre-of-mass grid, state, stretch grid), so that the motion of
either mode is a single matrix product.
"""

import math
from collections.abc import Iterator

import numpy as np

from pushgate.dynamics.schrodinger.ensemble import Ensemble
from pushgate.dynamics.schrodinger.frame import CONTACT_GAP, Frame
from pushgate.dynamics.schrodinger.oscillator import Oscillator
from pushgate.dynamics.schrodinger.splitting import DRIFTS, KICKS
from pushgate.dynamics.schrodinger.timeline import Steps
from pushgate.model.arrays import Complexes, Floats
from pushgate.model.gate import Gate, modes, potential


class Waves:
    """Every Fock state of the ensemble, as it evolves on the grid."""

    def __init__(self, gate: Gate, ensemble: Ensemble, grid: tuple[Oscillator, Oscillator]) -> None:
        self._gate, self._weights = gate, ensemble.weights
        self._centre, self._stretch = centre, stretch = grid
        self._rho = math.sqrt(2) * stretch.positions
        self._strain = potential(gate).inverse_distance * self._rho
        self._values = np.einsum(
            "sx,sr->xsr",
            centre.to_fock[ensemble.levels[:, 0]],
            stretch.to_fock[ensemble.levels[:, 1]],
        ).astype(complex, order="C")
        self._scratch = np.empty_like(self._values)

    def evolve(self, frame: Frame, steps: Steps) -> Iterator[float]:
        """Take the steps, and yield after each the probability that the ions are in contact."""
        mesh = np.meshgrid(self._centre.positions, self._stretch.positions, indexing="ij")
        squares = np.tensordot(modes(self._gate).vectors, mesh, 1) ** 2
        quadratic = potential(self._gate).coupling / 4 * self._rho**2
        for pushed, gaps in zip(frame.qubits, frame.gaps[..., None], strict=True):
            push_shape = self._gate.G * np.tensordot(pushed, squares, 1)
            for width, push, gap in zip(np.diff(steps.edges), steps.push, gaps, strict=True):
                # The whole Coulomb term, less its tangent at the frame and the modes' own share.
                distance = gap + self._strain
                coulomb = quadratic * (1 / (gap**2 * np.maximum(distance, CONTACT_GAP)) - 1)
                self._step(width, push[:, None, None] * push_shape + coulomb[:, None, :])
                yield self._probability(self._values[:, :, distance[-1] < CONTACT_GAP])

    def edge_probabilities(self) -> Floats:
        """Return the probability in each mode's top two levels, one of either parity."""
        size, _, other = self._values.shape
        centre = self._centre.to_fock[-2:] @ self._values.reshape(size, -1)
        stretch = self._values.reshape(-1, other) @ self._stretch.to_fock[-2:].T
        parts = centre.reshape(2, -1, other), stretch.reshape(size, -1, 2)
        return np.array([self._probability(part) for part in parts])

    def fock_amplitudes(self) -> Complexes:
        """Return the amplitudes, of shape (state, centre-of-mass level, stretch level)."""
        amplitudes = self._centre.to_fock @ self._values.swapaxes(0, 1) @ self._stretch.to_fock.T
        # Rounding makes the norm drift by more than the smallest infidelities of interest.
        return amplitudes / np.linalg.norm(amplitudes, axis=(1, 2), keepdims=True)

    def _step(self, width: float, potentials: Floats) -> None:
        kicks = np.exp(-1j * width * KICKS[:, None, None] * potentials)[:, :, None, :]
        centre_turns = self._centre.propagators(width * DRIFTS)
        stretch_turns = self._stretch.propagators(width * DRIFTS)
        values, scratch = self._values, self._scratch
        size, _, other = values.shape
        values *= kicks[0]
        for centre, stretch, kick in zip(centre_turns, stretch_turns, kicks[1:], strict=True):
            np.matmul(centre, values.reshape(size, -1), out=scratch.reshape(size, -1))
            np.matmul(scratch.reshape(-1, other), stretch, out=values.reshape(-1, other))
            values *= kick

    def _probability(self, part: Complexes) -> float:
        return float(np.sum(np.abs(part) ** 2, axis=(0, 2)) @ self._weights)
