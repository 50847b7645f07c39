"""The paper's quantitative statements, each checked by a calculation."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from pushgate.budget.error_budget import ErrorBudget, error_budget, evaluate
from pushgate.control.phase import correct_phase
from pushgate.model import Gate, GaussianPulse, resolve
from pushgate.paper.combined import CombinedResult, combined_strategy
from pushgate.paper.krotov import krotov
from pushgate.paper.pair import breathing_estimate
from pushgate.solvers.gaussian.propagation import propagate

Finding = tuple[str, bool]
_WIDTHS = (3.5, 5.5, 7.5)


class Paper:
    """The paper's gate, ε = 0.04 and a/d = 0.001, under one reading of `origin`."""

    def __init__(self, origin: str, tolerance: float) -> None:
        self.origin, self.tolerance = origin, tolerance

    def gate(self, G: float) -> Gate:
        return Gate(G, epsilon=0.04, a_over_d=1e-3, origin=self.origin)

    def errors(
        self, G: float, tau: float, temperature: Any = 1.0, factor: float = 1
    ) -> ErrorBudget:
        pulse = self.gate(G).gaussian(tau).scaled(factor)
        return evaluate(self.gate(G), pulse, temperature, tolerance=self.tolerance)

    @cached_property
    def combined(self) -> CombinedResult:
        return combined_strategy(self.gate(2e-3), 7.5, 1.0, tolerance=self.tolerance)


def _phase_against_temperature(paper: Paper) -> Finding:
    errors = [paper.errors(G, tau, [0.125, 8]).phase_error for G in (0, 1e-2) for tau in _WIDTHS]
    change = max(abs(hot / cold - 1) for cold, hot in errors)
    return f"changes by at most {change:.1%} at G = 0 and 0.01", change < 0.1


def _G_helps_the_phase(paper: Paper) -> Finding:
    errors = {G: paper.errors(G, 3.5).phase_error for G in np.arange(41) * 5e-4}
    best = min(errors, key=errors.__getitem__)
    return f"{errors[0]:.1e} at G = 0, {errors[best]:.1e} at G = {best:g}", best > 0


def _return_to_rest(paper: Paper) -> Finding:
    errors = [paper.errors(G, 5.5).sloshing_error for G in np.arange(5) * 1e-3]
    return "sloshing " + ", ".join(f"{each:.1e}" for each in errors), int(np.argmin(errors)) == 2


def _sloshing_against_temperature(paper: Paper) -> Finding:
    warm, hot = paper.errors(0, 5.5, [8, 16]).sloshing_error
    return f"doubling T from 8 multiplies it by {hot / warm:.3f}", abs(hot / warm - 2) < 0.05


def _breathing_limit(G: float, temperature: float) -> Callable[[Paper], Finding]:
    def check(paper: Paper) -> Finding:
        at, past = (paper.errors(each, 7.5, temperature).breathing_error for each in (G, 3 * G))
        return f"{at:.1e} there, {past:.1e} at three times that G", at < 1e-4 < past

    return check


def _breathing_floor(paper: Paper) -> Finding:
    errors = [paper.errors(0, tau, 8).breathing_error for tau in _WIDTHS]
    return f"{min(errors):.1e} to {max(errors):.1e}", min(errors) > 1e-5


def _perturbative_formula(paper: Paper) -> Finding:
    ratios = [
        paper.errors(G, tau).breathing_error
        / breathing_estimate(G, tau, 1.0, paper.gate(G).gaussian(tau).amplitude, 0.04)
        for G in (2e-3, 5e-3, 1e-2)
        for tau in _WIDTHS
    ]
    miss = max(abs(ratio - 1) for ratio in ratios)
    return f"within {miss:.0%} for G = 0.002 to 0.01 at T = 1", miss < 0.2


def _two_rescalings(paper: Paper) -> Finding:
    gate = paper.gate(1e-2)
    factors = correct_phase(gate, gate.gaussian(7.5), tolerance=paper.tolerance).factors
    errors = np.array([paper.errors(1e-2, 7.5, factor=each).phase_error for each in factors])
    steps = int(np.argmax(errors < 1e-6))
    return f"{steps} steps at G = 0.01; {errors[2]:.1e} after two", steps <= 2


