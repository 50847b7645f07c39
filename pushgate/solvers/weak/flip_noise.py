"""Noise that flips a branch of a Mølmer-Sørensen gate, as components for a filter.

The coherent states that a flip can leave span few dimensions, so each is a short vector.
"""

from functools import cached_property

import numpy as np

from pushgate.model import Complexes, Floats
from pushgate.model.operators import Operator, QubitShift
from pushgate.model.paulis import BY_FLIPS, MATRICES
from pushgate.solvers.weak.drive import Segment
from pushgate.solvers.weak.motion import WeakMotion
from pushgate.solvers.weak.transitions import (
    AFTER,
    BEFORE,
    SIGNS,
    Transitions,
    both_signs,
    coherent_overlaps,
)

# Between knots this close, and without this share of their norm, states are right to about 1%.
_SPACING, _LEFT_OUT = 0.3, 2e-3
# The basis of so many knots takes seconds.
_MOST_IN_A_ROW = 400
# From the eight transitions |β⟩⟨α| to the Pauli errors that flip one target. It is unitary.
_TO_PAULIS = MATRICES[BY_FLIPS[4:12]][:, BEFORE.ravel(), AFTER.ravel()] / 2


def gram_of_flips(operator: Operator, of_components: Floats) -> Complexes:
    """From the Gram matrix of `FlipNoise.components`, return that of the Pauli errors.

    The part that keeps the branch swings with the carrier, and shares next to nothing with a flip.
    """
    real, imaginary = slice(3, 11), slice(11, 19)
    flips = of_components[real, real] + of_components[imaginary, imaginary]
    flips = flips + 1j * (of_components[imaginary, real] - of_components[real, imaginary])
    # The two targets' flips add as amplitudes within each copy of the operator.
    mixing = np.array(operator.mixing if isinstance(operator, QubitShift) else [[1, 1]])
    mixing = mixing / np.linalg.norm(mixing, axis=0).clip(1e-300)
    flips *= (mixing.T @ mixing).repeat(4, axis=0).repeat(4, axis=1)
    gram = np.zeros((11, 11), dtype=complex)
    gram[:3, :3], gram[3:, 3:] = of_components[:3, :3], _TO_PAULIS @ flips @ _TO_PAULIS.conj().T
    return gram


class FlipNoise:
    """White noise never compares two times, so for it each node may have a basis of its own."""

    def __init__(self, motion: WeakMotion, is_white: bool) -> None:
        self._motion, self._is_white = motion, is_white
        self._last: tuple[Segment, Complexes] | None = None

    def components(self, operator: Operator, segment: Segment, diagonal: Floats) -> Floats:
        """Return the `diagonal` rows, and the real and imaginary ones of the eight transitions."""
        flips = self._strengths(operator, segment)[..., None] * self._states(segment)
        flips = flips.reshape(8, segment.weights.size, -1)
        own, others = diagonal.shape[2], flips.shape[2]
        rows = np.zeros((19, segment.weights.size, max(own, others)))
        rows[:3, :, :own] = diagonal
        rows[3:11, :, :others], rows[11:, :, :others] = flips.real, flips.imag
        return rows

    def _strengths(self, operator: Operator, segment: Segment) -> Complexes:
        """Return ⟨β|B|α⟩ for each target and its state before the flip: (2, 2, 1, nodes)."""
        drive = self._motion.drive
        if not isinstance(operator, QubitShift):
            return drive.carrier[:, None, None, segment.nodes] * (1j * SIGNS[:, None, None])
        size = np.linalg.norm(operator.mixing, axis=0)[:, None, None, None] * (0.5 - segment.half)
        return size * np.cos(drive.carrier_angles[:, None, None, segment.nodes]).astype(complex)

    def _states(self, segment: Segment) -> Complexes:
        """Return U_β†U_α on the thermal state for each transition: (2, 2, 2, nodes, dimensions)."""
        if self._last is None or self._last[0] is not segment:
            motion, transitions, alpha = self._motion, self._transitions, segment.amplitudes
            paths = (alpha[BEFORE[:, 1]] - alpha[BEFORE[:, 0]]).mean(axis=1)
            if self._is_white:
                states = _local_states(transitions.doubled(paths))
            else:
                states = self._between_knots(segment)
            turns = transitions.phases(motion.running_phases[:, segment.nodes], paths)
            self._last = segment, turns[..., None] * states[:, :, None]
        return self._last[1]

    def _between_knots(self, segment: Segment) -> Complexes:
        knot, part = np.divmod(
            np.arange(self._motion.drive.size)[segment.nodes] / self._transitions.block, 1
        )
        early, late = (self._vectors[:, :, knot.astype(int) + each] for each in (0, 1))
        states = early + (late - early) * part[:, None]
        return states / np.maximum(np.linalg.norm(states, axis=-1, keepdims=True), 1e-100)

    @cached_property
    def _transitions(self) -> Transitions:
        return Transitions(self._motion, _SPACING, _MOST_IN_A_ROW)

    @cached_property
    def _vectors(self) -> Complexes:
        """The states at the knots, in a basis of their own: (2, 2, knots, dimensions)."""
        states = both_signs(self._transitions.doubled(self._transitions.knots))
        sizes, basis = np.linalg.eigh(coherent_overlaps(states, states))
        kept = sizes.cumsum() > _LEFT_OUT * sizes.sum()
        return (basis[:, kept] * np.sqrt(sizes[kept])).reshape(2, 2, -1, kept.sum())


def _local_states(z: Complexes) -> Complexes:
    """Return |∓z⟩ of both targets in four dimensions, two even and two odd: (2, 2, nodes, 4)."""
    products = np.vecdot(z[:, None], z)
    sizes = products[[0, 1], [0, 1]].real / 2
    alike, opposite = (np.exp(sign * products - sizes[:, None] - sizes) for sign in (1, -1))
    states = np.zeros((2, 2, z.shape[1], 2, 2), dtype=complex)
    for parity, gram in enumerate(((alike + opposite) / 2, (alike - opposite) / 2)):
        first = np.sqrt(gram[0, 0].real)
        # Before the ions have moved, the odd part is rounding alone.
        shared = gram[0, 1] / np.maximum(first, 1e-7)
        rest = np.sqrt(np.maximum(gram[1, 1].real - np.abs(shared) ** 2, 0))
        factors = np.array([[first, 0 * first], [shared, rest]]).mT
        states[:, :, :, parity] = factors[:, None] * SIGNS[:, None, None] ** parity
    return states.reshape(2, 2, -1, 4)
