"""What a laboratory records after starting in 00.

A gate along Z stands between two π/2 pulses, so for either kind the four branches start equal.
"""

import numpy as np

from pushgate.model import Complexes, Floats
from pushgate.model.branches import READOUT

# The populations, and the coherences between 00 and 11 and between 01 and 10.
_ENTRIES = np.kron(READOUT, READOUT.conj())[[0, 5, 10, 15, 3, 6]].T


def signals_of(state: Complexes) -> dict[str, Floats]:
    """`state` (…, 4, 4) is the density matrix among the branches."""
    read = state.reshape(*state.shape[:-2], 16) @ _ENTRIES
    found = read[..., :4].real.clip(0, 1)
    return {
        "flipped_0": found[..., 0],
        "flipped_1": found[..., 1] + found[..., 2],
        "flipped_2": found[..., 3],
        "parity_contrast": np.minimum(2 * np.abs(read[..., 4]), 1),
        # The middle of the parity fringe, which only its figure needs.
        "parity_offset": 2 * read[..., 5].real,
    }
