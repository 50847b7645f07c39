"""The error budget of one pulse."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pushgate.dynamics.evolution import Evolution, batch_of
from pushgate.dynamics.propagation import describe, points_of
from pushgate.dynamics.status import CAUSES, PointFailure, Status, raise_on_failure
from pushgate.errors import PushgateWarning
from pushgate.fidelity.scoring import Scores, score, score_points
from pushgate.model import checks
from pushgate.model.defaults import TOLERANCE
from pushgate.model.environment import temperatures_of
from pushgate.model.gate import Gate
from pushgate.model.noise import Noise
from pushgate.model.pulses import Pulse
from pushgate.model.units import is_single


@dataclass(frozen=True, kw_only=True, eq=False)
class ErrorBudget:
    """The errors of a gate: numbers for one temperature, arrays for a list of them.

    gate_phase: φ₀₀ − φ₀₁ − φ₁₀ + φ₁₁, not wrapped; ±π is perfect. It is always one number.
    phase_error, sloshing_error, breathing_error: the second-order terms, without noise.
    infidelity: 1 − F averaged over input states, for errors of any size.
    worst_infidelity: 1 − F for the worst input state.
    z_rotation_1, z_rotation_2: apply exp(−i z Z/2) to each qubit to complete the controlled-Z.
    second_order_valid: whether the three terms add up to the noise-free infidelity within 10%.
    noise_error: what shot-to-shot noise adds to `infidelity`.
    """

    gate_phase: float
    phase_error: Any
    sloshing_error: Any
    breathing_error: Any
    infidelity: Any
    worst_infidelity: Any
    z_rotation_1: Any
    z_rotation_2: Any
    second_order_valid: Any
    noise_error: Any


def error_budget(evolution: Evolution, temperature: ArrayLike) -> ErrorBudget:
    """Score an evolution from `propagate` at one temperature k_BT/ħω, or at a list of them."""
    checks.instance("evolution", evolution, Evolution)
    scores = score(batch_of(evolution), checks.numbers("temperature", temperature))
    return _budget(scores, np.ndim(temperature) == 0, "this evolution")


def evaluate(
    gate: Gate,
    pulse: Pulse,
    temperature: ArrayLike,
    *,
    noise: Noise | None = None,
    tolerance: float = TOLERANCE,
) -> ErrorBudget:
    """Propagate `pulse` and score it. With `noise`, the infidelities are those over many shots."""
    checks.instance("gate", gate, Gate)
    checks.instance("pulse", pulse, Pulse)
    if noise is not None:
        checks.instance("noise", noise, Noise)
    temperatures = temperatures_of(temperature, gate, None)
    tolerance = checks.number("tolerance", tolerance)
    scores = score_points(gate, pulse, points_of(gate.G), temperatures, noise, tolerance)
    where = describe(gate, pulse)
    if np.isfinite(scores["gate_phase"][0]):
        where += ", averaged over the noise"
        if scores["status"][0] == Status.NOT_CONVERGED:
            raise PointFailure(
                f"{where}: the phases scatter too widely for the average to converge. "
                "Lower the noise, take one kind at a time, or use echo"
            )
    return _budget(scores, is_single(temperature), where)


def _budget(scores: Scores, single: bool, where: str) -> ErrorBudget:
    status, gate_phase = scores.pop("status")[0], scores.pop("gate_phase")[0]
    if status == Status.NO_SECOND_ORDER:
        warnings.warn(CAUSES[Status.NO_SECOND_ORDER], PushgateWarning, stacklevel=3)
    else:
        raise_on_failure(status, where)
    scores.setdefault("noise_error", np.zeros_like(scores["infidelity"]))
    values = {name: rows[0, 0].item() if single else rows[0] for name, rows in scores.items()}
    return ErrorBudget(gate_phase=float(gate_phase), **values)
