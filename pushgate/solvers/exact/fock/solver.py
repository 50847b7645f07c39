"""Refinement of the thermal states, the levels, the time step and the averages over shots."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pushgate.errors import PhysicsError
from pushgate.model import Complexes, checks
from pushgate.solvers.exact.fock.passes import FockPasses, FockResolution
from pushgate.solvers.exact.fock.problem import Fluctuation, FockProblem
from pushgate.solvers.exact.fock.thermal import highest_levels, thermal_states
from pushgate.solvers.exact.schrodinger.passes import TOO_LONG, Progress

# The ladders of refinement. The lowest rung of each serves only for comparison.
STATES = (3, 4, 5, 7, 10, 14, 20, 30)
PARTS = (2, 3, 4, 6, 9, 13, 20, 30)
PHASES = (4, 8, 16, 32, 64)
NODES = (2, 3, 4, 6, 9, 15, 25, 41)
# The levels beyond the highest initial one, for a mode that the light leaves at rest.
FEWEST_SPARE_LEVELS = 4
# The process must settle too, lest the score agree by chance or be blind to an error.
PROCESS_TOLERANCE = 2e-3


class FockSolution(NamedTuple):
    """process: Tr[U_ab σ U_cd†] of shape (4, 4, 4, 4), as the mean over shots.

    uncertainty: the estimated absolute error of score(process).
    fock_states: how many initial states stand for the thermal state σ.
    grid_points: the product of the two modes' levels.
    """

    process: Complexes
    uncertainty: float
    fock_states: int
    grid_points: int


class _Axis(NamedTuple):
    """One kind of error, with the resolutions on either side of the present one."""

    name: str
    coarser: FockResolution
    finer: FockResolution | None
    one_shot_tells: bool = True


class FockSolver:
    """Making one refuses, with PhysicsError, a problem whose first pass is too large."""

    def __init__(
        self,
        problem: FockProblem,
        fluctuations: Sequence[Fluctuation] = (),
        progress: Progress | None = None,
    ) -> None:
        self.problem, self._progress = problem, progress or (lambda fraction, description: None)
        self._progress(0.0, "choosing time steps")
        self._passes = FockPasses(problem, fluctuations, self._progress)
        self._first = _first_resolution(problem, self._passes, len(fluctuations))
        self._passes.check_cost(self._first, TOO_LONG)

    def converge(self, score: Callable[[Complexes], float]) -> FockSolution:
        """Return the process on the qubits, converged in the infidelity `score(process)`.

        Each error is taken as the change from the next coarser pass, which overstates it.
        """
        now, cause = self._first, TOO_LONG
        while True:
            best = self._passes.run(now, cause)
            value = checks.number("score(process)", score(best))
            axes, errors = list(_axes(self.problem, now)), []
            for axis in axes:
                change = self._change(now, axis)
                settled = np.abs(change).max() <= PROCESS_TOLERANCE
                errors.append(abs(score(best + change) - value) if settled else math.inf)
                if not sum(errors) <= tolerance(value):
                    break
            else:
                self._progress(1.0, "converged")
                states = len(thermal_states(self.problem.phonons, now.states))
                return FockSolution(
                    best, max(float(sum(errors)), 1e-12), states, math.prod(now.levels)
                )
            worst = axes[int(np.argmax(errors))]
            cause = f"the Schrödinger equation does not converge in the {worst.name}"
            if worst.finer is None:
                raise PhysicsError(cause)
            now = worst.finer

    def _change(self, now: FockResolution, axis: _Axis) -> Complexes:
        coarser = axis.coarser
        if axis.one_shot_tells:
            now, coarser = now.one_shot(), coarser.one_shot()
        return self._passes.run(coarser, TOO_LONG) - self._passes.run(now, TOO_LONG)


def tolerance(infidelity: float) -> float:
    return 5e-3 * infidelity + 1e-10


def _first_resolution(problem: FockProblem, passes: FockPasses, noises: int) -> FockResolution:
    states = tuple(STATES[1 if mean < 0.5 else 2] for mean in problem.phonons)
    highest = np.array(highest_levels(thermal_states(problem.phonons, states)))
    fewest = highest + 1 + FEWEST_SPARE_LEVELS
    phases, nodes = PHASES[1] if problem.random_phase else 1, (NODES[1],) * noises
    least = FockResolution(states, tuple(fewest.tolist()), PARTS[1], phases, nodes)
    # A very long pulse is refused before time is spent on looking at it.
    passes.check_cost(least, TOO_LONG)
    reach = passes.survey.reach
    levels = fewest + np.round(reach * (reach + 5 + np.sqrt(highest)))
    return replace(least, levels=tuple(map(int, levels)))


def _axes(problem: FockProblem, now: FockResolution) -> Iterator[_Axis]:
    highest = highest_levels(thermal_states(problem.phonons, now.states))

    def with_states(states: tuple[int, ...]) -> FockResolution:
        added = np.subtract(highest_levels(thermal_states(problem.phonons, states)), highest)
        return replace(now, states=states, levels=tuple((now.levels + added.clip(0)).tolist()))

    for mode, count in enumerate(now.states):
        rungs = _neighbours(STATES, count, lambda n, at=mode: with_states(_with(now.states, at, n)))
        yield _Axis("thermal states", *rungs)
    for mode, levels in enumerate(now.levels):
        # Two at least, since parity may keep every other level empty.
        step = max(2, (levels - highest[mode]) // 4)
        fewer, more = (_with(now.levels, mode, levels + each) for each in (-step, step))
        yield _Axis("levels of a mode", replace(now, levels=fewer), replace(now, levels=more))
    yield _Axis("time step", *_neighbours(PARTS, now.parts, lambda n: replace(now, parts=n)))
    if now.phases > 1:
        rungs = _neighbours(PHASES, now.phases, lambda n: replace(now, phases=n))
        yield _Axis("average over the optical phase", *rungs, one_shot_tells=False)
    for noise, count in enumerate(now.nodes):
        rungs = _neighbours(
            NODES, count, lambda n, at=noise: replace(now, nodes=_with(now.nodes, at, n))
        )
        yield _Axis("average over the noise", *rungs, one_shot_tells=False)


def _neighbours(
    ladder: tuple[int, ...], rung: int, resolution: Callable[..., FockResolution]
) -> tuple[FockResolution, FockResolution | None]:
    index = ladder.index(rung)
    finer = None if rung == ladder[-1] else resolution(ladder[index + 1])
    return resolution(ladder[index - 1]), finer


def _with(values: tuple[int, ...], index: int, value: int) -> tuple[int, ...]:
    return (*values[:index], value, *values[index + 1 :])
