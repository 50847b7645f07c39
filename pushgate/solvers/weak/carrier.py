"""What the carrier of a Mølmer-Sørensen gate leaves in its own frame, beside the push:

    Σ_j Ω cos ϑ [σ_z sin Θ sin X_j + σ_x (cos X_j − d)]

Both parts flip a target. Beyond their value and slope at the centre, two smaller effects count in a
good gate: the pairs of phonons that cos X makes, and the σ_zσ_z that the first part gathers.
"""

import numpy as np

from pushgate.model import CONTRASTS, QUBITS, Complexes
from pushgate.solvers.weak.flip_states import Flip
from pushgate.solvers.weak.kernels.centres import POSITIONS
from pushgate.solvers.weak.motion import WeakMotion, moved_by
from pushgate.solvers.weak.remainder import correlations
from pushgate.solvers.weak.transitions import SIGNS, Transitions, coherent_overlaps

# σ_y of each target in each branch.
_STATES = 2.0 * QUBITS - 1


def single_flips(motion: WeakMotion) -> Flip:
    drive, position = motion.drive, motion.signals[POSITIONS, :2]
    sine, cosine = np.sin(position), np.cos(position)
    along_z = drive.step * drive.tilted_push
    along_x = drive.step * _STATES[:2, :, None] * drive.carrier
    value, slope = np.empty((2, 4, 2, drive.size), dtype=complex)
    value[:2].real, value[:2].imag = along_z * sine, along_x * (cosine - 1)
    slope[:2].real, slope[:2].imag = along_z * cosine, -along_x * sine
    # Branches 2 and 3 are the mirror images of 1 and 0.
    value[2:], slope[2:] = -value[1::-1], slope[1::-1]
    return Flip(value, slope)


def phonon_pairs(motion: WeakMotion) -> Complexes:
    """Return what the even orders of cos X add to ⟨E_b†E_a⟩ of the eight single flips.

    They come from the pulse's edges, where the loops are closed, so this is a convolution.
    """
    psi = CONTRASTS[2] @ motion.running_phases
    signals = np.zeros((2, 2, 2, psi.size))
    for target, carrier in enumerate(motion.drive.carrier):
        signals[target, :, target] = carrier * np.cos(psi), carrier * np.sin(psi)
    products = correlations(motion.drive, signals.reshape(4, 2, -1))[0]
    # Each flip is i w (cos ψ − i w w′ sin ψ), for its target's state w and the other's w′.
    one = np.stack([1j * SIGNS.repeat(2), np.tile(SIGNS, 2)], axis=1)
    parts = np.kron(np.eye(2), one)
    return parts @ products.T @ parts.conj().T


def double_flips(motion: WeakMotion, transitions: Transitions) -> tuple[Complexes, Complexes]:
    """Return ⟨E_b†E_a⟩ and ⟨E_a⟩ for the flips of both targets, by the branch that they leave."""
    drive, block, blocks = motion.drive, transitions.block, transitions.blocks
    tilted = moved_by(drive, drive.tilted_push[None].astype(complex), _STATES[None])
    rate = np.pad(CONTRASTS[2] @ tilted.phase_rates / 2, (0, blocks * block - drive.size))
    # A smooth share for each knot, or the edges of the blocks would sample the fast part.
    later = np.sin(np.arange(block) * (np.pi / 2 / block)) ** 2
    shares = drive.step * rate.reshape(blocks, block) @ np.array([1 - later, later]).T
    angles = np.append(shares[:, 0], 0) + np.append(0, shares[:, 1])
    z = transitions.doubled(np.tensordot(_STATES, transitions.knots, 1))
    # Branches 2 and 3 are the mirror images of 1 and 0.
    half = np.array([angles @ coherent_overlaps(each, z) @ angles for each in z[:2]])
    return np.vstack([half, half[::-1, ::-1]]), np.exp(-np.vecdot(z, z) / 2) @ angles
