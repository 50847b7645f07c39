"""Evolutions, budgets and pulses as the variables of a file, and back."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from pushgate.dynamics.evolution import Batch, Evolution
from pushgate.formats.variables import Variables
from pushgate.model.arrays import Floats
from pushgate.model.gate import BRANCHES, COORDINATES, Gate, modes
from pushgate.model.pulses import SampledPulse
from pushgate.stages.common.points import Arrays, in_chunks, on_axes

if TYPE_CHECKING:
    from pushgate.fidelity.budget import ErrorBudget
    from pushgate.fidelity.sensitivity import Sensitivity

_EVOLUTION = {
    "phase": ("branch",),
    "displacement": ("branch", "row"),
    "symplectic": ("branch", "row", "column"),
    "rotation": ("branch",),
}
_LABELS: Variables = {
    "branch": (("branch",), list(BRANCHES)),
    "row": (("row",), list(COORDINATES)),
    "column": (("column",), list(COORDINATES)),
}


def arrays_of(batch: Batch) -> Arrays:
    arrays = {name: getattr(batch, name) for name in _EVOLUTION}
    return arrays | {"status": batch.status.astype(np.int8)}


def evolution_variables(
    arrays: Arrays, dimensions: tuple[str, ...], shape: tuple[int, ...]
) -> Variables:
    """Unfold the first axis of `arrays` into `dimensions`."""
    return _LABELS | {
        name: ((*dimensions, *_EVOLUTION.get(name, ())), values.reshape(*shape, *values.shape[1:]))
        for name, values in arrays.items()
    }


def scored(variables: Variables, gate: Gate, temperatures: Floats, threads: int) -> Variables:
    """Replace the evolutions among `variables` by their errors."""
    from pushgate.fidelity.scoring import score

    (*leading, _), phases = variables["phase"]
    dimensions, shape = tuple(leading), phases.shape[:-1]
    flat = {
        name: variables[name][1].reshape(-1, *variables[name][1].shape[len(shape) :])
        for name in _EVOLUTION
    }
    # Where the status has fewer dimensions, NaN marks the padding and the failed points alike.
    status_dimensions, status = variables["status"]
    batch = Batch(**flat, status=np.isnan(flat["phase"][:, 0]).astype(np.int64), modes=modes(gate))
    scores = in_chunks(
        lambda part: score(batch.select(part), temperatures), len(batch), threads, temperatures.size
    )
    unscored = (scores.pop("status") * (batch.status == 0)).reshape(*status.shape, -1).max(axis=-1)
    kept = {name: each for name, each in variables.items() if name not in {*_EVOLUTION, *_LABELS}}
    kept["status"] = (status_dimensions, np.where(status, status, unscored).astype(np.int8))
    return kept | on_axes(scores, dimensions, shape)


def budget_variables(budget: "ErrorBudget") -> Variables:
    return {name: ((), value) for name, value in asdict(budget).items()}


def pulse_variables(pulse: SampledPulse) -> Variables:
    return {"time": (("sample",), pulse.time), "force": (("sample",), pulse.amplitude)}


def trajectory_variables(evolution: Evolution) -> Variables:
    path = evolution.trajectory
    assert path is not None
    return {
        "branch": _LABELS["branch"],
        "row": _LABELS["row"],
        "time": (("sample",), path.time),
        "force": (("sample",), path.amplitude),
        "path": (("sample", "branch", "row"), path.displacement),
    }


def sensitivity_variables(curves: "Sensitivity") -> Variables:
    from pushgate.fidelity.sensitivity import OFFSETS, PARAMETERS

    return {
        "parameter": (("parameter",), list(PARAMETERS)),
        "offset": (("offset",), OFFSETS),
        "sensitivity": (("parameter", "offset"), curves.as_calibrated),
        "recalibrated_sensitivity": (("parameter", "offset"), curves.recalibrated),
    }


def at_point(axes: Iterable[str], variables: Variables, status: int = 0) -> Variables:
    """Give the variables of a job for one point the dimensions of its stage, and a status."""
    leading = tuple(axes)

    def placed(name: str, dimensions: tuple[str, ...], values: Any) -> tuple[tuple[str, ...], Any]:
        if dimensions == (name,):
            return dimensions, values
        return (*leading, *dimensions), np.asarray(values)[(None,) * len(leading)]

    return {
        name: placed(name, *each)
        for name, each in (variables | {"status": ((), np.int8(status))}).items()
    }
