"""The step that joins per-point files into one dataset for each stage."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pushgate.budget.totals import TOTALS, terms_out_of_range
from pushgate.errors import warn
from pushgate.figures import findings, scans
from pushgate.formats import netcdf
from pushgate.formats.variables import IN_SI, Variables, attributes
from pushgate.model import ADDED_TERMS, SOURCES, Integers
from pushgate.model.loops import loops_within
from pushgate.model.sources import bell_share_of
from pushgate.results import datasets
from pushgate.results.channels import with_channel
from pushgate.results.evaluation import totalled
from pushgate.solvers import Status
from pushgate.solvers.status import describe_failures
from pushgate.stages.common.assembly import assemble
from pushgate.stages.common.scan_keys import as_written
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task

# What describes a pulse or a run, and not its errors, stays the same for every strength of noise.
_NOT_ERRORS = {"sample", "parameter"}
# What only some gates of a scan have, and its value for the others.
_OPTIONAL = {
    **dict.fromkeys({"optical_phase_error", "bell_state_excess", *ADDED_TERMS} - set(SOURCES), 0.0),
    **dict.fromkeys(map(bell_share_of, ADDED_TERMS), 1.25),
}


def aggregate(task: Task, stage: Stage) -> None:
    job = task.job
    parts = map(netcdf.read, job.input_paths)
    variables = assemble(parts, job.axes | (task.get("labels") or {}))
    dataset = _labelled(task, stage, stage.complete(replace(task, source=variables)))
    dataset = stage.finish(task, dataset)
    # The errors repeat the failures of the evolution, and only the last step is a point's outcome.
    if task["result"] != "evolution":
        outcome = findings.outcome(dataset)
        described = scans.for_drawing(scans.with_last_names(outcome))
        dataset.attrs["summary"] = (stage.describe or findings.best_point)(described)
        if text := describe_failures(outcome["status"].values):
            warn(f"{job.outputs[0]}: {text}")
            dataset.attrs["failures"] = _counted(outcome["status"].values)
        for text in terms_out_of_range(outcome):
            warn(f"{job.outputs[0]}: {text}")
    dataset = dataset.drop_vars("channel_repair", errors="ignore")
    datasets.save(Path(job.outputs[0]), scans.with_last_names(dataset))


def _labelled(task: Task, stage: Stage, variables: Variables) -> xr.Dataset:
    scan = task.get("scan") or {}
    meanings = {**stage.meanings, **{key: each["meaning"] for key, each in scan.items()}}
    variables |= {key: ((key,), each["values"]) for key, each in scan.items()}
    data = xr.Dataset(variables)
    data = _with_status(task, data)
    if "sloshing_error" in data:
        data = _with_strengths(task, data)
    if offsets := task.get("offsets"):
        data.coords["offset_m"] = ("G", offsets)
    for name, values in (task.get("derived") or {}).items():
        data.coords[name] = _over_gates(task, values)
    for name, scales in (task.get("scales") or {}).items():
        meanings |= _twin_meaning(name)
        data = _in_oscillator_units(data, name, _over_gates(task, scales))
    if task.get("flat_tops") and "sloshing_error" in data and "best_beat" not in data:
        data["loops"] = _loops(task, data)
    described = task["parameters"] | {"identity": task.job.identity}
    if models := task.get("models"):
        one, *others = sorted(set(filter(None, models)))
        data["model"] = _over_gates(task, [m or "" for m in models], str) if others else ((), one)
        described |= {} if others else {"model": one}
    plain: Variables = {str(n): (each.dims, each.values) for n, each in data.variables.items()}  # type: ignore[misc]
    dataset = datasets.labelled(plain, described, meanings, list(map(str, data.coords)))
    for key in scan:
        dataset[key].attrs["key"] = as_written(key)
    return dataset


def _over_gates(task: Task, values: list[Any], dtype: Any = float) -> xr.Variable:
    sizes = {key: len(each) for key, each in task.job.axes.items() if key.startswith("gate.")}
    return xr.Variable(list(sizes), np.array(values, dtype).reshape(list(sizes.values())))


def _loops(task: Task, data: xr.Dataset) -> xr.Variable:
    """Count them here, since a study may hold finished jobs of a release that did not."""
    top = {name: _over_gates(task, each) for name, each in task["flat_tops"].items()}
    loops = loops_within(data.variables["duration"] / top["halves"] - top["ramp"], top["detuning"])
    return loops.set_dims(dict(data["amplitude"].sizes))


def _with_status(task: Task, data: xr.Dataset) -> xr.Dataset:
    """Add to `status` the cases that failed as a whole, and the gates that cannot exist."""
    causes = [data.variables["failed"]] if "failed" in data else []
    if impossible := task.get("status"):
        causes.append(_over_gates(task, impossible, np.int8))
    status = data.variables.get("status", causes[0] if causes else None)
    assert status is not None
    for cause in causes:
        cause = cause.max([name for name in cause.dims if name not in status.dims])
        status = status.where(cause == 0, cause).transpose(*status.dims)
    return data.drop_vars("failed", errors="ignore").assign(status=status.astype(np.int8))


def _with_strengths(task: Task, data: xr.Dataset) -> xr.Dataset:
    errors = {str(name): data.variables[name] for name in data.data_vars}
    for term, table in (task.get("strengths") or {}).items():
        shape = [len(task.job.axes[key]) for key in table["keys"]]
        errors[term] = errors[term] * xr.Variable(table["keys"], np.reshape(table["sizes"], shape))
    for name in errors.keys() & _OPTIONAL:
        errors[name] = errors[name].fillna(_OPTIONAL[name] + 0 * errors["infidelity"])
    errors = totalled({name: each for name, each in errors.items() if name not in TOTALS})
    lacks = task["lacks"]
    errors = with_channel(errors, "flipped_0" not in lacks, "transfer_matrix" not in lacks)
    scanned = {key: len(values) for key, values in task.job.scanned.items()}
    for name, each in errors.items():
        if not _NOT_ERRORS.intersection(each.dims) and each.dims != (name,):
            errors[name] = each.set_dims(scanned | dict(each.sizes))
    return data.drop_vars(set(data.data_vars) - set(errors)).assign(errors)


def _twin_meaning(name: str) -> dict[str, tuple[str, str]]:
    meaning = attributes(name)
    unit = IN_SI.get(meaning["units"], ("", ""))[0]
    return {f"{name}_{unit}": (meaning["long_name"], unit)} if unit else {}


def _in_oscillator_units(data: xr.Dataset, name: str, scales: xr.Variable) -> xr.Dataset:
    """An axis that differs from gate to gate keeps as its dimension what they have in common."""
    if name not in data.dims:
        return data
    values = scales * data.variables[name].to_base_variable()
    data = data.assign_coords(values=values)
    if twin := _twin_meaning(name):
        data = data.rename({name: next(iter(twin))})
    elif "offset_m" in data.coords:
        data = data.swap_dims(G="offset_m").drop_vars("G")
    else:
        data = data.squeeze("G", drop=True)
    return data.rename(values=name)


def _counted(status: Integers) -> str:
    counts = np.bincount(status.ravel(), minlength=len(Status))
    causes = [f"{counts[code]:,} {code.name.lower()}" for code in Status if code and counts[code]]
    return f"{counts[1:].sum():,} of {status.size:,} points failed: {', '.join(causes)}"
