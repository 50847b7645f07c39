"""All errors of a batch of evolutions, at all temperatures."""

from typing import Any

import numpy as np

from pushgate.dynamics.evolution import Batch
from pushgate.dynamics.kernels.branches import Points
from pushgate.dynamics.propagation import points_of, propagate_points
from pushgate.dynamics.status import Status
from pushgate.fidelity.averaging import averaged_log_overlaps
from pushgate.fidelity.exact import fidelities, log_overlaps
from pushgate.fidelity.terms import gate_phases, second_order_terms
from pushgate.fidelity.thermal import in_modes
from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate
from pushgate.model.noise import Noise
from pushgate.model.pulses import Pulse

# By name: `gate_phase` and `status` have shape (points,), all others (points, temperatures).
Scores = dict[str, Any]

# The second-order terms count as valid while their sum is this close to the infidelity.
VALID_WITHIN = 0.1


def score(batch: Batch, temperatures: Floats) -> Scores:
    state = in_modes(batch)
    terms = second_order_terms(state, temperatures)
    exact = fidelities(log_overlaps(state, temperatures))
    total, infidelity = sum(terms.values()), exact["infidelity"]
    without_terms = (batch.status == Status.OK) & np.isnan(terms["breathing_error"][:, 0])
    return {
        "gate_phase": gate_phases(state),
        **terms,
        **exact,
        "second_order_valid": np.abs(total - infidelity) <= VALID_WITHIN * infidelity + 1e-15,
        "status": np.where(without_terms, Status.NO_SECOND_ORDER, batch.status).astype(np.int8),
    }


def score_points(
    gate: Gate,
    pulse: Pulse,
    points: Points,
    temperatures: Floats,
    noise: Noise | None,
    tolerance: float,
) -> Scores:
    """Propagate and score. Noise enters the infidelities, and adds `noise_error`, its share."""
    scores = score(propagate_points(gate, pulse, points, tolerance), temperatures)
    if noise is None:
        return scores
    logs = np.full((points.G.size, temperatures.size, 6), np.nan, dtype=complex)
    for index in np.flatnonzero(np.isfinite(scores["gate_phase"])):
        point = points_of(*(values[index] for values in points))
        logs[index], status = averaged_log_overlaps(
            gate, pulse, point, temperatures, noise, tolerance
        )
        scores["status"][index] = status or scores["status"][index]
    averaged = fidelities(logs)
    return scores | averaged | {"noise_error": averaged["infidelity"] - scores["infidelity"]}
