"""Propagation of the Fock states of one branch, in its moving frame.

Wave functions have the shape (lower mode's grid, state, higher mode's grid), so that the motion
of either mode is a single matrix product.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pushgate.model import Complexes, Floats, Gate
from pushgate.model.pair import potential
from pushgate.solvers.exact.schrodinger.ensemble import Ensemble
from pushgate.solvers.exact.schrodinger.frame import (
    CONTACT_GAP,
    Frame,
    separation_shares,
    target_shares,
)
from pushgate.solvers.exact.schrodinger.oscillator import Oscillator
from pushgate.solvers.exact.schrodinger.splitting import DRIFTS, KICKS
from pushgate.solvers.exact.schrodinger.timeline import Steps

# Relative differences that come from rounding alone.
_SAME_WIDTH, _NO_SHARE = 1e-12, 1e-15


class Waves:
    """Every Fock state of the ensemble, as it evolves on the grid."""

    def __init__(self, gate: Gate, ensemble: Ensemble, grid: Sequence[Oscillator]) -> None:
        self._gate, self._weights = gate, ensemble.weights
        self._low, self._high = low, high = grid
        self._values = np.einsum(
            "sx,sr->xsr", low.to_fock[ensemble.levels[:, 0]], high.to_fock[ensemble.levels[:, 1]]
        ).astype(complex, order="C")
        self._scratch = np.empty_like(self._values)
        self._width = math.inf

    def evolve(self, frame: Frame, steps: Steps) -> Iterator[float]:
        """Take the steps, and yield after each the probability that the ions are in contact."""
        coupling, inverse_distance, _ = potential(self._gate)
        rho = self._on_grid(separation_shares(self._gate))
        strain, quadratic = inverse_distance * rho, coupling / 4 * rho**2
        deltas = [self._on_grid(shares) for shares in target_shares(self._gate)]
        # The last two axes of each array are left for the grid.
        times, pushes = (
            each[..., None, None] for each in (steps.times - steps.edges[0], steps.push)
        )
        targets, gaps = frame.targets[..., None, None], frame.gaps[..., None, None]
        for playing, weights in enumerate(frame.weights):
            pushed = np.flatnonzero(weights).tolist()
            for step, width in enumerate(np.diff(steps.edges).tolist()):
                # The whole Coulomb term, less its tangent at the frame and the modes' own share.
                gap = gaps[playing, step]
                distance = gap + strain
                energy = quadratic * (1 / (gap**2 * np.maximum(distance, CONTACT_GAP)) - 1)
                for target in pushed:
                    u = targets[playing, step, :, target]
                    bend = frame.profiles[target].remainder(u, times[step], deltas[target])
                    energy = energy + weights[target] * pushes[step] * bend
                self._step(width, energy)
                touching = distance[-1] < CONTACT_GAP
                yield self._probability(self._values * touching[:, None]) if touching.any() else 0.0

    def edge_probabilities(self) -> Floats:
        """Return the probability in each mode's top two levels, one of either parity."""
        size, _, other = self._values.shape
        low = self._low.to_fock[-2:] @ self._values.reshape(size, -1)
        high = self._values.reshape(-1, other) @ self._high.to_fock[-2:].T
        parts = low.reshape(2, -1, other), high.reshape(size, -1, 2)
        return np.array([self._probability(part) for part in parts])

    def fock_amplitudes(self) -> Complexes:
        """Return the amplitudes, of shape (state, lower mode's level, higher mode's level)."""
        amplitudes = self._low.to_fock @ self._values.swapaxes(0, 1) @ self._high.to_fock.T
        # Rounding makes the norm drift by more than the smallest infidelities of interest.
        return amplitudes / np.linalg.norm(amplitudes, axis=(1, 2), keepdims=True)

    def _on_grid(self, shares: Floats) -> Floats:
        """Return a sum of mode coordinates. One with no share leaves its axis at length 1."""
        low, high = shares[0] * self._low.positions[:, None], shares[1] * self._high.positions
        return low + high if abs(shares[0]) > _NO_SHARE * abs(shares[1]) else high[None]

    def _step(self, width: float, potentials: Floats) -> None:
        kicks = np.exp(-1j * width * KICKS[:, None, None] * potentials)[:, :, None, :]
        if not math.isclose(width, self._width, rel_tol=_SAME_WIDTH):
            self._width = width
            self._turns = [mode.propagators(width * DRIFTS) for mode in (self._low, self._high)]
        values, scratch = self._values, self._scratch
        size, _, other = values.shape
        values *= kicks[0]
        for low, high, kick in zip(*self._turns, kicks[1:], strict=True):
            np.matmul(low, values.reshape(size, -1), out=scratch.reshape(size, -1))
            np.matmul(scratch.reshape(-1, other), high, out=values.reshape(-1, other))
            values *= kick

    def _probability(self, part: Complexes) -> float:
        return float(np.sum(np.abs(part) ** 2, axis=(0, 2)) @ self._weights)
