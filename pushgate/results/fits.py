"""A fit as datasets: its scans with their curves, and its figures as the variables of a stage."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pushgate.formats.variables import Meanings, Variables
from pushgate.model import TERMS, SampledPulse, duration
from pushgate.model.free_parameters import CHANGES, FREE

if TYPE_CHECKING:
    import xarray as xr

    from pushgate.control.fitting.result import FitResult, Fitted

# Of a curve: for each cycle over the gate or each of its durations, and in all.
_DENSITY, _FEWEST, _MOST = {"detuning": 16, "time": 50}, 101, 501
MEANINGS: Meanings = {
    **{f"fitted_{name}": (f"fitted {each.label}", each.unit or "1") for name, each in FREE.items()},
    **{f"{n}_uncertainty": (f"1 sigma of the {x.label}", x.unit or "1") for n, x in FREE.items()},
    **{
        f"{n}_limit": (f"bound on the {x.label}, at 2 sigma", x.unit or "1")
        for n, x in FREE.items()
    },
    **{f"{name}_change": (f"what to add to {words}", "Hz") for name, (words, _) in CHANGES.items()},
    "deviance": ("deviance of the multinomial likelihood", "1"),
    "degrees_of_freedom": ("degrees of freedom of the fit", "1"),
    "is_poor": ("the deviance shows that the model misses something", "1"),
    "alternatives": ("other minima that fit as well", "1"),
    "total_infidelity_uncertainty": ("rms of total_infidelity over the fit's errors", "1"),
    "largest_term": ("largest term of the budget", "1"),
    "infidelity_after_changes": ("total_infidelity that the changes leave", "1"),
}


def fit_variables(fit: "FitResult") -> Variables:
    """A parameter has a value where the data fix it, and a limit where they only bound it."""
    found: dict[str, Any] = {}
    for name, each in fit.parameters.items():
        # The bare name may be that of a scanned key.
        found[f"fitted_{name}"] = each.value if each.is_fixed else math.nan
        found[f"{name}_uncertainty"] = each.error if each.is_fixed else math.nan
        found[f"{name}_limit"] = math.nan if each.limit is None else each.limit
    found |= {name: getattr(fit, name) for name in ("deviance", "degrees_of_freedom", "is_poor")}
    found["alternatives"] = len(fit.alternatives)
    found["total_infidelity"] = fit.budget.total_infidelity
    found["total_infidelity_uncertainty"] = fit.budget_errors["total_infidelity"]
    found["largest_term"] = max(TERMS, key=lambda name: np.nan_to_num(getattr(fit.budget, name)))
    found |= {f"{name}_change": getattr(fit.changes, name, math.nan) for name in CHANGES}
    found["infidelity_after_changes"] = getattr(fit.changes, "total_infidelity", math.nan)
    return {name: ((), each) for name, each in found.items()}


def scans_with_curves(fitted: "Fitted") -> list["xr.Dataset"]:
    """Return each scan with its fit. A group is named by the numbers of its outcomes."""
    import xarray as xr

    fit, problem, minimum = fitted
    datasets, expected = [], problem.by_scan(minimum.prediction.expected)
    for place, (scan, counts) in enumerate(zip(problem.scans, problem.counts, strict=True)):
        shots, along = counts.observed.sum(axis=1, keepdims=True), _along(fit, scan)
        # From the prediction, since a share of 0 or 1 would have no error at all.
        chances = expected[place] / shots
        variables = {
            "measured": (("row", "group"), counts.observed / shots),
            "error": (("row", "group"), np.sqrt(chances * (1 - chances) / shots)),
            "residual": (("row", "group"), _in_errors(counts.observed, expected[place], shots)),
            "curve": (
                ("along", "group"),
                problem.chances_along(place, along, minimum.point) @ counts.groups,
            ),
        }
        labels = ["".join(map(str, each)) for each in scan.groups]
        described: Any = {"name": problem.names[place], "axis": scan.axis, "start": scan.start}
        described |= {
            "mode": fit.mode,
            "verdict": fit.verdict,
            "is_cut": isinstance(fit.pulse, SampledPulse),
        }
        coordinates = {"value": ("row", scan.values), "along": along, "group": labels}
        datasets.append(xr.Dataset(variables, coordinates, described))
    return datasets


def _in_errors(observed: Any, expected: Any, shots: Any) -> Any:
    """Return the binomial deviance residual of each count, which scatters by 1."""
    from pushgate.control.fitting.counts import deviances

    both = deviances(observed, expected) + deviances((shots - observed).clip(0), shots - expected)
    return np.sign(observed - expected) * np.sqrt(both)


def _along(fit: "FitResult", scan: Any) -> Any:
    """The beat starts anew in the second half of an echo, so that has no smooth curve in time."""
    assert fit.gate.units
    if scan.axis == "time" and fit.gate.echo:
        return np.unique(scan.values)
    seconds, span = duration(fit.gate, fit.pulse) * fit.gate.units.time_unit, np.ptp(scan.values)
    count = _DENSITY.get(scan.axis, 0) * span * (1 / seconds if scan.axis == "time" else seconds)
    return np.linspace(scan.values.min(), scan.values.max(), int(np.clip(count, _FEWEST, _MOST)))
