"""Why a point has no result."""

from enum import IntEnum
from typing import Any

import numpy as np

from pushgate.errors import PhysicsError, warn


class Status(IntEnum):
    """The numbers are stored in result files, so they never change."""

    OK = 0
    COLLIDED = 1
    ESCAPED = 2
    NOT_CONVERGED = 3
    PHASE_UNREACHABLE = 4
    NO_SECOND_ORDER = 5
    UNSTABLE = 6
    INVALID_SETUP = 7
    TOO_STRONG = 8


CAUSES = {
    Status.COLLIDED: "the ions collide: the push brings them within a tenth of their distance",
    Status.ESCAPED: "the push cancels the confinement (1 + 2 G f < 0) and the ions escape",
    Status.NOT_CONVERGED: "the calculation does not converge to the tolerance",
    Status.PHASE_UNREACHABLE: "the phase π cannot be reached at any amplitude of this pulse",
    Status.NO_SECOND_ORDER: (
        "a mode turns by π against branch 00, where the second-order terms do not exist "
        "(the infidelities still hold)"
    ),
    Status.UNSTABLE: "the line of ions buckles, or an ion is not confined radially",
    Status.INVALID_SETUP: "these values of a scan do not go together",
    Status.TOO_STRONG: "the drive is too strong for the weak model",
}


class PointFailure(PhysicsError):
    """An error that a study records as the status of one point."""

    def __init__(self, message: str, status: Status = Status.NOT_CONVERGED) -> None:
        super().__init__(message)
        self.status = status


def raise_on_failure(status: int, where: str) -> None:
    if status != Status.OK:
        raise PointFailure(f"{where}: {CAUSES[Status(status)]}", Status(status))


def describe_failures(status: Any) -> str:
    """Count the failed points by cause; the text is empty if there are none."""
    counts = np.bincount(np.ravel(status), minlength=len(Status))
    causes = [
        f"{counts[code]:,} {code.name.lower()} ({cause})"
        for code, cause in CAUSES.items()
        if counts[code]
    ]
    if not causes:
        return ""
    failed = counts[1:].sum()
    return f"{failed:,} of {counts.sum():,} points hold NaN; see `status`: {'; '.join(causes)}"


def warn_of_failures(status: Any) -> None:
    if text := describe_failures(status):
        warn(text)
