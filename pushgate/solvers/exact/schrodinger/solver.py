"""Refinement of the thermal cutoff, the grid, the time step and the optical phases."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pushgate.errors import InputError, PhysicsError
from pushgate.model import Complexes, Environment, Floats, Gate, Pulse, checks, resolve
from pushgate.solvers.exact.schrodinger.ensemble import coldness
from pushgate.solvers.exact.schrodinger.limits import check_gate, check_temperature, takes
from pushgate.solvers.exact.schrodinger.passes import (
    TOO_LONG,
    GridTooSmallError,
    Pass,
    Passes,
    Progress,
    Resolution,
    check_contact,
)

# The ladders of refinement. The lowest rung of each serves only for comparison.
MARGINS = (4, 8, 13, 20, 30, 44, 64, 92, 130)
PARTS = (1, 2, 3, 5, 8, 12, 18, 27, 40, 60)
PHASES = (4, 8, 16, 32, 64, 128, 256, 512)
# States are cut off by their rarity, which for one temperature is their energy over it.
FIRST_CUTOFF = 19.0
CUTOFF_STEP = 2.0
# A mode this cold holds no phonon that double precision could see.
_EMPTY = 40.0
# The overlaps must settle too, lest the score agree by chance or be blind to an error.
OVERLAP_TOLERANCE = 1e-4

_NOT_CONVERGED = "the Schrödinger equation does not converge"
_CAUSES = {
    "cutoff": f"{_NOT_CONVERGED} in the number of thermal states",
    "grid": (
        f"{_NOT_CONVERGED} in space, as the wave function spreads too far (the push squeezes it or "
        f"undoes the trap, or the ions come too close)"
    ),
    "step": f"{_NOT_CONVERGED} in the time step",
    "phases": f"{_NOT_CONVERGED} in the average over the optical phase",
}

Score = Callable[[Complexes], float]


@dataclass(frozen=True, eq=False)
class Solution:
    """A converged solution of the Schrödinger equation.

    overlaps: R_ab = Tr[U_a σ U_b†], of shape (4, 4), in the order 00, 01, 10, 11. For a
        random optical phase it is the mean over that.
    uncertainty: the estimated absolute error of score(overlaps).
    fock_states: how many initial states cover the thermal state σ.
    grid_points: the size of the two-dimensional grid.
    """

    overlaps: Complexes
    uncertainty: float
    fock_states: int
    grid_points: int


def solve(
    gate: Gate,
    pulse: Pulse,
    temperature: float,
    *,
    score: Score,
    environment: Environment | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Return R_ab = Tr[U_a σ U_b†] for the thermal state σ, converged in `score(R)`.

    `score` maps R to an infidelity. Of `environment`, only the phonons count. `progress` receives
    a fraction that rises from 0 to 1 and a description of the current pass. Raises PhysicsError if
    the ions collide or run off, or if convergence is out of reach.
    """
    check_gate(gate, environment)
    checks.instance("pulse", pulse, Pulse)
    check_temperature(temperature)
    if not takes(gate, pulse, temperature, environment):
        raise InputError(
            "the solver in a moving frame takes no Mølmer-Sørensen gate, measured modes, modulated "
            "pulse or warm wave; `verify` hands those waves to the solver in a Fock space"
        )
    progress = progress or (lambda fraction, description: None)
    progress(0.0, "choosing time steps")
    cold = coldness(gate, float(temperature), environment)
    solution = _Refinement(gate, pulse, cold, score, progress).converge()
    progress(1.0, "converged")
    return solution


def tolerance(infidelity: float) -> float:
    """Return the error allowed: 2e-5 of an infidelity above 1e-5, easing to 1e-3 of a tiny one."""
    return max(2e-5 * infidelity, min(2e-10, 1e-3 * infidelity), 1e-13)


