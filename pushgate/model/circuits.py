"""A gate and its errors in stim's language. Ion k is the qubit k − 1."""

import math
from collections.abc import Iterator

import numpy as np

from pushgate.model.arrays import Floats
from pushgate.model.goal import Goal, in_pi
from pushgate.model.paulis import COMMUTATION, ERRORS
from pushgate.versions import FORMAT_VERSION

HEADER = f"# pushgate, format_version: {FORMAT_VERSION}\n"
# An angle that is off by this has an error of 2e-9.
_SAME_ANGLE = 1e-4


def circuit(goal: Goal, chances: Floats, crosstalk: Floats) -> str:
    """`chances` are the `pauli_errors`, and `crosstalk` the `crosstalk_errors` (4, 3)."""
    first, second = (ion - 1 for ion in goal.targets)
    lines = [
        "# Ions {} and {}".format(*goal.targets) + f" are the qubits {first} and {second}.",
        *_ideal_gate(goal, f"{first} {second}"),
        noise(goal, _without(crosstalk, chances, goal.axis)),
    ]
    if crosstalk.any():
        lines.append("# Crosstalk: each neighbour errs with a target, or alone.")
    pauli = goal.axis.upper()
    for ion, rates in zip(goal.neighbours, crosstalk, strict=True):
        for partner, rate in zip((f"{pauli}{first} ", f"{pauli}{second} ", ""), rates, strict=True):
            lines += [f"E({-math.expm1(-2 * rate) / 2:.9g}) {partner}{pauli}{ion - 1}"] * bool(rate)
    return "\n".join(lines) + "\n"


def noise(goal: Goal, chances: Floats) -> str:
    # After rounding, the sum must still be at most 1.
    kept = chances / max(chances.sum() * (1 + 1e-8), 1)
    first, second = (ion - 1 for ion in goal.targets)
    return f"PAULI_CHANNEL_2({', '.join(f'{each:.9g}' for each in kept)}) {first} {second}"


def _ideal_gate(goal: Goal, qubits: str) -> Iterator[str]:
    angle, pauli = goal.phase / 2, goal.axis.upper()
    quarters = round(angle / (math.pi / 2))
    if goal.has_free_rotations:
        yield "# The free rotations about Z are undone."
    if abs(angle - quarters * math.pi / 2) > _SAME_ANGLE:
        words = in_pi(angle).replace("−", "-").replace("π", "pi")
        yield f"# stim cannot play exp(-i theta {pauli}{pauli}/2) with theta = {words}, which is no"
        yield "# Clifford gate. This is the noise alone, which follows that gate."
    else:
        name = ("I", f"SQRT_{pauli}{pauli}", pauli, f"SQRT_{pauli}{pauli}_DAG")[quarters % 4]
        yield f"{name} {qubits}"


def _without(crosstalk: Floats, chances: Floats, axis: str) -> Floats:
    """Take out what the targets feel of the crosstalk, which has its own instructions."""
    if not crosstalk.any():
        return chances
    places = [1 + ERRORS.index(each) for each in (f"{axis.upper()}I", f"I{axis.upper()}")]
    # Past this exponent nothing is left of the other errors to recover.
    growth = np.expm1(np.minimum(crosstalk.sum(axis=0)[:2] @ (1 - COMMUTATION[places]), 20))
    change = chances @ (COMMUTATION[1:] - 1)
    return np.maximum((change + growth * (1 + change)) @ COMMUTATION[:, 1:] / 16, 0)
