"""The pushes of one shot in the frame of the beat, and the loops that they drive."""

import cmath
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import j0, j1

from pushgate.model import Complexes, Floats
from pushgate.solvers.master.conditions import Conditions
from pushgate.solvers.master.kernels.loops import follow_loop, log_overlaps
from pushgate.solvers.master.scan_points import ScanPoint


@dataclass(frozen=True, eq=False)
class Loops:
    """The modes in the Lamb-Dicke limit, with no qubit flipped. Each branch has exp(iΦ) D(α)."""

    shot: Conditions
    point: ScanPoint

    @cached_property
    def times(self) -> Floats:
        """Those of all playings."""
        own, halves = self.point.times, self.shot.system.halves
        return np.concatenate([own, *[own[1:] + own[-1]] * (halves - 1)])

    @cached_property
    def light(self) -> Complexes:
        """Ω exp(iφ) at each target for f = 1, weakened by its motion."""
        shot = self.shot
        phases = shot.optical_phase + shot.system.rest_phases
        return shot.rabi * shot.weakening * np.exp(1j * phases)

    @cached_property
    def swings(self) -> Floats:
        """How far the light swings each qubit to and fro, in one playing: (pieces, 2)."""
        return np.outer(self.point.swings, np.abs(self.light * self.shot.system.strengths))

    @cached_property
    def pushes(self) -> Complexes:
        """What turns with the modes, for a weight and an η of 1: (pieces, 2, 2)."""
        point, system, light = self.point, self.shot.system, self.light / 2
        if system.profile.has_carrier:
            # The push follows the cosine of the carrier's angle, whose mean is J₀ + J₂.
            light = light * 2 * j1(swings := self.swings + 1e-9) / swings
        pushes = light[..., None] * point.envelope[:, None]
        # The second half of an echo has the optical phases of the first.
        lags = [cmath.exp(1j * half * point.beat * point.length) for half in range(system.halves)]
        pushes = np.concatenate([pushes * lag for lag in lags])
        return pushes if point.beat > 0 else pushes.conj()

    @cached_property
    def detunings(self) -> Floats:
        return abs(self.point.beat) - self.shot.frequencies

    @cached_property
    def paths(self) -> tuple[Complexes, Floats]:
        """α and Φ, each with shape (modes, times, 4)."""
        shape, weights = (self.detunings.size, self.times.size, 4), self.shot.system.weights
        alphas, phases = np.empty(shape, dtype=complex), np.empty(shape)
        for mode, etas in enumerate(self.shot.etas.T):
            where = alphas[mode], phases[mode]
            follow_loop(self.times, self.pushes, weights * etas, self.detunings[mode], *where)
        return alphas, phases

    @cached_property
    def reaches(self) -> Floats:
        """The largest |α| of each mode."""
        return np.abs(self.paths[0]).max(axis=(1, 2))

    def phases(self, main: int | None = None) -> Floats:
        """Return Φ from all modes but one, with shape (times, 4)."""
        phases = self.paths[1]
        return phases.sum(axis=0) - (0 if main is None else phases[main]) + self._far_phases

    def logs(self, main: int | None = None) -> Complexes:
        """Return log R that the open loops of those modes and their environment add: (4, 4)."""
        shot, total = self.shot, np.zeros((4, 4), dtype=complex)
        for mode, alphas in enumerate(self.paths[0]):
            if mode != main:
                state = shot.phonons[mode], shot.heating[mode], shot.dephasing
                total += log_overlaps(self.times, alphas, *state)
        return total

    def offsets(self, main: int | None) -> Floats:
        """Return the factor on each σ_z, with shape (times, 2), for light that flips the qubits.

        The qubit's swing weakens it, and so do spectators that tell the branches apart.
        """
        shot, others = self.shot, np.arange(self.detunings.size) != main
        if not shot.offsets.any():
            return np.zeros((self.times.size, 2))
        alphas = self.paths[0][others]
        apart = np.abs(alphas[..., [2, 1]] - alphas[..., :1]) ** 2
        overlaps = np.exp(-np.tensordot(shot.phonons[others] + 0.5, apart, 1))
        swings = np.tile(self.swings, (shot.system.halves, 1))
        return -shot.offsets / 2 * overlaps * j0(np.vstack([swings[:1], swings]))

    @cached_property
    def _far_phases(self) -> Floats:
        """The part of the push that turns against a mode adds only a phase: (times, 4)."""
        shot, steps, pushes = self.shot, np.diff(self.times), self.pushes[..., 0]
        shared = shot.etas / (abs(self.point.beat) + shot.frequencies) @ shot.etas.T
        products = (pushes[:, :, None] * pushes[:, None].conj()).real * shared
        weights = shot.system.weights
        pairs = (weights[..., None] * weights[..., None, :]).reshape(len(weights), 4, 4)
        rates = (products.reshape(len(weights), -1, 4) @ pairs.mT).reshape(-1, 4)
        return np.vstack([np.zeros(4), np.cumsum(rates * steps[:, None], axis=0)])
