"""The sums of a budget. Aggregates need them, so nothing here loads a kernel."""

import warnings
from typing import Any

import numpy as np

from pushgate.errors import PushgateWarning
from pushgate.model.environment import SOURCES

TOTALS = ("total_infidelity", "bell_state_error")
# Past these, a term of first order is no infidelity, and orders beyond the third matter.
FIRST_ORDER_LIMIT, THIRD_ORDER_LIMIT = 0.1, 0.01


def with_totals(scores: dict[str, Any]) -> dict[str, Any]:
    """Add the sums. A Bell state loses 5/4 of the average, but a photon spoils any state."""
    scores = {"anharmonic_error": 0 * scores["infidelity"]} | scores
    added = [name for name in ("anharmonic_error", *SOURCES) if name in scores]
    total = sum((scores[name] for name in added), scores["infidelity"])
    bell_state = 1.25 * total - 0.25 * scores.get("scattering_error", 0.0)
    return scores | {"total_infidelity": total, "bell_state_error": bell_state}


def warn_of_large_terms(scores: Any) -> None:
    """Say which added terms have left their range. `scores` maps names to numbers or arrays."""
    for name in ("anharmonic_error", *SOURCES):
        largest = np.fmax.reduce(np.abs(np.ravel(scores[name]))) if name in scores else 0.0
        if name == "anharmonic_error" and largest > THIRD_ORDER_LIMIT:
            cause = (
                "the push bends too much within a wave packet for the Gaussian model to be "
                "trusted. Cool the ions or weaken the push; `verify` checks two ions on the axis"
            )
        elif largest > FIRST_ORDER_LIMIT:
            cause = f"past {FIRST_ORDER_LIMIT:g} this first-order term overstates the infidelity"
        else:
            continue
        warnings.warn(f"{name} reaches {largest:.3g}: {cause}", PushgateWarning, stacklevel=4)
