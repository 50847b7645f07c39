"""The operators B through which noise n(t) acts, as H = n(t) B. Each serves every model."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pushgate.model.arrays import Floats
from pushgate.model.profiles import Profile
from pushgate.model.pulses import Pulse
from pushgate.model.system import System


class Centres(Protocol):
    """What a model knows of the branches over some time, in arrays (branches, times, …).

    It gives B about the centre of each branch, in a form of its own. The copies of an operator
    feel noise of their own, as the modes do.
    """

    def positions(self) -> Floats:
        """Return y of each of the operator's probes."""

    def spins(self) -> Floats:
        """Return σ_z/2 of each target, as far as it keeps the branch."""

    def in_positions(self, value: Floats, slope: Floats, bend: Floats | None) -> Any:
        """Return value + Σ (slope δy + ½ bend δy²), from (…, copies) and (…, probes, copies)."""

    def in_spins(self, value: Floats) -> Any: ...
    def push(self) -> Any: ...
    def phonon_numbers(self) -> Any: ...


class Operator(ABC):
    order = 2  # its highest power of a coordinate of the motion
    needs_trap = False

    @abstractmethod
    def along(self, motion: Centres) -> Any: ...

    def probes(self, system: System) -> Floats:
        """Return the combinations y of the modes' positions that it needs, as rows."""
        return system.couplings[:0]

    def flips(self, profile: Profile) -> bool:
        """Say whether it takes one branch into another."""
        return False

    def shortest_piece(self, pulse: Pulse) -> float:
        """Return the least time between two of its jumps or corners."""
        return pulse.end - pulse.start


@dataclass(frozen=True)
class _OfPositions(Operator):
    rows: Callable[[System], Floats]
    needs_trap = True

    def probes(self, system: System) -> Floats:
        return self.rows(system)


class Force(_OfPositions):
    """B = y, with a copy for each of the `rows`."""

    order = 1

    def along(self, motion: Centres) -> Any:
        y = motion.positions()
        return motion.in_positions(y, np.broadcast_to(1.0, y[:, :, None].shape), None)


class Confinement(_OfPositions):
    """B = Σ y², over the `rows`."""

    def along(self, motion: Centres) -> Any:
        y = motion.positions()[..., None]
        return motion.in_positions((y**2).sum(axis=2), 2 * y, np.broadcast_to(2.0, y.shape))


class PhononNumbers(Operator):
    """B = a†a, with a copy for each mode."""

    def along(self, motion: Centres) -> Any:
        return motion.phonon_numbers()


class Amplitude(Operator):
    """B is the drive itself."""

    def along(self, motion: Centres) -> Any:
        return motion.push()

    def probes(self, system: System) -> Floats:
        return system.couplings

    def flips(self, profile: Profile) -> bool:
        return profile.has_carrier

    def shortest_piece(self, pulse: Pulse) -> float:
        return float(np.diff(pulse.breakpoints).min())


@dataclass(frozen=True)
class QubitShift(Operator):
    """B = a σ_z/2 of the first target + b σ_z/2 of the second, with a copy for each (a, b)."""

    mixing: tuple[tuple[float, float], ...]
    order = 0

    def along(self, motion: Centres) -> Any:
        return motion.in_spins(motion.spins() @ np.transpose(self.mixing))

    def flips(self, profile: Profile) -> bool:
        return profile.flips_qubits


def probes_of(operator: Operator, system: System, strength: Any) -> Floats:
    """A rate that is given by mode acts on each mode's own position, with its D in the probe."""
    if isinstance(strength, np.ndarray):
        return np.diag(np.sqrt(strength))[strength > 0]
    return operator.probes(system)


def stiff_positions(system: System) -> Floats:
    """Return the rows whose squares add up to twice the energy in the trap.

    Where a well curves down no square does, and a push along z is refused with such noise.
    """
    weighted = system.ion_motion * np.sqrt(system.crystal.stiffness.clip(0))[..., None]
    return weighted.reshape(-1, weighted.shape[-1])
