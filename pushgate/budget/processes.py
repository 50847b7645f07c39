"""Errors and signals from a process on two qubits, process[a, b, c, d] = Tr[U_ab σ U_cd†]."""

import math

import numpy as np

from pushgate.budget.exact import fidelities_of_matrix
from pushgate.model.arrays import Complexes

_YY = np.fliplr(np.diag([-1, 1, 1, -1]))
_MS_GOALS = [(np.eye(4) + sign * _YY) / math.sqrt(2) for sign in (1j, -1j)]


def controlled_z_infidelity(process: Complexes) -> float:
    """For light that flips no qubit. The Z rotations are free."""
    return fidelities_of_matrix(np.einsum("aacc->ac", process))["infidelity"]


def ms_infidelity(process: Complexes) -> float:
    """Against exp(±iπ σyσy/4), with the better sign. No rotation is free."""
    return min(_infidelity(process, goal) for goal in _MS_GOALS)


def ms_signals(process: Complexes) -> dict[str, float]:
    """Return what a laboratory finds after starting in 00."""
    bell_state = min(_MS_GOALS, key=lambda goal: _infidelity(process, goal))[:, 0]
    state = process[:, 0, :, 0]
    none, second, first, both = state.diagonal().real.tolist()
    return {
        "bell_state_error": float(1 - (bell_state.conj() @ state @ bell_state).real),
        "flipped_0": none,
        "flipped_1": first + second,
        "flipped_2": both,
        "parity_contrast": float(2 * abs(state[0, 3])),
    }


def _infidelity(process: Complexes, goal: Complexes) -> float:
    return float(0.8 * (1 - np.einsum("ab,abcd,cd", goal.conj(), process, goal).real / 16))