def _krotov_gain(G: float) -> Callable[[Paper], Finding]:
    def check(paper: Paper) -> Finding:
        gate, gains = paper.gate(G), []
        for tau in _WIDTHS:
            start = correct_phase(gate, gate.gaussian(tau), tolerance=paper.tolerance).pulse
            evolutions = krotov(gate, start).evolutions
            first, last = (error_budget(evolutions[at], 1.0).sloshing_error for at in (0, -1))
            gains.append(first / last)
        return ", ".join(f"{gain:.3g}-fold" for gain in gains), min(gains) >= 30

    return check


def _resonant_amplitude(paper: Paper) -> Finding:
    gate, tau, trials = paper.gate(0), 3.5, np.array([1.0, 2.0, 3.0])
    amplitude, scale = gate.gaussian(tau).amplitude, math.exp(-(tau**2) / 4)
    pulses = [GaussianPulse(tau, amplitude, each * scale, frequency=1) for each in trials]
    sloshing = [evaluate(gate, pulse, 1.0).sloshing_error for pulse in pulses]
    curvature, slope, _ = np.polyfit(trials, sloshing, 2)
    best = -slope / (2 * curvature)
    return f"the best factor is −{best:.2f} at ωτ = 3.5", abs(best - 0.5) < 0.1


def _modulation(paper: Paper) -> Finding:
    error = paper.combined.budgets["modulated"].breathing_error
    return f"{error:.1e} at depth {paper.combined.depth:.6f}", error < 1e-6


def _combined(paper: Paper) -> Finding:
    infidelity = paper.combined.budgets["krotov"].infidelity
    return f"{infidelity:.1e}", infidelity < 1e-4


def _transfer_time(paper: Paper) -> Finding:
    time = 1 / float(np.ptp(resolve(paper.gate(0)).modes.frequencies))
    return f"{time:.1f}/ω", abs(time / 12.5 - 1) < 0.2


def _excursions(paper: Paper) -> Finding:
    gate, reach = paper.gate(0), []
    for periods in (1, 10):
        path = propagate(gate, gate.gaussian(periods * 2 * math.pi), trajectory=True).trajectory
        assert path is not None
        reach.append(np.abs(path.displacement[:, :, :2]).max())
    return f"{reach[0]:.1f} to {reach[1]:.1f} a₀", bool(np.allclose(reach, [12, 3], rtol=0.3))


CLAIMS: dict[str, Callable[[Paper], Finding]] = {
    "The phase error is the same at T = 0.125 and 8": _phase_against_temperature,
    "At ωτ = 3.5 a G above 0 improves the phase": _G_helps_the_phase,
    "At ωτ = 5.5, G = 0.002 is the best of 0, 0.001 … 0.004 at leaving the ion at rest": (
        _return_to_rest
    ),
    "At high T sloshing grows as T": _sloshing_against_temperature,
    "At T = 0.125, breathing below 1e-4 needs G ≲ 0.01": _breathing_limit(1e-2, 0.125),
    "At T = 1, breathing below 1e-4 needs G ≲ 2e-4": _breathing_limit(2e-4, 1.0),
    "At G = 0 and T = 8 breathing stays above 1e-5": _breathing_floor,
    "The perturbative formula gives the breathing error": _perturbative_formula,
    "Two rescalings bring the phase error below 1e-6 for G up to 0.01": _two_rescalings,
    "Krotov cuts sloshing by about two orders (30-fold or more) at G = 2e-5": _krotov_gain(2e-5),
    "Krotov cuts sloshing by about two orders (30-fold or more) at G = 0.002": _krotov_gain(2e-3),
    "The best resonant amplitude is −½ ξ exp(−ω²τ²/4)": _resonant_amplitude,
    "A cos(εωt/2) term brings breathing below 1e-6": _modulation,
    "The combined strategy brings the total below 1e-4": _combined,
    "Modes exchange excitations in 1/(2εω) = 12.5/ω": _transfer_time,
    "A τ of 1 to 10 trap periods moves the ions by 12 to 3 a₀": _excursions,
}
