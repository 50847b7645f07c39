"""The state of the motion after a flip that may happen at any time of the gate.

The integrand is split among the four nearest knots with cubic B-splines, and each share is a state
of at most one quantum about its knot. So the cost grows with the steps, and not with their square.
"""

import itertools
from typing import NamedTuple

import numpy as np

from pushgate.model import Complexes
from pushgate.solvers.compiled.lanes import WIDTH
from pushgate.solvers.weak.kernels.shares import Knots, add_shares
from pushgate.solvers.weak.motion import WeakMotion
from pushgate.solvers.weak.transitions import (
    BEFORE,
    SIGNS,
    Transitions,
    both_signs,
    coherent_overlaps,
)

_AMPLITUDES_AT_A_TIME = 2**15


class Flip(NamedTuple):
    """The operator value + slope · δX that flips each target, by branch: (4, 2, nodes) each."""

    value: Complexes
    slope: Complexes | None = None


class Flipped(NamedTuple):
    """Σ_knots (plain + quantum · c†)|z⟩ for each transition.

    The first axis runs over the targets and their states before, and the second over the other's.
    """

    z: Complexes  # (4, knots, twice the modes)
    plain: Complexes  # (4, 2, knots)
    quantum: Complexes  # (4, 2, knots, twice the modes)

    def plus(self, other: "Flipped") -> "Flipped":
        return Flipped(self.z, self.plain + other.plain, self.quantum + other.quantum)

    def products(self) -> tuple[Complexes, Complexes]:
        """Return ⟨b|a⟩ of the eight states at [a, b], and the same with the sign of t_b − t_a."""
        count, found = self.z.shape[1], np.empty((2, 4, 2, 4, 2), dtype=complex)
        later = np.sign(np.arange(count) - np.arange(count)[:, None])
        for a, b in itertools.combinations_with_replacement(range(4), 2):
            overlaps, quanta = coherent_overlaps(self.z[a], self.z[b]), self.quantum[b].conj()
            kets = self.quantum[a] @ self.z[b].conj().T + self.plain[a][..., None]
            bras = self.z[a] @ quanta.mT + self.plain[b].conj()[:, None]
            weights = np.array([overlaps, overlaps * later])[:, None]
            block = (weights * kets).reshape(2, 2, -1) @ bras.reshape(2, -1).T
            block += self.quantum[a].reshape(2, -1) @ (weights @ quanta).reshape(2, 2, -1).mT
            found[:, b, :, a], found[:, a, :, b] = block.conj().mT * [[[1]], [[-1]]], block
        whole, ordered = found.reshape(2, 8, 8)
        return whole, ordered

    def onto(self, z: Complexes, logs: Complexes) -> Complexes:
        """Return exp(logs) ⟨z|a⟩/⟨z|0⟩ with the shape of `logs`, (4, 2, any)."""
        bras, sizes = z.conj().mT, np.vecdot(self.z, self.z).real[:, None, :, None]
        exponents = self.z[:, None] @ bras - sizes / 2 + logs[:, :, None]
        return (np.exp(exponents) * (self.plain[..., None] + self.quantum @ bras)).sum(axis=2)


def flipped_states(
    motion: WeakMotion, transitions: Transitions, flips: list[Flip]
) -> list[Flipped]:
    knots = transitions.knots[:, np.arange(-1, transitions.blocks + 2).clip(0, transitions.blocks)]
    z, etas = transitions.doubled(knots)[:, None], motion.drive.etas[:, None, None]
    signs, found = SIGNS.repeat(2)[:, None], []
    for values, slopes in _sums(motion, transitions, np.ascontiguousarray(knots), flips):
        (paths, value), (phasors, along) = (_complex_sums(each) for each in (values, slopes))
        kick = transitions.doubled(phasors[0] * etas, -phasors[1] * etas)
        quantum = signs[..., None] * (transitions.doubled(*paths) - value[..., None] * z) + kick
        # Both are found about the knot. The last term counts the quantum from the origin instead.
        plain = value - signs * (along - np.vecdot(z, kick) + np.vecdot(z, quantum))
        count = knots.shape[1]
        states = both_signs(z[:, 0]).reshape(4, count, -1)
        found.append(Flipped(states, plain.reshape(4, 2, count), quantum.reshape(4, 2, count, -1)))
    return found


def _sums(
    motion: WeakMotion, transitions: Transitions, knots: Complexes, flips: list[Flip]
) -> Complexes:
    """Return Σ value × (Δ, 1) and Σ slope × (exp(iωt), z* · δX) for each knot.

    The shape is (flips, 2, targets, 4, knots, columns), with a column for each real and imaginary
    part.
    """
    drive, blocks, size = motion.drive, transitions.blocks, motion.drive.modes.size
    given = [
        (flip, kind) for flip, kind in np.ndindex(len(flips), 2) if flips[flip][kind] is not None
    ]
    strengths = np.array([flips[flip][kind] for flip, kind in given])
    of_flip, is_slope = np.transpose(given).copy()
    spans = Knots(transitions.block, knots, drive.phonons + 0.5, drive.etas, BEFORE.reshape(2, 4))
    sums = np.zeros((len(given), 2, blocks, 2 * size + 2, 4, 4), dtype=complex)
    rows, most = sums.view(float).reshape(-1, WIDTH), max(_AMPLITUDES_AT_A_TIME // size, 1)
    for nodes, paths in drive.amplitudes(transitions.forces, slice(0, drive.size), most):
        turns = transitions.phases(motion.running_phases[:, nodes], paths).reshape(2, 4, -1)
        add_shares(
            spans, nodes.start, paths, drive.phasors(nodes), turns, strengths, is_slope, rows
        )
    by_knot = np.zeros((len(flips), 2, 2, 4, blocks + 3, 2 * size + 2), dtype=complex)
    for first, share in enumerate(sums.transpose(4, 0, 1, 5, 2, 3)):
        by_knot[of_flip, is_slope, :, :, first : first + blocks] += share
    return by_knot


def _complex_sums(sums: Complexes) -> tuple[tuple[Complexes, Complexes], Complexes]:
    """From sums over real and imaginary parts, return those over x and x*, and over the last x."""
    real, imaginary = sums[..., ::2], 1j * sums[..., 1::2]
    whole = real + imaginary
    return (whole[..., :-1], (real - imaginary)[..., :-1]), whole[..., -1]
