"""One pass: all four branches at one resolution, for each optical phase."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pushgate.errors import PhysicsError
from pushgate.model import Complexes, Floats, Gate, Mask, Pulse, halves, resolve
from pushgate.model.pair import potential
from pushgate.solvers.exact.schrodinger import limits
from pushgate.solvers.exact.schrodinger.ensemble import (
    Ensemble,
    propagated_branches,
    propagated_phases,
    thermal_ensemble,
)
from pushgate.solvers.exact.schrodinger.evolution import Waves
from pushgate.solvers.exact.schrodinger.frame import CONTACT_GAP, Frame, follow, separation_shares
from pushgate.solvers.exact.schrodinger.oscillator import FinalStates, Oscillator, state_overlaps
from pushgate.solvers.exact.schrodinger.timeline import FREE_ANGLE, Steps, Timeline, fewest_steps

# A probability at the edge of the grid, or in contact, that makes it pointless to go on.
MAX_STRAY_PROBABILITY = 1e-6
# The number of passes is not known ahead, so each fills this share of the progress still left.
PROGRESS_SHARE = 0.5
TOO_LONG = "the Schrödinger equation would take too long"

Progress = Callable[[float, str], None]


@dataclass(frozen=True)
class Resolution:
    cutoff: float  # the rarity of the rarest initial Fock state
    margins: tuple[int, ...]  # each mode's levels beyond the initial ones
    parts: int  # time steps in each undivided step
    phases: int  # even steps over a random optical phase, or else 1


class Shot(NamedTuple):
    """The part of a pass at one optical phase."""

    state_overlaps: Complexes  # (state, 4, 4)
    edge: float  # the greatest probability at the edge of the grid
    contact: float  # the greatest probability that the ions are in contact


class Pass(NamedTuple):
    ensemble: Ensemble
    grid_points: int
    state_overlaps: Complexes  # the mean over its shots
    edge: float
    contact: float

    @property
    def overlaps(self) -> Complexes:
        return self.ensemble.average(self.state_overlaps)


class GridTooSmallError(Exception):
    def __init__(self, crowded: Mask) -> None:
        self.crowded = crowded  # for each mode


class Passes:
    """Runs the passes of one problem, each shot only once."""

    def __init__(
        self, gate: Gate, pulse: Pulse, coldness: Floats, first: Resolution, progress: Progress
    ) -> None:
        self._gate, self._coldness, self._progress = gate, coldness, progress
        self._branches = propagated_branches(gate)
        # A very long pulse is refused before time is spent on laying out its steps.
        self._plan(first, fewest_steps(gate, pulse), TOO_LONG)
        self._timeline = Timeline(gate, pulse)
        self._plan(first, self._timeline.edges.size - 1, TOO_LONG)
        self._steps: dict[int, tuple[Steps, Steps]] = {}
        self._frames: dict[tuple[int, Fraction], list[Frame]] = {}
        self._shots: dict[Resolution, dict[Fraction, Shot]] = {}
        self._started = 0

    def resolves_approach(self, resolution: Resolution) -> bool:
        """Say whether the steps are short enough for the stiffness of ions pushed together."""
        gate, parts = self._gate, resolution.parts
        phases = propagated_phases(gate, resolution.phases)
        frames = [frame for turn in phases for frame in self._follow_frames(parts, turn)]
        gaps = np.min([frame.gaps.min(axis=(0, 2)) for frame in frames], axis=0)
        spring = potential(gate).coupling / 2 * np.sum(separation_shares(gate) ** 2)
        frequencies = np.sqrt(1 / min(gate.masses) + spring / gaps**3)
        return bool(np.max(frequencies * np.diff(self._steps[parts][0].edges)) <= FREE_ANGLE)

    def run(self, resolution: Resolution, cause: str, *, watch: bool = False) -> Pass:
        """Return the pass. `cause` says why it is needed, should it be too costly.

        With `watch`, stop as soon as the wave function outgrows the grid or the ions touch.
        """
        ensemble, shape = self._plan(resolution, self._timeline.edges.size - 1, cause)
        phases = propagated_phases(self._gate, resolution.phases)
        shots = self._shots.setdefault(replace(resolution, phases=1), {})
        if missing := [turn for turn in phases if turn not in shots]:
            grid = list(map(Oscillator, resolve(self._gate).modes.frequencies, shape))
            tick = self._announce(ensemble, shape, resolution, len(missing))
            for turn in missing:
                shots[turn] = self._propagate(ensemble, grid, resolution.parts, turn, watch, tick)
        overlaps, edges, contacts = zip(*(shots[turn] for turn in phases), strict=True)
        mean = np.mean(overlaps, axis=0)
        if len(phases) < resolution.phases:
            mean = (mean + mean[:, ::-1, ::-1]) / 2
        return Pass(ensemble, math.prod(shape), mean, max(edges), max(contacts))

    def _plan(
        self, resolution: Resolution, undivided_steps: int, cause: str
    ) -> tuple[Ensemble, tuple[int, int]]:
        ensemble = thermal_ensemble(self._coldness, resolution.cutoff)
        low, high = (ensemble.levels.max(axis=0) + 1 + resolution.margins).tolist()
        steps = halves(self._gate) * undivided_steps * resolution.parts
        phases = len(propagated_phases(self._gate, resolution.phases))
        limits.check_cost(
            steps, len(ensemble.levels), (low, high), len(self._branches), phases, cause
        )
        return ensemble, (low, high)

    def _announce(
        self, ensemble: Ensemble, shape: tuple[int, int], resolution: Resolution, shots: int
    ) -> Callable[[], None]:
        """Start the progress of a new pass, and return what to call after each of its steps."""
        count = halves(self._gate) * (self._timeline.edges.size - 1) * resolution.parts
        left, total = (1 - PROGRESS_SHARE) ** self._started, count * shots * len(self._branches)
        self._started += 1
        description = (
            f"pass {self._started}: {len(ensemble.levels)} Fock states, "
            f"{shape[0]}×{shape[1]} grid, {count:,} steps"
        )
        if resolution.phases > 1:
            description += f", {resolution.phases} optical phases"
        done = itertools.count()
        return lambda: self._progress(
            1 - left * (1 - PROGRESS_SHARE * next(done) / total), description
        )

    def _follow_frames(self, parts: int, turn: Fraction) -> list[Frame]:
        if parts not in self._steps:
            self._steps[parts] = self._timeline.steps(parts)
        if (parts, turn) not in self._frames:
            gate, steps, area = self._gate, self._steps[parts], self._timeline.area
            is_random = resolve(gate).profile.random_phase
            phase = gate.wave.phase if gate.wave and not is_random else math.tau * turn
            self._frames[parts, turn] = [
                follow(gate, branch, phase, *steps, area) for branch in self._branches
            ]
        return self._frames[parts, turn]

    def _propagate(
        self,
        ensemble: Ensemble,
        grid: list[Oscillator],
        parts: int,
        turn: Fraction,
        watch: bool,
        tick: Callable[[], None],
    ) -> Shot:
        finals, worst_edge, worst_contact = {}, 0.0, 0.0
        for branch, frame in zip(self._branches, self._follow_frames(parts, turn), strict=True):
            waves = Waves(self._gate, ensemble, grid)
            for contact in waves.evolve(frame, self._steps[parts][0]):
                edges = waves.edge_probabilities()
                worst_edge, worst_contact = max(worst_edge, *edges), max(worst_contact, contact)
                if watch:
                    check_contact(contact, max(MAX_STRAY_PROBABILITY, *edges))
                    if edges.max() > MAX_STRAY_PROBABILITY:
                        raise GridTooSmallError(edges > MAX_STRAY_PROBABILITY / 100)
                tick()
            amplitudes = frame.phase_factor * waves.fock_amplitudes()
            finals[branch] = FinalStates(amplitudes, frame.displacement)
        if 2 not in finals:
            finals[2] = finals[1].mirrored(ensemble.levels)
        overlaps = state_overlaps([finals[branch] for branch in range(4)], grid)
        return Shot(overlaps, worst_edge, worst_contact)


def check_contact(probability: float, allowed: float) -> None:
    if probability > allowed:
        raise PhysicsError(
            f"the wave function reaches the Coulomb singularity: with probability "
            f"{probability:.1g} the ions come within {CONTACT_GAP:.0%} of their distance at rest; "
            f"lower a_over_d or the temperature, or push the ions together less"
        )
