"""One pass: the mean over thermal states and shots, at one resolution."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pushgate.errors import PhysicsError
from pushgate.model import Complexes
from pushgate.solvers.exact.fock.problem import Fluctuation, FockProblem
from pushgate.solvers.exact.fock.propagation import processes
from pushgate.solvers.exact.fock.steps import Survey, divided_steps, fewest_steps, survey
from pushgate.solvers.exact.fock.thermal import State, thermal_states
from pushgate.solvers.exact.schrodinger.limits import MAX_PASS_SECONDS
from pushgate.solvers.exact.schrodinger.passes import PROGRESS_SHARE, Progress

MAX_LEVELS = 400
_PARITY = np.array([1, -1, -1, 1])

# The optical phase in turns, and then each fluctuation in standard deviations.
Shot = tuple[float, ...]


@dataclass(frozen=True)
class FockResolution:
    states: tuple[int, ...]  # initial levels of each mode
    levels: tuple[int, ...]  # all levels of each mode
    parts: int  # time steps in each undivided step
    phases: int  # even steps over a random optical phase, or else 1
    nodes: tuple[int, ...]  # of the Gauss-Hermite rule for each fluctuation

    def one_shot(self) -> "FockResolution":
        return replace(self, phases=1, nodes=(1,) * len(self.nodes))


class FockPasses:
    """Runs the passes of one problem, and no state twice in the same shot."""

    def __init__(
        self, problem: FockProblem, fluctuations: Sequence[Fluctuation], progress: Progress
    ) -> None:
        self._problem, self._fluctuations, self._progress = problem, fluctuations, progress
        self._half_turn_follows = problem.flips_qubits or sum(problem.weights) == 0
        self._undivided_steps = fewest_steps(problem)
        self._known: dict[tuple[State, int, Shot], dict[State, Complexes]] = {}
        self._started = 0

    @cached_property
    def survey(self) -> Survey:
        found = survey(self._problem)
        self._undivided_steps = found.edges.size - 1
        return found

    def check_cost(self, resolution: FockResolution, cause: str) -> None:
        """Raise PhysicsError, opening with `cause`, if the pass is too large.

        The seconds are those of a nominal core, so every machine refuses the same problems.
        """
        levels, points = resolution.levels, math.prod(resolution.levels)
        if max(levels) > MAX_LEVELS:
            raise PhysicsError(
                f"{cause}: a mode needs {max(levels):,} levels, and the limit is {MAX_LEVELS}; "
                "cool the ions, weaken the pulse or detune it further"
            )
        states = len(thermal_states(self._problem.phonons, resolution.states))
        columns = states * (16 if self._problem.flips_qubits else 4)
        steps = self._steps(resolution)
        shots = self._computed_phases(resolution) * math.prod(resolution.nodes)
        seconds = shots * steps * (2e-4 + points * (3e-6 + columns * (5e-8 + 2e-9 * sum(levels))))
        if seconds > MAX_PASS_SECONDS:
            raise PhysicsError(
                f"{cause}: one pass of {_size(states, levels, steps, shots)} would take about "
                f"{seconds / 60:,.0f} minutes, and the limit is {MAX_PASS_SECONDS / 60:g}; cool "
                "the ions, shorten or weaken the pulse, lock the phase or leave out noise"
            )

    def run(self, resolution: FockResolution, cause: str) -> Complexes:
        """Return the mean process. `cause` says why it is needed, should it be too costly."""
        edges, levels = self.survey.edges, resolution.levels
        self.check_cost(resolution, cause)
        states = thermal_states(self._problem.phonons, resolution.states)
        shots = self._shots(resolution)
        known = {s: self._known.setdefault((levels, resolution.parts, s), {}) for s in shots}
        if unfinished := [shot for shot in shots if states.keys() - known[shot].keys()]:
            steps = divided_steps(self._problem, edges, resolution.parts)
            tick = self._announce(resolution, len(states), len(unfinished))
            for shot in unfinished:
                missing = [state for state in states if state not in known[shot]]
                found = processes(self._varied(shot), steps, levels, np.array(missing), tick)
                known[shot].update(zip(missing, found, strict=True))
        mean = np.sum([shots[s] * states[n] * known[s][n] for s in shots for n in states], axis=0)
        if self._computed_phases(resolution) < resolution.phases:
            return (mean + self._after_half_turn(mean)) / 2
        return mean

    def _steps(self, resolution: FockResolution) -> int:
        return (1 + self._problem.echo) * self._undivided_steps * resolution.parts

    def _computed_phases(self, resolution: FockResolution) -> int:
        return (resolution.phases + 1) // 2 if self._half_turn_follows else resolution.phases

    def _after_half_turn(self, process: Complexes) -> Complexes:
        """Adding π to the optical phase negates the light, as σz⊗σz or a flip of both does."""
        if self._problem.flips_qubits:
            return process * np.einsum("a,b,c,d->abcd", *[_PARITY] * 4)
        return process[::-1, ::-1, ::-1, ::-1]

    def _shots(self, resolution: FockResolution) -> dict[Shot, float]:
        """Return the weight of each shot."""
        phases = self._computed_phases(resolution)
        rules = [{index / resolution.phases: 1 / phases for index in range(phases)}]
        for count in resolution.nodes:
            nodes, weights = np.polynomial.hermite_e.hermegauss(count)
            rules.append(dict(zip(nodes.round(14).tolist(), weights / weights.sum(), strict=True)))
        return {
            shot: math.prod(rule[node] for rule, node in zip(rules, shot, strict=True))
            for shot in itertools.product(*rules)
        }

    def _varied(self, shot: Shot) -> FockProblem:
        problem, (turn, *deviations) = self._problem, shot
        for fluctuation, deviation in zip(self._fluctuations, deviations, strict=True):
            problem = fluctuation(problem, deviation)
        return replace(problem, optical_phase=problem.optical_phase + math.tau * turn)

    def _announce(self, resolution: FockResolution, states: int, shots: int) -> Callable[[], None]:
        """Start the progress of a new pass, and return what to call after each of its steps."""
        steps, left = self._steps(resolution), (1 - PROGRESS_SHARE) ** self._started
        self._started += 1
        description = f"pass {self._started}: {_size(states, resolution.levels, steps, shots)}"
        done = itertools.count()
        return lambda: self._progress(
            1 - left * (1 - PROGRESS_SHARE * next(done) / (steps * shots)), description
        )


def _size(states: int, levels: State, steps: int, shots: int) -> str:
    size = f"{states} Fock states, {levels[0]}×{levels[1]} levels, {steps:,} steps"
    return f"{size}, {shots} shots" if shots > 1 else size
