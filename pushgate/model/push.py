"""The three profiles of the push, for a target that feels f = 1:

polynomial   P = s x + G x²
beam         P = −L exp(−s x/L − 2x²/w²),   L = w²/4x₀,   G = 2L/w² − 1/2L
wave         P = sin(kx − δt + φ + φⱼ)/k
"""

import math
from typing import Any

import numpy as np

from pushgate.errors import InputError
from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate, crystal

# The qubit states of the two targets in each branch.
QUBITS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])


def depth(gate: Gate, G: Any) -> Any:
    """Return L, the light shift of a unit push. It is negative if a beam's offset is."""
    if gate.wave is not None:
        return np.full(np.shape(G), gate.wave.period / math.tau)
    if gate.waist is None:
        needs = "profile beam" if gate.profile == "beam" else "scattering"
        raise InputError(f"{needs} needs the waist and the offset of the beam; give both")
    bend = 2 / gate.waist**2
    return (G + gate.offset_sign * np.sqrt(np.square(G) + 2 * bend)) / (2 * bend)


def target_offsets(gate: Gate) -> Floats:
    """Return x of the two targets at rest."""
    return gate.direction[2] * crystal(gate).offsets[np.subtract(gate.targets, 1)]


def branch_weights(gate: Gate) -> Floats:
    """Return each target's share of the push, with shape (halves, branches, targets)."""
    return np.array(gate.weights)[np.array([QUBITS, 1 - QUBITS][: 1 + gate.echo])]
