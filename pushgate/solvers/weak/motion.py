"""The motion of the four branches in the weak model, with control of the step."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pushgate.model import Complexes, Floats
from pushgate.model.threads import keep_freed_memory
from pushgate.model.trains import gates_in
from pushgate.solvers.status import PointFailure
from pushgate.solvers.weak import grid
from pushgate.solvers.weak.drive import Drive, Segment
from pushgate.solvers.weak.kernels.centres import COSINES, POSITIONS, SINES, follow_centres
from pushgate.solvers.weak.remainder import Remainder, remainder

_MOST_STEPS_IN_A_PERIOD, _MOST_NODES = 200, 3_000_000
# Several sums follow the same segments, which are kept up to this many amplitudes.
_MOST_KEPT = 2**21


@dataclass(frozen=True, eq=False)
class WeakMotion:
    """U = exp(−iφ) D(α) for each branch, in the frame of the free modes, and the remainder.

    signals: (3, 4, 2, nodes) s, c and X of each target along the centre of each branch.
    displacements: (4, modes) α at the end, for the modes of the drive.
    added_phases, added_curvatures: (4,) and (4, 2, nodes), from a carrier that feels the motion.
    """

    drive: Drive
    signals: Floats
    displacements: Complexes
    added_phases: Any = 0.0
    added_curvatures: Any = None

    @property
    def energies(self) -> Floats:
        return self.signals[SINES]

    @property
    def forces(self) -> Floats:
        return self.signals[COSINES]

    def segments(self, every_node: bool = False) -> Iterator[Segment]:
        if every_node or self.drive.size * self.drive.modes.size > _MOST_KEPT:
            return self.drive.segments(self.forces, every_node)
        return iter(self._kept_segments)

    @cached_property
    def _kept_segments(self) -> list[Segment]:
        return list(self.drive.segments(self.forces))

    @cached_property
    def remainder(self) -> Remainder:
        added = self.added_curvatures
        return remainder(
            self.drive, self.energies if added is None else self.energies + added, self.forces
        )

    @cached_property
    def phases(self) -> Floats:
        """φ of each branch, with the remainder's part."""
        work = np.einsum("bjn,bjn->b", self.forces, self.signals[POSITIONS])
        of_centres = self.drive.step * (self.energies.sum(axis=(1, 2)) - work / 2)
        return of_centres + self.added_phases + self.remainder.phases

    @property
    def phase_rates(self) -> Floats:
        """dφ/dt of each centre, with shape (4, nodes)."""
        return (self.energies - self.forces * self.signals[POSITIONS] / 2).sum(axis=1)

    @cached_property
    def running_phases(self) -> Floats:
        return grid.running_integral(self.phase_rates, self.drive.step)

    @cached_property
    def log_overlaps(self) -> Complexes:
        """log R with shape (4, 4), without the remainder's odd orders."""
        alpha, phases = self.displacements, self.phases
        apart = np.abs(alpha[:, None] - alpha) ** 2 @ (self.drive.phonons + 0.5)
        turned = (alpha @ alpha.conj().T).imag - (phases[:, None] - phases)
        return 1j * turned - apart + self.remainder.even


def solve(drive: Drive, tolerance: float) -> WeakMotion:
    """Move the centres on the coarsest grid on which aliases add less than `tolerance` of error."""
    keep_freed_memory()
    swing = 2 * drive.peak / drive.fastest * drive.system.profile.has_carrier
    needed = _steps_in_a_period(drive, swing + 0.3, tolerance)
    while True:
        if needed > drive.steps_in_a_period:
            drive = replace(drive, steps_in_a_period=needed)
        if needed > _MOST_STEPS_IN_A_PERIOD or drive.size > _MOST_NODES:
            raise PointFailure(
                "the ions sweep through so much of the wave that the weak model does not converge; "
                "weaken or shorten the pulse"
            )
        motion = moved_by(drive, drive.light, drive.system.weights)
        signals = motion.signals
        reach = max(signals[POSITIONS].max(), -signals[POSITIONS].min())
        if (
            needed := _steps_in_a_period(drive, swing + reach, tolerance)
        ) <= drive.steps_in_a_period:
            return _with_carrier_feedback(motion) if drive.system.profile.has_carrier else motion


def _with_carrier_feedback(motion: WeakMotion) -> WeakMotion:
    """Add, to first order, that the carrier turns a qubit less where its ion swings.

    Θ changes by δΘ = 2 ∫ Ω d cos ϑ (cos X − 1), which adds σ_y Ω d cos ϑ sin Θ δΘ sin X to the
    energy. That is about Θ² of the wave's own nonlinearity. Branches 2 and 3 mirror 1 and 0.
    """
    drive, position = motion.drive, motion.signals[POSITIONS, :2]
    sine, cosine, carrier = np.sin(position), np.cos(position), 2 * drive.carrier
    push = np.array([[-1, -1], [-1, 1]])[..., None] * drive.tilted_push
    angle, earlier = drive.swing(np.array([carrier * (cosine - 1), push * sine]))
    energy, force = push * angle * sine, push * angle * cosine + carrier * earlier * sine
    ((_, alpha),) = drive.amplitudes(force, slice(drive.size, drive.size + 1))
    mirror, shift = [0, 1, 1, 0], np.concatenate([alpha[:, 0], -alpha[::-1, 0]])
    phases = drive.step * energy.sum(axis=(1, 2))[mirror]
    phases -= np.vecdot(shift, motion.displacements).imag
    curvatures = (energy - carrier * earlier * cosine)[mirror]
    return WeakMotion(drive, motion.signals, motion.displacements + shift, phases, curvatures)


def moved_by(drive: Drive, light: Complexes, weights: Floats) -> WeakMotion:
    """Return the motion under any `light`, on the grid of the drive."""
    signals, last = np.empty((3, 4, 2, drive.size)), np.empty((4, drive.modes.size, 2))
    follow_centres(drive.response, drive.etas, light, weights, signals, last)
    end = (drive.size - grid.MARGIN) * drive.step
    return WeakMotion(
        drive, signals, last.view(complex)[..., 0] * np.exp(1j * drive.frequencies * end)
    )


def _steps_in_a_period(drive: Drive, reach: float, tolerance: float) -> int:
    """Return how many keep every alias small, for ions that swing through `reach` radians.

    The signals' harmonic n is below (reach/2)ⁿ⁻¹/(n − 1)!, and the kernels' harmonic p below
    (k²⟨x²⟩)ᵖ/p!. A grid mistakes the two for a resonance if n + p steps make a period.
    """
    # In a row the tolerance is that of each gate, whose aliases add up as its true errors do.
    area = drive.peak * drive.length * drive.system.halves / gates_in(drive.pulse)
    packet = float((drive.etas**2 @ (2 * drive.phonons + 1)).max())
    signals, kernels = [1.0], [1.0]
    for count in range(2, _MOST_STEPS_IN_A_PERIOD + 1):
        signals.append(signals[-1] * min(reach, 100) / 2 / (count - 1))
        kernels.append(kernels[-1] * min(packet, 100) / (count - 1))
        alias = math.fsum(min(n, 1) ** 2 * p for n, p in zip(signals, kernels[::-1], strict=True))
        if area**2 * alias <= tolerance:
            return count
    return _MOST_STEPS_IN_A_PERIOD + 1