class _Refinement:
    """Takes as each error the change from the next coarser pass, which overstates it."""

    def __init__(
        self, gate: Gate, pulse: Pulse, coldness: Floats, score: Score, progress: Progress
    ) -> None:
        self._score = score
        # Wide enough to hold a level of either mode.
        self._shell = float(np.max(coldness, where=coldness < _EMPTY, initial=CUTOFF_STEP))
        self._first_phases = PHASES[1] if resolve(gate).profile.random_phase else 1
        self._resolution = Resolution(FIRST_CUTOFF, (MARGINS[1],) * 2, PARTS[1], self._first_phases)
        self._cause = TOO_LONG
        self._passes = Passes(gate, pulse, coldness, self._resolution, progress)

    def converge(self) -> Solution:
        while not self._passes.resolves_approach(self._resolution):
            self._refine("step")
        while True:
            best = self._pass_that_fits()
            value = self._scored(best.overlaps)
            allowed = tolerance(value)
            # Contact that is rarer than the edge of the grid may be an artefact of that edge.
            check_contact(best.contact, max(allowed / 2, best.edge))
            errors: dict[str, float] = {}
            for axis in _CAUSES:
                errors[axis] = self._error(axis, best, value)
                if sum(errors.values()) > allowed - min(best.contact, allowed / 2):
                    self._refine(max(errors, key=errors.__getitem__))
                    break
            else:
                uncertainty = max(sum(errors.values()) + best.contact, 1e-14)
                states = len(best.ensemble.levels)
                return Solution(best.overlaps, uncertainty, states, best.grid_points)

    def _pass_that_fits(self) -> Pass:
        while True:
            try:
                return self._passes.run(self._resolution, self._cause, watch=True)
            except GridTooSmallError as error:
                self._refine("grid", tuple(error.crowded.tolist()))

    def _error(self, axis: str, best: Pass, value: float) -> float:
        now = self._resolution
        if axis == "cutoff":
            # The omitted weight is a strict bound, but far too wide for a good gate.
            if now.cutoff < self._shell:
                return best.ensemble.omitted
            fewer = best.ensemble.average(best.state_overlaps, now.cutoff - self._shell)
            return min(self._change(fewer, best, value), best.ensemble.omitted)
        if axis == "phases":
            halved = replace(now, phases=max(now.phases // 2, 1))
            return self._change(self._overlaps(halved), best, value)
        # The first few optical phases are sample enough for the errors of the grid and the step.
        sample = replace(now, phases=self._first_phases)
        if axis == "grid":
            margins = tuple(MARGINS[MARGINS.index(margin) - 1] for margin in now.margins)
            coarser = replace(sample, margins=margins)
        else:
            coarser = replace(sample, parts=PARTS[PARTS.index(now.parts) - 1])
        others = best.overlaps - self._overlaps(sample)
        return self._change(self._overlaps(coarser) + others, best, value)

    def _overlaps(self, resolution: Resolution) -> Complexes:
        return self._passes.run(resolution, self._cause).overlaps

    def _change(self, overlaps: Complexes, best: Pass, value: float) -> float:
        if np.abs(overlaps - best.overlaps).max() > OVERLAP_TOLERANCE:
            return math.inf
        return abs(self._scored(overlaps) - value)

    def _scored(self, overlaps: Complexes) -> float:
        return checks.number("score(overlaps)", self._score(overlaps))

    def _refine(self, axis: str, crowded: tuple[bool, ...] = (True, True)) -> None:
        now, self._cause = self._resolution, _CAUSES[axis]
        if axis == "cutoff":
            self._resolution = replace(now, cutoff=now.cutoff + CUTOFF_STEP)
        elif axis == "phases":
            self._resolution = replace(now, phases=self._next_rung(PHASES, now.phases))
        elif axis == "grid":
            margins = tuple(
                self._next_rung(MARGINS, margin) if grow else margin
                for margin, grow in zip(now.margins, crowded, strict=True)
            )
            self._resolution = replace(now, margins=margins)
        else:
            self._resolution = replace(now, parts=self._next_rung(PARTS, now.parts))

    def _next_rung(self, ladder: tuple[int, ...], rung: int) -> int:
        if rung == ladder[-1]:
            raise PhysicsError(self._cause)
        return ladder[ladder.index(rung) + 1]
