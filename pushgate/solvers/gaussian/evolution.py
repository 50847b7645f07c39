"""The result of a propagation."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pushgate.defaults import TOLERANCE
from pushgate.model import Floats, Gate, Integers, Pulse, resolve
from pushgate.model.crystal import Modes

ARRAYS = ("phase", "displacement", "symplectic", "rotation")


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The centres of the wave packets over the whole gate.

    time: (samples,)
    amplitude: (samples,) the pulse.
    displacement: (samples, 4, 2n) c(t) for each branch.
    """

    time: Floats
    amplitude: Floats
    displacement: Floats


class Origin(NamedTuple):
    """What an evolution came from. The errors that gather on the way need it."""

    gate: Gate
    pulse: Pulse | None = None  # Krotov's method keeps only its last one
    tolerance: float = TOLERANCE


@dataclass(frozen=True, eq=False)
class Evolution:
    """U = exp(−iφ) D_c W_S for the branches 00, 01, 10 and 11, with n coordinates.

    phase: (4,) φ.
    displacement: (4, 2n) c, positions before momenta, each along x, y, z and ion by ion.
    symplectic: (4, 2n, 2n) S.
    rotation: (4,) the angle through which all modes together have turned; it fixes the sign of W.
    trajectory: the motion over time, if it was asked for.
    """

    phase: Floats
    displacement: Floats
    symplectic: Floats
    rotation: Floats
    trajectory: Trajectory | None
    _origin: Origin = field(repr=False)


@dataclass(frozen=True, eq=False)
class Batch:
    """The evolutions of many points along a first axis. A point that failed holds NaN."""

    phase: Floats
    displacement: Floats
    symplectic: Floats
    rotation: Floats
    status: Integers
    modes: Modes

    def __len__(self) -> int:
        return len(self.status)

    def blanked(self) -> "Batch":
        """Overwrite the points that failed with NaN."""
        if self.status.any():
            for name in ARRAYS:
                getattr(self, name)[self.status != 0] = np.nan
        return self

    def select(self, points: Any) -> "Batch":
        return replace(self, **{name: getattr(self, name)[points] for name in (*ARRAYS, "status")})


def batch_of(evolution: Evolution) -> Batch:
    arrays = {name: getattr(evolution, name)[None] for name in ARRAYS}
    modes = resolve(evolution._origin.gate).modes
    return Batch(**arrays, status=np.zeros(1, dtype=np.int64), modes=modes)


def evolution_of(
    batch: Batch, point: int, origin: Origin, path: Trajectory | None = None
) -> Evolution:
    arrays = {name: getattr(batch, name)[point] for name in ARRAYS}
    return Evolution(**arrays, trajectory=path, _origin=origin)
