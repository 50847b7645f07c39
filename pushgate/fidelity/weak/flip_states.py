"""The state of the motion after a flip that may happen at any time of the gate.

The integrand is split among the four nearest knots with cubic B-splines, and each share is a state
of at most one quantum about its knot. So the cost grows with the steps, and not with their square.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pushgate.dynamics.weak.motion import WeakMotion
from pushgate.fidelity.weak.transitions import (
    BEFORE,
    SIGNS,
    Transitions,
    both_signs,
    coherent_overlaps,
)
from pushgate.model.arrays import Complexes, Floats

_AMPLITUDES_AT_A_TIME = 2**14


class Flip(NamedTuple):
    """The operator value + slope · δX that flips each target, by branch: (4, 2, nodes) each."""

    value: Floats
    slope: Floats | None = None


class Flipped(NamedTuple):
    """Σ_knots (plain + quantum · c†)|z⟩ for each transition.

    The first axis runs over the targets and their states before, and the second over the other's.
    """

    z: Complexes  # (4, knots, twice the modes)
    plain: Complexes  # (4, 2, knots)
    quantum: Complexes  # (4, 2, knots, twice the modes)

    def products(self) -> Complexes:
        """Return ⟨b|a⟩ of the eight states at [a, b]."""
        _, count, size = self.z.shape
        states, flat = self.z.reshape(-1, size), self.quantum.reshape(-1, size)
        lifted = (flat @ states.conj().T).reshape(4, 2, count, 4, 1, count)
        lifted += self.plain[..., None, None, None]
        pairs = (flat @ flat.conj().T).reshape(4, 2, count, 4, 2, count)
        pairs += lifted * lifted.conj().transpose(3, 4, 5, 0, 1, 2)
        pairs *= coherent_overlaps(states).reshape(4, 1, count, 4, 1, count)
        return pairs.sum(axis=2).sum(axis=-1).reshape(8, 8)

    def onto(self, z: Complexes, logs: Complexes) -> Complexes:
        """Return exp(logs) ⟨z|a⟩/⟨z|0⟩, for `z` (4, 2, any, twice the modes) and `logs` (4, 2, any)."""
        bras, sizes = z.conj().mT, np.vecdot(self.z, self.z).real[:, None, :, None]
        exponents = self.z[:, None] @ bras - sizes / 2 + logs[:, :, None]
        return (np.exp(exponents) * (self.plain[..., None] + self.quantum @ bras)).sum(axis=2)


def flipped_states(
    motion: WeakMotion, transitions: Transitions, flips: list[Flip]
) -> list[Flipped]:
    drive, block, blocks = motion.drive, transitions.block, transitions.blocks
    knots = transitions.knots[:, np.arange(-1, blocks + 2).clip(0, blocks)]
    padding, size, spreads = (0, blocks * block - drive.size), drive.modes.size, drive.phonons + 0.5
    running = np.pad(motion.running_phases, ((0, 0), padding), mode="edge")

    def by_transition(values: Floats | None) -> Floats | None:
        chosen = None if values is None else values[BEFORE, np.arange(2)[:, None, None]]
        return None if chosen is None else np.pad(chosen, (*[(0, 0)] * 3, padding))

    strengths = [[by_transition(each) for each in flip] for flip in flips]
    # For each flip and knot: Σ value × (Δ, 1) and Σ slope × (exp(iωt), z*·δX), by real columns.
    sums = np.zeros((len(flips), 2, 2, blocks + 3, 4, 2 * size + 2), dtype=complex)
    # log ⟨z of a knot|z⟩ is linear in the real and imaginary parts of Δ, but for the two norms.
    linear = np.stack(
        [2 * spreads * knots.real - 1j * knots.imag, 2 * spreads * knots.imag + 1j * knots.real], -1
    )
    near = np.ascontiguousarray(sliding_window_view(linear.reshape(2, blocks + 3, -1), 4, axis=1))
    near_sizes = sliding_window_view(np.abs(knots) ** 2 @ spreads, 4, axis=1)[:, :, None]
    splines, most = _cubic_b_splines(block), block * max(_AMPLITUDES_AT_A_TIME // (block * size), 1)
    for nodes, paths in drive.amplitudes(transitions.forces, slice(0, blocks * block), most):
        some, phasors = slice(nodes.start // block, nodes.stop // block), drive.phasors(nodes)
        parts = paths.view(float).reshape(2, -1, block, 2 * size)
        logs = (parts @ near[:, some].view(float)).view(complex) - near_sizes[:, some]
        weights = splines * np.exp(logs - (parts**2 @ spreads.repeat(2))[..., None])
        turned = (paths.conj() * phasors).view(float)
        along = (turned @ _along(drive.etas, spreads)).reshape(2, -1, block, 2)
        columns = (
            (parts, np.broadcast_to([1.0, 0.0], along.shape)),
            (phasors.view(float).reshape(-1, block, 2 * size), along),
        )
        turns = transitions.phases(running[:, nodes], paths)
        for index, kind in np.ndindex(len(flips), 2):
            if (strength := strengths[index][kind]) is not None:
                factors = (turns * strength[..., nodes]).reshape(2, 4, -1, block)
                _add(sums[index, kind], some.start, weights, factors, columns[kind])
    z, signs, found = transitions.doubled(knots)[:, :, None], SIGNS.repeat(2), []
    for values, slopes in sums:
        (paths, value), (phasors, along) = (_complex_sums(each) for each in (values, slopes))
        etas = drive.etas[:, None, None]
        kick = transitions.doubled(phasors[0] * etas, -phasors[1] * etas)
        quantum = signs[:, None] * (transitions.doubled(*paths) - value[..., None] * z) + kick
        # About the knot the amplitude without a quantum is less; count the quantum from the origin.
        plain = value - signs * (along - np.vecdot(z, kick) + np.vecdot(z, quantum))
        by_knot = (
            each.swapaxes(1, 2).reshape(4, 2, *each.shape[1:2], *each.shape[3:])
            for each in (plain, quantum)
        )
        found.append(Flipped(both_signs(z[:, :, 0]).reshape(4, blocks + 3, -1), *by_knot))
    return found


def _along(etas: Floats, spreads: Floats) -> Floats:
    """Return the map from the parts of Δ* exp(iωt) to those of z* · δX, for each target."""
    matrix = np.zeros((2, etas.shape[1], 2, 2))
    matrix[..., 0, 0], matrix[..., 1, 1] = etas, 2 * spreads * etas
    return matrix.reshape(2, -1, 2)


def _add(
    total: Complexes,
    first: int,
    weights: Complexes,
    factors: Complexes,
    columns: tuple[Floats, ...],
) -> None:
    """Add Σ weight × factor × column over each block to its four knots."""
    _, blocks, block, _ = weights.shape
    both = weights[..., None] * np.ascontiguousarray(np.moveaxis(factors, 1, -1))[..., None, :]
    rows = both.reshape(2, blocks, block, 16).view(float)
    found = np.concatenate([each.mT @ rows for each in columns], axis=2).view(complex)
    for knot, share in enumerate(np.moveaxis(found.reshape(2, blocks, -1, 4, 4), 3, 0)):
        total[:, first + knot : first + knot + blocks] += share.mT


def _complex_sums(sums: Complexes) -> tuple[tuple[Complexes, Complexes], Complexes]:
    """From sums over real and imaginary parts, return those over x and x*, and over the last x."""
    real, imaginary = sums[..., ::2], 1j * sums[..., 1::2]
    whole = real + imaginary
    return (whole[..., :-1], (real - imaginary)[..., :-1]), whole[..., -1]


def _cubic_b_splines(block: int) -> Floats:
    """Return the share of the four nearest knots in each node of a block."""
    x = np.arange(block) / block
    inner = [(3 * y - 6) * y**2 + 4 for y in (x, 1 - x)]
    return np.transpose([(1 - x) ** 3, *inner, x**3]) / 6
