"""A design as a tournament: every start is fitted a little, and the best ones further."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from pushgate.control.design.options import Search, basis_of
from pushgate.control.design.problem import Problem
from pushgate.control.form import Form, check_designable
from pushgate.control.limits import Limits
from pushgate.errors import InputError, PhysicsError
from pushgate.model import checks, defaults
from pushgate.model.arrays import Floats
from pushgate.model.environment import Environment, check_setup, one_temperature
from pushgate.model.gate import Gate, halves, is_paper_pair
from pushgate.model.noise import Noise, check_noise
from pushgate.model.pulses import Pulse, SampledPulse
from pushgate.model.threads import thread_count


class DesignRun:
    """A design that can be saved after any local fit, and continued to the same result."""

    def __init__(
        self,
        gate: Gate,
        temperature: Any,
        duration: float,
        limits: Limits,
        noise: Noise | None,
        search: Search,
        environment: Environment | None = None,
        form: Form | None = None,
        threads: int | None = None,
    ) -> None:
        checks.instance("gate", gate, Gate)
        check_noise(gate, noise)
        check_setup(gate, environment)
        form, temperature = form or Form(), one_temperature(temperature, gate, environment)
        check_designable(gate, form, search.splines)
        length = checks.number("duration", duration) / halves(gate)
        basis = basis_of(gate, length, search.splines, form)
        self._problem = Problem(gate, temperature, basis, limits, noise, environment)
        self._threads, own = thread_count(threads), _own_start(search.start, self._problem)
        count = checks.count("starts", search.starts, 1, defaults.MAX_STARTS)
        random = np.random.default_rng(checks.count("seed", search.seed, 0, defaults.MAX_SEED))
        # Threads of the linear algebra reorder sums, and a long fit would carry that rounding to
        # another pulse.
        self._algebra = ThreadpoolController()
        with self._algebra.limit(limits=1):
            self._method = _method(self._problem, form)
            self._candidates = np.array(list(self._method.starts(count, random, own)))
        self._errors = np.full(len(self._candidates), np.inf)
        self._fits_done = 0

    def advance(self) -> Iterator[tuple[float, str]]:
        """Run the remaining fits, and yield the progress after each."""
        shares, efforts = zip(*self._method.rounds, strict=True)
        sizes = [math.ceil(share * len(self._candidates) - 1e-9) for share in shares]
        spent = np.repeat(efforts, sizes).cumsum()
        pool, stop = ThreadPoolExecutor(self._threads if self._method.threaded else 1), Event()
        try:
            for number, (size, end) in enumerate(zip(sizes, np.cumsum(sizes), strict=True)):
                left = range(self._fits_done - end + size, size)
                with self._algebra.limit(limits=1):
                    for _ in self._round(number, left, pool, stop):
                        text = f"best so far {self._errors.min():.2e}"
                        yield spent[self._fits_done - 1] / spent[-1], text
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)

    def state(self) -> dict[str, Floats]:
        done = np.array(self._fits_done)
        return {"candidates": self._candidates, "errors": self._errors, "fits_done": done}

    def restore(self, state: dict[str, Floats]) -> None:
        self._candidates, self._errors = state["candidates"], state["errors"]
        self._fits_done = int(state["fits_done"])

    def best_pulse(self) -> SampledPulse:
        return self._problem.pulse(self._best()[1])

    def best_gate(self) -> Gate:
        return self._best()[0]

    def _round(
        self, number: int, ranks: range, pool: ThreadPoolExecutor, stop: Event
    ) -> Iterator[None]:
        if 0 in ranks:
            order = self._errors.argsort(kind="stable")
            self._candidates, self._errors = self._candidates[order], self._errors[order]
            self._errors[ranks.stop :] = np.inf

        def fit(rank: int) -> tuple[Floats, float]:
            with np.errstate(all="ignore"):
                return self._method.fit(
                    self._candidates[rank], self._errors[rank], number, stop.is_set
                )

        for rank, found in zip(ranks, pool.map(fit, ranks), strict=True):
            self._candidates[rank], self._errors[rank] = found
            self._fits_done += 1
            yield

    def _best(self) -> tuple[Gate, Floats]:
        if not np.isfinite(self._errors.min()):
            gate = self._problem.gate
            raise PhysicsError(
                f"{'in this wave' if gate.wave else f'G = {gate.G:g}:'} the ions collide or escape "
                "under every pulse that was tried; lower max_amplitude"
            )
        return self._method.solution(self._candidates[self._errors.argmin()])


def _own_start(start: Pulse | None, problem: Problem) -> Floats | None:
    if start is None:
        return None
    checks.instance("start", start, Pulse)
    if not start.peak:
        raise InputError("start must not be zero everywhere, where the gradient vanishes")
    return np.clip(problem.basis.fit_centred(start), *problem.bounds)


def _method(problem: Problem, form: Form) -> Any:
    """Load only the kernels that are needed."""
    if (
        is_paper_pair(problem.gate)
        and form == Form()
        and problem.environment in (None, Environment())
    ):
        from pushgate.control.design.pair import PairSearch

        return PairSearch(problem)
    from pushgate.control.design.laboratory import LaboratorySearch

    return LaboratorySearch(problem, form.optimise_beat)
