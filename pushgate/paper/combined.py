"""The paper's combined strategy: cosine modulation, phase correction, then Krotov's method."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pushgate.budget.error_budget import ErrorBudget, evaluate
from pushgate.control.phase import correct_phase
from pushgate.defaults import KROTOV_ITERATIONS, TOLERANCE
from pushgate.errors import InputError
from pushgate.model import Gate, GaussianPulse, Pulse, checks
from pushgate.paper.krotov import krotov
from pushgate.paper.pair import check_combined, check_krotov

STEPS = ("gaussian", "modulated", "phase_corrected", "krotov")


@dataclass(frozen=True, eq=False)
class CombinedResult:
    """The outcome of each step: "gaussian", "modulated", "phase_corrected" and "krotov".

    pulse: the final pulse.
    depth: the modulation depth with the least breathing error.
    pulses, budgets: the pulse and its errors after each step, by name.
    stop_reason: why Krotov's method stopped.
    """

    pulse: Pulse
    depth: float
    pulses: dict[str, Pulse]
    budgets: dict[str, ErrorBudget]
    stop_reason: str


def combined_strategy(
    gate: Gate,
    tau: float,
    temperature: float,
    *,
    iterations: int = KROTOV_ITERATIONS,
    tolerance: float = TOLERANCE,
    progress: Callable[[float, str], None] | None = None,
) -> CombinedResult:
    """Remove breathing by modulation, the phase error by scaling, and sloshing by Krotov."""
    pulses = prepare(gate, tau, temperature, tolerance)
    optimised = krotov(gate, pulses[-1], iterations=iterations, progress=progress)
    named = dict(zip(STEPS, [*pulses, optimised.pulse], strict=True))
    budgets = {
        name: evaluate(gate, pulse, temperature, tolerance=tolerance)
        for name, pulse in named.items()
    }
    return CombinedResult(optimised.pulse, pulses[1].depth, named, budgets, optimised.stop_reason)


def prepare(
    gate: Gate, tau: float, temperature: float, tolerance: float
) -> tuple[GaussianPulse, GaussianPulse, Pulse]:
    """Return the pulses of the steps before Krotov's method."""
    checks.instance("gate", gate, Gate)
    check_krotov(gate)
    check_combined(gate)
    if gate.echo:
        raise InputError("echo must be off for the combined strategy; `design` takes echo")
    modulated = best_modulation(gate, tau, checks.number("temperature", temperature), tolerance)
    return gate.gaussian(tau), modulated, correct_phase(gate, modulated, tolerance=tolerance).pulse


def best_modulation(gate: Gate, tau: float, temperature: float, tolerance: float) -> GaussianPulse:
    """Return the modulated pulse with the least breathing error."""
    from scipy.optimize import minimize_scalar

    def breathing(depth: float) -> float:
        pulse = gate.modulated(tau, depth)
        return math.log(evaluate(gate, pulse, temperature, tolerance=tolerance).breathing_error)

    # All that matters happens within the zero-area depth's own distance from 1.
    excess = gate.modulated(tau).depth - 1
    bounds = (1 + excess / 4, 1 + 3 * excess)
    best = minimize_scalar(breathing, bounds=bounds, options={"xatol": 1e-5 * excess})
    return gate.modulated(tau, best.x)
