"""From the parts of a channel to its Pauli errors, its transfer matrix and its signals.

The environment's generators are exponentiated, so the channel is physical at any strength. The
motion follows them, and then the errors that have only rates. Aggregates need this, so nothing
here loads a kernel.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pushgate.budget import processes
from pushgate.budget.signals import signals_of
from pushgate.budget.totals import Errors
from pushgate.model import ADDED_TERMS, Floats
from pushgate.model.branches import PARITIES
from pushgate.model.paulis import BY_FLIPS, COMMUTATION, ERRORS, MATRICES
from pushgate.model.sources import CAUSES, PARTS, part_of

# What the parts need beside them, and how many axes each has after those of the points.
NEEDED = PARTS | dict.fromkeys(("gate_phase", "total_infidelity", *ADDED_TERMS), 0)
NEEDED["crosstalk_errors"] = 2
# By kind, the cause of each part.
_CAUSES = {k: {part_of(n, k): n for n in CAUSES} for k in ("process", "jumps", "rates")}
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


def joined(errors: Mapping[str, Any], signals: bool, whole: bool) -> Errors:
    """Return `pauli_errors`, along a last axis. The axes of the points must broadcast.

    With `whole`, add `transfer_matrix` and `pauli_errors_by_source`, for the `causes_in` them.
    """
    shape = errors["total_infidelity"].shape
    if "motion_paulis" in errors:
        # Dense studies never touch the memory of the twelve that are 0.
        found = np.zeros((15, *shape))
        chances = np.moveaxis(errors["motion_paulis"], -1, 0)
        for place, each in zip(BY_FLIPS[1:4] - 1, chances, strict=True):
            np.maximum(each, 0, out=found[place, ...])
        if (lost := np.isnan(errors["total_infidelity"])).any():
            found[:, lost] = np.nan
        return {"pauli_errors": np.moveaxis(found, 0, -1)}
    size, results = math.prod(shape), {}
    given = {name: _by_point(errors[name], shape, NEEDED[name]) for name in errors.keys() & NEEDED}
    for first in range(0, size, _POINTS_AT_A_TIME):
        at = slice(first, first + _POINTS_AT_A_TIME)
        some = {name: values(at) for name, values in given.items()}
        lost = np.isnan(some["total_infidelity"])
        # A part that only some gates of a scan have is NaN for the others.
        some = {name: processes.without_nan(each) for name, each in some.items()}
        for name, values in _of_points(some, signals, whole).items():
            values[lost] = np.nan
            if name not in results:
                results[name] = np.empty((size, *values.shape[1:]))
            results[name][at] = values
    return {name: each.reshape(shape + each.shape[1:]) for name, each in results.items()}


def _by_point(values: Any, shape: tuple[int, ...], axes: int) -> Callable[[slice], Any]:
    """Return how to get some of the flattened points. A scan of a strength copies no part whole."""
    split = values.ndim - axes
    rows = values.reshape(-1, *values.shape[split:])
    if values.shape[:split] == shape:
        return rows.__getitem__
    places = np.broadcast_to(np.arange(len(rows)).reshape(values.shape[:split]), shape)
    return lambda at: rows[places.flat[at]]


def causes_in(errors: Mapping[str, Any]) -> list[str]:
    """Name the motion, and each term that has a part."""
    found = {parts[name] for parts in _CAUSES.values() for name in parts.keys() & errors.keys()}
    found |= {"crosstalk_error"} if "crosstalk_errors" in errors else set()
    return [name for name in CAUSES if name in found]


def _of_points(errors: Errors, signals: bool, whole: bool) -> Errors:
    axis, angle = errors["ideal_axis"], errors["ideal_angle"]
    motion, jumps, rates = (_of_kind(errors, kind) for kind in _CAUSES)
    if "crosstalk_errors" in errors:
        rates["crosstalk_error"] = errors["crosstalk_errors"].sum(axis=1)[:, :2] @ _ON_EACH_TARGET
    generator = processes.added(np.zeros((angle.size, 4, 4)), *jumps.values())
    change = processes.with_decay(processes.added(*motion.values()), generator)
    if rates:
        fading = np.expm1(sum(rates.values()) @ (COMMUTATION[1:] - 1))
        change += fading[..., None] * (change + np.eye(16))
    ideal, points = processes.ideal_transfer(angle), np.arange(angle.size)[:, None]
    chances = np.maximum(np.einsum("paa->pa", change) @ COMMUTATION[:, 1:] / 16, 0)
    found = {"pauli_errors": chances[points, _PLACES[axis]]}
    if signals:
        last = ideal @ _EQUAL_BRANCHES
        last += np.einsum("pab,pb->pa", change, last)
        state = (last @ MATRICES.reshape(16, 16) / 4).reshape(-1, 4, 4)
        # Free rotations leave exp(−i gate_phase ZZ/4), whose angle is θ or θ + π.
        agreement = (state[:, 0, 1] * np.exp(0.5j * errors["gate_phase"])).real
        state[(axis == 0) & (agreement < 0)] *= np.outer(PARITIES, PARITIES)
        found |= signals_of(state)
    if whole:
        matrix, turn = ideal + change @ ideal, _TO_QUBITS[axis]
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


def _of_kind(errors: Errors, kind: str) -> dict[str, Floats]:
    """Return those parts by cause, at the true size of each term."""
    parts = {cause: errors[name] for name, cause in _CAUSES[kind].items() if name in errors}
    if kind == "process":
        return parts
    return {name: (each.T * errors[name]).T for name, each in parts.items()}
