"""Pulse design: bounded Gauss-Newton on the thermal error, from several seeded starts."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from threadpoolctl import ThreadpoolController

from pushgate.control.basis import SplineBasis
from pushgate.control.limits import Limits
from pushgate.control.residuals import Residuals
from pushgate.errors import InputError, PhysicsError, PushgateWarning
from pushgate.fidelity.budget import ErrorBudget, evaluate
from pushgate.model import checks, defaults
from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate, halves
from pushgate.model.noise import Noise
from pushgate.model.pulses import Pulse, SampledPulse

# For each round: the share of the starts that go on, and the evaluations that each may use.
_ROUNDS = ((1, 60), (1 / 3, 300), (1 / 12, 600))
# Carrier frequencies of the starts, in units of ω. Those near resonance usually win.
_CARRIERS = (0.0, 1.5)
# Keeps the curve inside the limits when its samples are turned into a spline again.
_INSIDE = 1e-10
# Without a target of the user's, a gate worse than this is reported as out of reach.
_POOR = 1e-2


@dataclass(frozen=True, eq=False)
class DesignResult:
    """The best pulse that was found.

    pulse: the pulse, or one half of an echo.
    budget: its errors, from a fresh propagation of its samples, under the noise if there is any.
    target_reached: whether the infidelity is at most `target`, or None without a target.
    """

    pulse: SampledPulse
    budget: ErrorBudget
    target_reached: bool | None


def design(
    gate: Gate,
    temperature: float,
    duration: float,
    max_amplitude: float,
    *,
    non_negative: bool = False,
    max_slew: float | None = None,
    noise: Noise | None = None,
    target: float | None = None,
    start: Pulse | None = None,
    splines: int | None = None,
    starts: int = defaults.DESIGN_STARTS,
    seed: int = 0,
    progress: Callable[[float, str], None] | None = None,
) -> DesignResult:
    """Find the pulse with the least phase + sloshing + breathing error at `temperature`.

    duration: of the whole gate, both halves with echo.
    max_amplitude, non_negative, max_slew: bounds on f and |df/dt| that hold on the whole curve.
    noise: minimise the error averaged over this noise.
    target: warn if the infidelity stays above it. The best pulse is returned either way.
    start: a pulse to try besides the seeded starts.
    splines: number of free coefficients; fewer give a narrower bandwidth. By default there is one
        for each unit of time, from 12 to 80.
    starts, seed: how many random starts to try. The same seed gives the same pulse.
    progress: called as progress(fraction, text).
    """
    limits = Limits(checks.number("max_amplitude", max_amplitude), non_negative, max_slew)
    target = None if target is None else checks.number("target", target)
    search = Search(start, splines, starts, seed)
    run = DesignRun(gate, temperature, duration, limits, noise, search)
    for fraction, text in run.advance():
        if progress:
            progress(fraction, text)
    pulse = run.best_pulse()
    budget = evaluate(gate, pulse, temperature, noise=noise)
    if text := shortfall(budget.infidelity, target):
        warnings.warn(text, PushgateWarning, stacklevel=2)
    return DesignResult(pulse, budget, None if target is None else budget.infidelity <= target)


def shortfall(infidelity: float, target: float | None) -> str:
    """Say that a design missed its target; the text is empty if it did not."""
    if infidelity <= (_POOR if target is None else target):
        return ""
    aim = "a good gate" if target is None else f"the target of {target:g}"
    return (
        f"{aim} is out of reach: the best pulse found has an infidelity of {infidelity:.3g}. "
        "A longer duration, wider limits or more starts may help"
    )


@dataclass(frozen=True)
class Search:
    """Where to look; see `design`."""

    start: Pulse | None = None
    splines: int | None = None
    starts: int = defaults.DESIGN_STARTS
    seed: int = 0

    def basis(self, length: float) -> SplineBasis:
        size = min(max(round(length) + 1, 12), 80) if self.splines is None else self.splines
        size = checks.count("splines", size, defaults.MIN_SPLINES, defaults.MAX_SPLINES)
        return SplineBasis(length, size)


class DesignRun:
    """A design that can be saved after any local fit, and continued to the same result."""

    def __init__(
        self,
        gate: Gate,
        temperature: float,
        duration: float,
        limits: Limits,
        noise: Noise | None,
        search: Search,
    ) -> None:
        checks.instance("gate", gate, Gate)
        checks.instance("noise", noise or Noise(), Noise)
        self._gate, self._limits, self._noise = gate, limits, noise
        self._temperature = checks.number("temperature", temperature)
        self._basis = search.basis(checks.number("duration", duration) / halves(gate))
        self._residuals = Residuals(gate, self._temperature, self._basis, limits, noise or Noise())
        low, high = limits.bounds
        self._bounds = (low + _INSIDE * min(high, 1), high * (1 - _INSIDE))
        # Threads reorder sums, and a long fit would carry that rounding to another pulse.
        self._threads = ThreadpoolController()
        with self._threads.limit(limits=1):
            self._candidates = np.array(list(self._starts(search)))
        self._errors = np.full(len(self._candidates), np.inf)
        self._fits_done = 0

    def advance(self) -> Iterator[tuple[float, str]]:
        """Run the remaining fits, and yield the progress after each."""
        fits = [
            (rank, evaluations)
            for share, evaluations in _ROUNDS
            for rank in range(math.ceil(share * len(self._candidates) - 1e-9))
        ]
        effort = np.cumsum([evaluations for _, evaluations in fits])
        while self._fits_done < len(fits):
            rank, evaluations = fits[self._fits_done]
            if rank == 0:
                order = self._errors.argsort(kind="stable")
                self._candidates, self._errors = self._candidates[order], self._errors[order]
            with self._threads.limit(limits=1):
                self._fit(rank, evaluations)
            self._fits_done += 1
            yield effort[self._fits_done - 1] / effort[-1], f"best so far {self._errors.min():.2e}"

    def state(self) -> dict[str, Floats]:
        done = np.array(self._fits_done)
        return {"candidates": self._candidates, "errors": self._errors, "fits_done": done}

    def restore(self, state: dict[str, Floats]) -> None:
        self._candidates, self._errors = state["candidates"], state["errors"]
        self._fits_done = int(state["fits_done"])

    def best_pulse(self) -> SampledPulse:
        if not np.isfinite(self._errors.min()):
            raise PhysicsError(
                f"G = {self._gate.G:g}: the ions collide or escape under every pulse that was "
                "tried; lower max_amplitude"
            )
        return self._pulse(self._candidates[self._errors.argmin()])

    def _fit(self, rank: int, evaluations: int) -> None:
        with np.errstate(all="ignore"):
            fit = least_squares(
                self._residuals,
                self._candidates[rank],
                self._residuals.jacobian,
                bounds=self._bounds,
                max_nfev=evaluations,
                ftol=1e-7,
                xtol=1e-12,
                gtol=1e-15,
            )
        # The fit sees second-order terms on a fixed mesh. Ranking takes the true infidelity.
        error = self._infidelity(fit.x)
        if error <= self._errors[rank]:
            self._candidates[rank], self._errors[rank] = fit.x, error

    def _infidelity(self, coefficients: Floats) -> float:
        try:
            with warnings.catch_warnings(action="ignore", category=PushgateWarning):
                pulse = self._pulse(coefficients)
                return evaluate(self._gate, pulse, self._temperature, noise=self._noise).infidelity
        except PhysicsError:
            return math.inf

    def _pulse(self, coefficients: Floats) -> SampledPulse:
        return self._basis.pulse(self._within_slew(coefficients))

    def _within_slew(self, coefficients: Floats) -> Floats:
        """Scale down by whatever excess the fit's penalty has let through."""
        if self._limits.max_slew is None:
            return coefficients
        use = np.abs(self._basis.slopes @ coefficients).max() / self._limits.max_slew
        return coefficients / max(use / (1 - _INSIDE), 1)

    def _starts(self, search: Search) -> Iterator[Floats]:
        count = checks.count("starts", search.starts, 1, defaults.MAX_STARTS)
        random = np.random.default_rng(checks.count("seed", search.seed, 0, defaults.MAX_SEED))
        if search.start is not None:
            checks.instance("start", search.start, Pulse)
            if not search.start.peak:
                raise InputError("start must not be zero everywhere, where the gradient vanishes")
            yield np.clip(self._basis.fit_centred(search.start), *self._bounds)
        times, length = self._basis.sample_times, self._basis.length
        shares = (np.arange(count) + random.uniform(size=count)) / count
        for carrier in np.interp(shares, (0, 1), _CARRIERS):
            wave = np.cos(carrier * times + random.uniform(0, 2 * math.pi))
            shape = np.sin(math.pi * times / length) * (self._limits.non_negative + wave)
            yield self._with_phase_near_pi(self._basis.fit(shape))

    def _with_phase_near_pi(self, coefficients: Floats) -> Floats:
        for _ in range(4):
            phase = abs(self._residuals.gate_phase(coefficients))
            factor = math.sqrt(math.pi / max(phase, 0.01)) if math.isfinite(phase) else 0.3
            coefficients = 0.99 * np.clip(coefficients * factor, *self._bounds)
        return np.clip(self._within_slew(coefficients), *self._bounds)
