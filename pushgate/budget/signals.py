"""What a laboratory records after a gate that starts in 00.

A gate along Z stands between two π/2 pulses, so for either kind the four branches start equal.
"""

import numpy as np

from pushgate.model.arrays import Complexes, Floats
from pushgate.solvers.gaussian.kernels.overlaps import PAIRS

FIRST, SECOND = np.transpose(PAIRS)
# The states 0 and 1 of a qubit, in those with σ_y = −1 and +1.
_ONE_QUBIT = np.array([[1, 1], [-1j, 1j]]) / np.sqrt(2)
_READOUT = np.kron(_ONE_QUBIT, _ONE_QUBIT)
# σσ in each branch.
PARITIES = np.array([1, -1, -1, 1])


def signals(
    logs: Complexes, change: Complexes | float, errors: dict[str, Floats], along_z: bool
) -> dict[str, Floats]:
    """`change` (…, 4, 4) is what the state has beyond the overlaps, whose `logs` are (…, 6)."""
    state = np.full((*logs.shape[:-1], 4, 4), 0.25 + 0j)
    state[..., FIRST, SECOND] = np.exp(logs) / 4
    state[..., SECOND, FIRST] = state[..., FIRST, SECOND].conj()
    state += change
    if along_z:
        state = _with_rotations_undone(state, errors)
    read = _READOUT @ state @ _READOUT.conj().T
    found = read.diagonal(axis1=-2, axis2=-1).real.clip(0, 1)
    return {
        "flipped_0": found[..., 0],
        "flipped_1": found[..., 1] + found[..., 2],
        "flipped_2": found[..., 3],
        "parity_contrast": np.minimum(2 * np.abs(read[..., 0, 3]), 1),
        # The middle of the parity fringe, which only its figure needs.
        "parity_offset": 2 * read[..., 1, 2].real,
    }


def _with_rotations_undone(state: Complexes, errors: dict[str, Floats]) -> Complexes:
    """Leave exp(−i gate_phase ZZ/4), which is the best controlled-Z and ±π/2 on each qubit."""
    first, second = errors["z_rotation_1"] + np.pi / 2, errors["z_rotation_2"] + np.pi / 2
    turns = np.exp(1j * np.stack([0 * first, second, first, first + second], axis=-1))
    turned = state * turns[..., :, None] * turns[..., None, :].conj()
    agreement = (turned[..., 0, 1] * np.exp(0.5j * errors["gate_phase"][:, None])).real
    return np.where(agreement[..., None, None] < 0, turned * np.outer(PARITIES, PARITIES), turned)
