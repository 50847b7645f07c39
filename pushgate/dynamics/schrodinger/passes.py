"""One pass: all four branches at one resolution."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pushgate.dynamics.schrodinger import limits
from pushgate.dynamics.schrodinger.ensemble import Ensemble, thermal_ensemble
from pushgate.dynamics.schrodinger.evolution import Waves
from pushgate.dynamics.schrodinger.frame import CONTACT_GAP, Frame, follow
from pushgate.dynamics.schrodinger.oscillator import Oscillator
from pushgate.dynamics.schrodinger.overlaps import FinalStates, state_overlaps
from pushgate.dynamics.schrodinger.timeline import FREE_ANGLE, Steps, Timeline, fewest_steps
from pushgate.errors import PhysicsError
from pushgate.model.arrays import Complexes, Mask
from pushgate.model.gate import Gate, halves, modes, potential
from pushgate.model.pulses import Pulse

# A probability at the edge of the grid, or in contact, that makes it pointless to go on.
MAX_STRAY_PROBABILITY = 1e-6
# The number of passes is not known ahead, so each fills this share of the progress still left.
PROGRESS_SHARE = 0.5
TOO_LONG = "the Schrödinger equation would take too long"

# Branch 10 mirrors 01. Pushed branches come first, since they outgrow a grid soonest.
_PROPAGATED = ((1, 1), (0, 1), (0, 0))

Progress = Callable[[float, str], None]


@dataclass(frozen=True)
class Resolution:
    cutoff: float  # the energy of the highest initial Fock state
    margins: tuple[int, ...]  # each mode's levels beyond the initial ones
    parts: int  # time steps in each undivided step


class Pass(NamedTuple):
    ensemble: Ensemble
    state_overlaps: Complexes  # (state, 4, 4)
    grid_points: int
    edge: float  # the greatest probability at the edge of the grid
    contact: float  # the greatest probability that the ions are in contact

    @property
    def overlaps(self) -> Complexes:
        return self.ensemble.average(self.state_overlaps)


class GridTooSmallError(Exception):
    def __init__(self, crowded: Mask) -> None:
        self.crowded = crowded  # for each mode


class Passes:
    """Runs the passes of one problem, each only once."""

    def __init__(
        self, gate: Gate, pulse: Pulse, temperature: float, first: Resolution, progress: Progress
    ) -> None:
        self._gate, self._temperature, self._progress = gate, temperature, progress
        self._frequencies = modes(gate).frequencies
        # A very long pulse is refused before time is spent on laying out its steps.
        self._plan(first, fewest_steps(gate, pulse), TOO_LONG)
        self._timeline = Timeline(gate, pulse)
        self._plan(first, self._timeline.edges.size - 1, TOO_LONG)
        self._frames: dict[int, tuple[Steps, list[Frame]]] = {}
        self._finished: dict[Resolution, Pass] = {}
        self._started = 0

    def resolves_approach(self, parts: int) -> bool:
        """Say whether the steps are short enough for the stiffness of ions pushed together."""
        steps, frames = self._follow_frames(parts)
        gaps = np.min([frame.gaps.min(axis=(0, 2)) for frame in frames], axis=0)
        frequencies = np.sqrt(1 + potential(self._gate).coupling / gaps**3)
        return bool(np.max(frequencies * np.diff(steps.edges)) <= FREE_ANGLE)

    def run(self, resolution: Resolution, cause: str, *, watch: bool = False) -> Pass:
        """Return the pass. `cause` says why it is needed, should it be too costly.

        With `watch`, stop as soon as the wave function outgrows the grid or the ions touch.
        """
        if resolution not in self._finished:
            ensemble, shape = self._plan(resolution, self._timeline.edges.size - 1, cause)
            self._finished[resolution] = self._propagate(ensemble, shape, resolution.parts, watch)
        return self._finished[resolution]

    def _plan(
        self, resolution: Resolution, undivided_steps: int, cause: str
    ) -> tuple[Ensemble, tuple[int, int]]:
        ensemble = thermal_ensemble(self._frequencies, self._temperature, resolution.cutoff)
        centre, stretch = (ensemble.levels.max(axis=0) + 1 + resolution.margins).tolist()
        steps = halves(self._gate) * undivided_steps * resolution.parts
        limits.check_cost(steps, len(ensemble.levels), (centre, stretch), cause)
        return ensemble, (centre, stretch)

    def _follow_frames(self, parts: int) -> tuple[Steps, list[Frame]]:
        if parts not in self._frames:
            steps, fine = self._timeline.steps(parts)
            area = self._timeline.area
            frames = [follow(self._gate, qubits, steps, fine, area) for qubits in _PROPAGATED]
            self._frames[parts] = steps, frames
        return self._frames[parts]

    def _propagate(
        self, ensemble: Ensemble, shape: tuple[int, int], parts: int, watch: bool
    ) -> Pass:
        steps, frames = self._follow_frames(parts)
        centre, stretch = map(Oscillator, self._frequencies, shape)
        count = halves(self._gate) * len(steps.push)
        left = (1 - PROGRESS_SHARE) ** self._started
        self._started += 1
        description = (
            f"pass {self._started}: {len(ensemble.levels)} Fock states, "
            f"{shape[0]}×{shape[1]} grid, {count:,} steps"
        )
        finals, worst_edge, worst_contact = [], 0.0, 0.0
        for branch, frame in enumerate(frames):
            waves = Waves(self._gate, ensemble, (centre, stretch))
            for step, contact in enumerate(waves.evolve(frame, steps)):
                edges = waves.edge_probabilities()
                worst_edge, worst_contact = max(worst_edge, *edges), max(worst_contact, contact)
                if watch:
                    check_contact(contact, max(MAX_STRAY_PROBABILITY, *edges))
                    if edges.max() > MAX_STRAY_PROBABILITY:
                        raise GridTooSmallError(edges > MAX_STRAY_PROBABILITY / 100)
                done = (branch + step / count) / len(frames)
                self._progress(1 - left * (1 - PROGRESS_SHARE * done), description)
            amplitudes = frame.phase_factor * waves.fock_amplitudes()
            finals.append(FinalStates(amplitudes, frame.displacement))
        both, second, neither = finals
        branches = neither, second, second.mirrored(ensemble.levels), both
        overlaps = state_overlaps(branches, (centre, stretch))
        return Pass(ensemble, overlaps, math.prod(shape), worst_edge, worst_contact)


def check_contact(probability: float, allowed: float) -> None:
    if probability > allowed:
        raise PhysicsError(
            f"the wave function reaches the Coulomb singularity: with probability "
            f"{probability:.1g} the ions come within {CONTACT_GAP:.0%} of their distance at rest; "
            f"lower a_over_d or the temperature, or push the ions together less"
        )
