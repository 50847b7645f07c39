"""What flipping one target of a Mølmer-Sørensen gate does to the motion.

A flip at time t takes the branch α to β, and leaves U_β†U_α = exp(iψ) D(±Δ_j), where Δ_j is how far
the two states of target j have been pushed apart. On a thermal state, D makes a coherent state of
twice as many modes, with the amplitudes z = (√(n̄ + 1) Δ, −√n̄ Δ*).

Δ is slow. So a few knots in time span all those states, however many steps the gate has.
"""

import math
from functools import cached_property

import numpy as np

from pushgate.errors import warn
from pushgate.model import Complexes, Floats
from pushgate.model.trains import gates_in
from pushgate.solvers.weak.motion import WeakMotion

# A transition has the indices (target, its state before, the other's state). These are α and β.
BEFORE = np.array([[[0, 1], [2, 3]], [[0, 2], [1, 3]]])
AFTER = BEFORE[:, ::-1]
SIGNS = np.array([-1.0, 1.0])
_FEWEST_BLOCKS, _MOST_BLOCKS = 6, 160
# Gates in a row get more blocks only past this multiple of the spacing, and warn past this hop.
_STRETCH, _WIDEST_HOP = 1.3, 1.0


class Transitions:
    """The knots end `blocks` equal runs of `block` nodes, and are about `spacing` apart in z."""

    def __init__(self, motion: WeakMotion, spacing: float, most_in_a_row: int) -> None:
        self._motion, self._spacing, self._most_in_a_row = motion, spacing, most_in_a_row
        self.forces = (motion.forces[BEFORE[:, 1]] - motion.forces[BEFORE[:, 0]]).mean(axis=1)

    @property
    def block(self) -> int:
        return self._knots[0]

    @property
    def blocks(self) -> int:
        return self.knots.shape[1] - 1

    @property
    def knots(self) -> Complexes:
        """Δ of the two targets at each knot, with shape (2, blocks + 1, modes)."""
        return self._knots[1]

    @cached_property
    def _knots(self) -> tuple[int, Complexes]:
        drive = self._motion.drive
        most = _MOST_BLOCKS if gates_in(drive.pulse) == 1 else self._most_in_a_row
        widths = 2 * drive.phonons + 1
        path = drive.step * (np.abs(self.forces).sum(axis=2) @ np.sqrt(drive.etas**2 @ widths))
        wanted = min(max(math.ceil(path.max() / self._spacing), _FEWEST_BLOCKS), most)
        block = math.ceil(drive.size / wanted)
        count = math.ceil(drive.size / block)
        ((_, paths),) = drive.amplitudes(self.forces, slice(0, count * block + 1, block), count + 1)
        # Most modes of a chain run in circles too small to need following.
        z, stride = paths * np.sqrt(widths), 1
        while stride < count / _FEWEST_BLOCKS and _longest_hop(z, stride + 1) <= self._spacing:
            stride += 1
        widest = _STRETCH * self._spacing
        while count > stride * _MOST_BLOCKS and _longest_hop(z, stride + 1) <= widest:
            stride += 1
        if gates_in(drive.pulse) > 1 and _longest_hop(z, stride) > _WIDEST_HOP:
            warn(
                "these gates in a row make more loops than the weak model can follow for what "
                "flips a qubit: the carrier, an offset, or a spectrum of noise. Those terms can be "
                "off by a tenth or more. Lower repeat"
            )
        return block * stride, paths[:, np.arange(0, count + stride, stride).clip(max=count)]

    def doubled(self, amplitudes: Complexes, conjugates: Complexes | None = None) -> Complexes:
        """Return z for Δ. For a complex sum of many, give the same sum of their `conjugates`."""
        phonons = self._motion.drive.phonons
        conjugates = amplitudes.conj() if conjugates is None else conjugates
        return np.concatenate(
            [amplitudes * np.sqrt(phonons + 1), -conjugates * np.sqrt(phonons)], -1
        )

    def phases(self, running: Floats, paths: Complexes) -> Complexes:
        """Return exp(iψ) with shape (2, 2, 2, nodes), from φ (4, nodes) and Δ (2, nodes, modes)."""
        area = np.vecdot(paths[1], paths[0]).imag / 2
        psi = (
            running[AFTER[:, 1]] - running[BEFORE[:, 1]] - np.outer(SIGNS, SIGNS)[..., None] * area
        )
        turns = np.exp(1j * psi)
        return np.stack([turns.conj(), turns], axis=1)


def _longest_hop(z: Complexes, stride: int) -> float:
    return float(np.linalg.norm(z[:, stride:] - z[:, :-stride], axis=-1).max())


def both_signs(knots: Complexes) -> Complexes:
    """Return z for each target and each of its states before the flip, along one first axis."""
    return (knots[:, None] * SIGNS[:, None, None]).reshape(-1, knots.shape[-1])


def coherent_overlaps(kets: Complexes, bras: Complexes) -> Complexes:
    """Return ⟨z_b|z_a⟩ at [a, b]. The `bras` may have a first axis of their own."""
    first, second = (np.vecdot(each, each).real / 2 for each in (kets, bras))
    return np.exp(kets @ bras.conj().mT - (first[:, None] + second[..., None, :]))
