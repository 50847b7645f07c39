"""The environment of a slow gate. About each centre the modes move freely, so an operator is

    B(t) = value(t) + Σ_m [slope_m(t) a_m† + c.c.]

up to a part that is the same in all branches. solvers/filtering.py turns that into an error.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pushgate.model import CONTRASTS, OPERATORS, QUBITS, Complexes, Experiment, Floats
from pushgate.model.operators import probes_of
from pushgate.solvers.filtering import Filter, Sources, Tops, White, integrate, terms_of
from pushgate.solvers.optical_phase import Arrays
from pushgate.solvers.weak.drive import Segment
from pushgate.solvers.weak.flip_noise import FlipNoise, gram_of_flips
from pushgate.solvers.weak.motion import WeakMotion, solve


def noise_errors(experiment: Experiment, motion: WeakMotion) -> Arrays:
    """Return the term of each source that acts through an operator, and its Gram matrix."""
    sources = {name: each for name, each in experiment.strengths.items() if name in OPERATORS}
    top = (2.5 * motion.drive.fastest + 50 / motion.drive.length) / math.tau
    gather = partial(gather_noise, motion, sources=sources, tolerance=experiment.tolerance)
    grams = {name: each[0, 0] for name, each in integrate(sources, top, gather).items()}
    for name in grams:
        if OPERATORS[name].flips(experiment.system.profile):
            grams[name] = gram_of_flips(OPERATORS[name], grams[name])
    return terms_of(grams)


def gather_noise(
    motion: WeakMotion, tops: Tops, sources: Sources, tolerance: float
) -> dict[str, list[Any]]:
    """Return a Filter for each name that has a top frequency, and else a White."""
    drive, highest = motion.drive, max((top or 0 for top in tops.values()), default=0)
    # A filter's tail is fitted just below its top, which must stay well apart from its aliases.
    needed = round(3.2 * math.tau * highest / drive.fastest)
    if needed > drive.steps_in_a_period:
        motion = solve(replace(drive, steps_in_a_period=needed), tolerance)
    drive = motion.drive
    span, flips = drive.size * drive.step, FlipNoise(motion, not highest)
    sums: dict[str, Filter | White] = {}
    probes = {}
    for name, top in tops.items():
        shortest = OPERATORS[name].shortest_piece(drive.pulse) * drive.time_scale
        sums[name] = Filter(span, top, shortest) if top else White()
        rows = probes_of(OPERATORS[name], drive.system, sources.get(name))[:, drive.modes]
        probes[name] = rows[rows.any(axis=1)]
    for segment in motion.segments(every_node=bool(highest)) if tops else ():
        times = drive.step * np.arange(drive.size, dtype=float)[segment.nodes]
        for name, total in sums.items():
            operator = OPERATORS[name]
            parts = operator.along(_AlongSegment(motion, segment, probes[name]))
            if operator.flips(drive.system.profile):
                parts = flips.components(operator, segment, parts)
            total.add(parts[None], times, segment.weights)
    return {name: [each] for name, each in sums.items()}


class _AlongSegment(NamedTuple):
    """The motion as an operator asks for it.

    An operator is real components (3, nodes, any), whose squares add up to what ΔB costs.
    """

    motion: WeakMotion
    segment: Segment
    probes: Floats

    def positions(self) -> Floats:
        return math.sqrt(2) * (self.segment.amplitudes * self._phasors.conj()).real @ self.probes.T

    def spins(self) -> Floats:
        """If the branches are states of σ_y, this is the part that the carrier turns there."""
        drive = self.motion.drive
        share = np.sin(drive.carrier_angles[:, self.segment.nodes].T)
        share = -share if drive.system.profile.flips_qubits else share + 1
        return (0.5 - QUBITS)[:, None] * share * (1 - 2 * self.segment.half)

    def in_positions(self, value: Floats, slope: Floats, bend: Floats | None) -> Floats:
        if bend is None:
            return _contrasts(value)  # All branches have the same slope.
        by_copy = self.probes.reshape(*slope.shape[2:], self.motion.drive.modes.size)
        by_copy = by_copy.swapaxes(0, 1) / math.sqrt(2)
        slopes = (slope[..., copy] @ rows * self._phasors for copy, rows in enumerate(by_copy))
        return self._components(value, *slopes)

    def in_spins(self, value: Floats) -> Floats:
        return _contrasts(value)

    def push(self) -> Floats:
        motion, nodes = self.motion, self.segment.nodes
        value = motion.energies[..., nodes].sum(axis=1)[..., None]
        forces = motion.forces[..., nodes].mT @ motion.drive.etas
        return self._components(value, forces * self._phasors)

    def phonon_numbers(self) -> Floats:
        alpha = self.segment.amplitudes
        return self._components(alpha.real**2 + alpha.imag**2, alpha)

    @property
    def _phasors(self) -> Complexes:
        return self.motion.drive.phasors(self.segment.nodes)

    def _components(self, value: Floats, *slopes: Complexes) -> Floats:
        widths = np.sqrt(2 * self.motion.drive.phonons + 1).repeat(2)
        parts = (_contrasts(np.ascontiguousarray(each).view(float)) * widths for each in slopes)
        return np.concatenate([_contrasts(value), *parts], axis=2)


def _contrasts(by_branch: Floats) -> Floats:
    return (CONTRASTS @ by_branch.reshape(4, -1)).reshape(3, *by_branch.shape[1:])
