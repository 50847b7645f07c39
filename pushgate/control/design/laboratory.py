"""The search in any setup: pulses are shaped at lowest order, and then on the total error."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from operator import itemgetter

import numpy as np

from pushgate.control.design import starts
from pushgate.control.design.descent import Region, descend
from pushgate.control.design.lamb_dicke import Forms, LambDicke
from pushgate.control.design.models import Estimate, Scattering, Truth, rates_of
from pushgate.control.design.problem import Problem
from pushgate.control.design.residuals import TOLERANCE, Residuals
from pushgate.dynamics.points import points_of
from pushgate.errors import PhysicsError
from pushgate.fidelity.higher_orders import higher_order_error, matters_below
from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate

# The seconds of one core that a default search may take, as `Residuals.effort` reckons them, or
# in a large setup the pulses that it may rate.
_EFFORT, _RATINGS = 30.0, 72
# A Jacobian that takes longer than this comes from the lowest order, and not from differences.
_DEAREST_JACOBIAN = 2.0
_ESTIMATE_STEPS = 60


class LaboratorySearch:
    """A candidate is the coefficients, the beat, and 1 until it is shaped at lowest order."""

    # For each round: the share of the starts that go on, and the share of the effort for each.
    rounds = ((1, 1 / 36), (1 / 3, 1 / 12), (1 / 6, 1 / 6))
    threaded = True

    def __init__(self, problem: Problem, optimise_beat: bool) -> None:
        self._problem, basis = problem, problem.basis
        self._beat = problem.gate.wave.beat if problem.gate.wave else 0.0
        self._lowest = lru_cache(4)(lambda beat: LambDicke(problem, problem.gate_at(beat)))
        lowest = self._lowest(self._beat)
        typical = next(starts.eigenvectors(problem, lowest, lowest.forms.bending))
        peak = np.abs(typical).max()
        self._scattering = Scattering(problem, peak)
        highest = min(3 * peak, problem.bounds[1])
        self._rating = partial(Residuals, problem, peak=highest)
        self._smooth = self._rating(basis.smooth)
        self._unshaped = self._smooth.unshaped_error()
        self._by_differences = self._smooth.effort() * basis.size < _DEAREST_JACOBIAN
        # A step of this much in the beat changes a pulse as much as one of 1 in a coefficient.
        self._beat_unit = optimise_beat / (basis.length * float(np.linalg.norm(typical)))
        self._rates = np.zeros(len(Forms._fields))
        with suppress(PhysicsError):
            errors = self._smooth(problem.gate, typical[None], in_one_row=True)
            self._rates = rates_of(lowest.forms, self._smooth, typical, errors, with_trailing=True)

    def starts(
        self, count: int, random: np.random.Generator, own: Floats | None
    ) -> Iterator[Floats]:
        problem, lowest = self._problem, self._lowest(self._beat)
        if own is not None:
            yield np.append(problem.allowed(own), [self._beat, 0])
        best = starts.eigenvectors(problem, lowest, self._form(lowest))
        for index in range(count):
            c = next(best, None) if index % 3 == 0 else None
            yield np.append(
                starts.carrier(problem, lowest, random) if c is None else c, [self._beat, 1]
            )
        if self._beat_unit:
            tried = sorted(map(self._try_beat, starts.beats(problem, random)), key=itemgetter(0))
            yield from (candidate for _, candidate in tried[: (count + 1) // 2])

    def fit(
        self, candidate: Floats, error: float, round: int, stopped: Callable[[], bool]
    ) -> tuple[Floats, float]:
        problem, last = self._problem, round == len(self.rounds) - 1
        c, (beat, raw) = candidate[:-2], candidate[-2:].tolist()
        lowest, free = self._lowest(beat), bool(self._beat_unit)
        if raw:
            c, _ = self._shaped(lowest, c, _ESTIMATE_STEPS)
        # A pulse this good may have bought its gain with orders that the total leaves out.
        beyond = self._by_differences and error < matters_below(problem.gate, problem.phonons)
        smooth = self._rating(problem.basis.smooth, beyond=beyond)
        rating = self._rating(problem.basis, beyond=beyond) if last else smooth
        sloping = smooth if self._by_differences else None
        truth = Truth(problem, lowest, self._scattering, rating, sloping, beat, self._beat_unit)
        x = np.append(c, beat / self._beat_unit) if free else c
        effort = self.rounds[round][1] * max(_EFFORT, _RATINGS * truth.value_effort)
        x, cost = descend(truth, self._region(free), x, effort, stopped)
        gate, c = truth.gate(x), x[: c.size]
        found = np.append(c, [gate.wave.beat if gate.wave else 0, 0])
        if not last or stopped():
            return found, cost + self._unshaped
        total = problem.total_infidelity(gate, c, TOLERANCE)
        if beyond and total < math.inf:
            total += higher_order_error(gate, problem.pulse(c), points_of(gate.G), problem.phonons)
        return found, total

    def solution(self, candidate: Floats) -> tuple[Gate, Floats]:
        return self._problem.gate_at(float(candidate[-2])), candidate[:-2]

    def _try_beat(self, beat: float) -> tuple[float, Floats]:
        lowest = self._lowest(beat)
        c = next(starts.eigenvectors(self._problem, lowest, self._form(lowest)))
        c, cost = self._shaped(lowest, c, _ESTIMATE_STEPS // 4)
        return cost, np.append(c, [beat, 1])

    def _shaped(self, lowest: LambDicke, c: Floats, steps: int) -> tuple[Floats, float]:
        estimate = Estimate(lowest, self._form(lowest), self._scattering)
        return descend(estimate, self._region(False), c, steps, lambda: False)

    def _region(self, with_beat: bool) -> Region:
        problem, size = self._problem, self._problem.basis.size
        (low, high), slew = problem.bounds, problem.limits.max_slew
        matrix, limits = np.vstack([np.eye(size), -np.eye(size)]), np.repeat([high, -low], size)
        if slew is not None:
            slopes = problem.basis.slopes
            matrix = np.vstack([matrix, slopes, -slopes])
            limits = np.append(limits, np.full(2 * len(slopes), slew * (1 - 1e-9)))

        def settle(x: Floats) -> Floats:
            return np.append(problem.allowed(x[:size]), x[size:])

        return Region(np.pad(matrix, ((0, 0), (0, int(with_beat)))), limits, settle)

    def _form(self, lowest: LambDicke) -> Floats:
        """Return a form for all but loops and phases, with its parts as large as they truly are."""
        return lowest.forms.bending + np.tensordot(self._rates, lowest.forms, 1)
