"""The step that joins per-point files into one dataset for each stage."""

import warnings
from pathlib import Path

import numpy as np
import xarray as xr

from pushgate.dynamics.status import describe_failures
from pushgate.errors import PushgateWarning
from pushgate.formats import datasets, netcdf
from pushgate.formats.variables import Variables, attributes
from pushgate.model.gate import Gate
from pushgate.study.assembly import assemble
from pushgate.study.steps.task import Task


def aggregate(task: Task) -> None:
    job, result, parameters = task.job, task["result"], task["parameters"]
    variables = assemble(map(netcdf.read, job.input_paths), job.axes)
    if result == "krotov" and "phase" in variables:
        variables = _score_histories(task, variables)
    dataset = datasets.labelled(variables, parameters | {"identity": job.identity})
    if "offsets" in job.settings:
        dataset.coords["offset_m"] = ("G", task["offsets"], attributes("offset_m"))
    if result == "errors":
        dataset = datasets.with_breathing_estimate(dataset)
    if result == "design":
        dataset = _finish_designs(dataset, parameters["target"])

    # The errors repeat the failures of the evolution, and only the last step is a point's outcome.
    status = dataset["status"].isel(step=-1, missing_dims="ignore")
    if result != "evolution" and (text := describe_failures(status.values)):
        warnings.warn(f"{job.outputs[0]}: {text}", PushgateWarning, stacklevel=1)
    datasets.save(Path(job.outputs[0]), dataset)


def _score_histories(task: Task, variables: Variables) -> Variables:
    from pushgate.study.steps.layout import scored

    gate = Gate(**{name: task["parameters"][name] for name in ("epsilon", "a_over_d", "origin")})
    return scored(variables, gate, task.axis("temperature"), task.threads)


def _finish_designs(designs: xr.Dataset, target: float | None) -> xr.Dataset:
    """Check the target, and keep a limit as a dimension only if the study varies it."""
    if target is not None and "infidelity" in designs:
        reached = designs["infidelity"] <= target
        designs["target_reached"] = (reached.dims, reached.values, attributes("target_reached"))
        if missed := np.count_nonzero(~reached):
            warnings.warn(
                f"the target of {target:g} is out of reach for {missed} of {reached.size} designs; "
                "the best pulses are kept. See results/tables/design.md",
                PushgateWarning,
                stacklevel=1,
            )
    return designs.squeeze([name for name in ("non_negative", "echo") if designs.sizes[name] == 1])
