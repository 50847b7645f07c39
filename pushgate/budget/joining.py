"""From the parts of a channel to its Pauli errors, its transfer matrix and its signals.

The environment's generators are exponentiated, so the channel is physical at any strength. The
motion follows them, and then the errors that have only rates. Aggregates need this, so nothing
here loads a kernel.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pushgate.budget import processes
from pushgate.budget.signals import signals_of
from pushgate.model import TERMS, Floats
from pushgate.model.branches import PARITIES
from pushgate.model.paulis import BY_FLIPS, COMMUTATION, ERRORS, MATRICES
from pushgate.model.sources import CAUSES, PARTS, part_of

Arrays = dict[str, Any]

# What the parts need beside them, and how many axes each has after those of the points.
NEEDED = PARTS | dict.fromkeys(("gate_phase", "total_infidelity", *TERMS), 0)
NEEDED["crosstalk_errors"] = 2
_POINTS_AT_A_TIME = 2048
# By the AXES: the qubit's own I, X, Y and Z, in those of the branches.
_OF_ONE_QUBIT = np.array(
    [
        np.eye(4),
        [[1, 0, 0, 0], [0, 0, -1, 0], [0, 0, 0, -1], [0, 1, 0, 0]],
        [[1, 0, 0, 0], [0, 0, 0, -1], [0, 0, 1, 0], [0, 1, 0, 0]],
    ]
)
_TO_QUBITS = np.array([np.kron(each, each) for each in _OF_ONE_QUBIT])
_PLACES = np.abs(_TO_QUBITS[:, 1:, 1:]).argmax(axis=2)
_EQUAL_BRANCHES = MATRICES.sum(axis=(1, 2)).real / 4
_ON_EACH_TARGET = np.eye(15)[[ERRORS.index("ZI"), ERRORS.index("IZ")]]


def joined(errors: Mapping[str, Any], signals: bool, whole: bool) -> Arrays:
    """Return `pauli_errors`, along a last axis. The axes of the points must broadcast.

    With `whole`, add `transfer_matrix` and `pauli_errors_by_source`, for the `causes_in` them.
    """
    shape = errors["total_infidelity"].shape
    if "motion_paulis" in errors:
        # Dense sweeps never touch the memory of the twelve that are 0.
        found = np.zeros((15, *shape))
        for place, each in zip(
            BY_FLIPS[1:4] - 1, np.moveaxis(errors["motion_paulis"], -1, 0), strict=True
        ):
            np.maximum(each, 0, out=found[place, ...])
        if (lost := np.isnan(errors["total_infidelity"])).any():
            found[:, lost] = np.nan
        return {"pauli_errors": np.moveaxis(found, 0, -1)}
    given = {
        name: np.broadcast_to(each, shape + each.shape[each.ndim - NEEDED[name] :])[None]
        for name, each in errors.items()
        if name in NEEDED
    }
    size, results = math.prod(shape), {}
    for first in range(0, size, _POINTS_AT_A_TIME):
        flat = np.arange(first, min(first + _POINTS_AT_A_TIME, size))
        at = np.unravel_index(flat, (1, *shape))
        # A part that only some gates of a scan have is NaN for the others.
        some = {name: np.nan_to_num(each[at], copy=False) for name, each in given.items()}
        for name, values in _of_points(some, signals, whole).items():
            values[np.isnan(given["total_infidelity"][at])] = np.nan
            if name not in results:
                results[name] = np.empty((size, *values.shape[1:]))
            results[name][flat] = values
    return {name: each.reshape(shape + each.shape[1:]) for name, each in results.items()}


def causes_in(errors: Mapping[str, Any]) -> list[str]:
    """Name the motion, and each term that has a part."""

    def has_part(name: str) -> bool:
        return any(part_of(name, kind) in errors for kind in ("process", "jumps", "rates"))

    lit = {"crosstalk_error"} if "crosstalk_errors" in errors else set()
    return [name for name in CAUSES if has_part(name) or name in lit]


def _of_points(errors: Arrays, signals: bool, whole: bool) -> Arrays:
    axis, angle = errors["ideal_axis"], errors["ideal_angle"]
    motion, jumps, rates = (_of_kind(errors, kind) for kind in ("process", "jumps", "rates"))
    if "crosstalk_errors" in errors:
        rates["crosstalk_error"] = errors["crosstalk_errors"].sum(axis=1)[:, :2] @ _ON_EACH_TARGET
    generator = processes.added(np.zeros((angle.size, 4, 4)), *jumps.values())
    change = processes.with_decay(processes.added(*motion.values()), generator)
    if rates:
        fading = np.expm1(sum(rates.values()) @ (COMMUTATION[1:] - 1))
        change += fading[..., None] * (change + np.eye(16))
    chances = np.maximum(np.einsum("paa->pa", change) @ COMMUTATION[:, 1:] / 16, 0)
    found = {"pauli_errors": np.take_along_axis(chances, _PLACES[axis], 1)}
    if signals:
        ideal = processes.ideal_transfer(angle) @ _EQUAL_BRANCHES
        state = np.tensordot(ideal + np.einsum("pab,pb->pa", change, ideal), MATRICES / 4, 1)
        # Free rotations leave exp(−i gate_phase ZZ/4), whose angle is θ or θ + π.
        agreement = (state[:, 0, 1] * np.exp(0.5j * errors["gate_phase"])).real
        state[(axis == 0) & (agreement < 0)] *= np.outer(PARITIES, PARITIES)
        found |= signals_of(state)
    if whole:
        matrix, turn = (change + np.eye(16)) @ processes.ideal_transfer(angle), _TO_QUBITS[axis]
        found["transfer_matrix"] = turn @ matrix @ turn.mT
        causes = causes_in(errors)
        by_source = np.zeros((angle.size, len(causes), 15))
        for name, each in (*motion.items(), *jumps.items()):
            places = BY_FLIPS[1 : each.shape[-1]] - 1
            by_source[:, causes.index(name), places] += np.einsum("paa->pa", each)[:, 1:]
        for name, each in rates.items():
            by_source[:, causes.index(name)] += each
        found["pauli_errors_by_source"] = np.take_along_axis(by_source, _PLACES[axis, None], 2)
    return found


def _of_kind(errors: Arrays, kind: str) -> dict[str, Floats]:
    """Return those parts by cause, at the true size of each term."""
    parts = {name: errors[part_of(name, kind)] for name in CAUSES if part_of(name, kind) in errors}
    if kind == "process":
        return parts
    return {name: (each.T * errors[name]).T for name, each in parts.items()}
