"""Fidelities that hold for errors of any size, from the overlaps R_αβ = Tr[U_α σ U_β†]."""

import numpy as np

from pushgate.budget.fidelities import find_fidelities
from pushgate.model.arrays import Complexes, Floats
from pushgate.solvers.gaussian.kernels.overlaps import PAIRS, find_log_overlaps
from pushgate.solvers.gaussian.thermal import InModes

_NAMES = ("infidelity", "worst_infidelity", "z_rotation_1", "z_rotation_2")


def log_overlaps(state: InModes, phonons: Floats) -> Complexes:
    """Return log R_αβ for α < β, with shape (points, temperatures, 6).

    The logarithm keeps the digits of 1 − |R| that R itself would round away.
    """
    result = np.empty((len(state.operators.phase), len(phonons), len(PAIRS)), dtype=complex)
    find_log_overlaps(state.frequencies, state.operators, phonons, result)
    return result


def fidelities(logs: Complexes, fixed: bool = False) -> dict[str, Floats]:
    """Return both infidelities and the Z rotations, from log R along the last axis.

    With `fixed` no rotation is free, as in a Mølmer-Sørensen gate.
    """
    rows = np.empty((len(_NAMES), *logs.shape[:-1]))
    find_fidelities(
        np.ascontiguousarray(logs).reshape(-1, len(PAIRS)), fixed, rows.reshape(len(rows), -1)
    )
    return dict(zip(_NAMES, rows, strict=True))


def fidelities_of_matrix(overlaps: Complexes) -> dict[str, float]:
    """Return both infidelities and the Z rotations of one 4 × 4 matrix R."""
    with np.errstate(divide="ignore"):
        logs = np.log(np.array([overlaps[pair] for pair in PAIRS], dtype=complex))
    return {name: float(value) for name, value in fidelities(logs).items()}
