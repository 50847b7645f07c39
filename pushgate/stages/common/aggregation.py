"""The step that joins per-point files into one dataset for each stage."""

import warnings
from pathlib import Path

import numpy as np

from pushgate.dynamics.status import Status, describe_failures
from pushgate.errors import PushgateWarning
from pushgate.figures.findings import best_point
from pushgate.formats import datasets, netcdf
from pushgate.formats.variables import attributes
from pushgate.model.arrays import Integers
from pushgate.stages.common.assembly import assemble
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task


def aggregate(task: Task, stage: Stage) -> None:
    job, result, parameters = task.job, task["result"], task["parameters"]
    variables = assemble(map(netcdf.read, job.input_paths), job.axes)
    variables = stage.complete(task, variables)
    dataset = datasets.labelled(variables, parameters | {"identity": job.identity}, stage.meanings)
    if "offsets" in job.settings:
        dataset.coords["offset_m"] = ("G", task["offsets"], attributes("offset_m"))
    dataset = stage.finish(task, dataset)

    # The errors repeat the failures of the evolution, and only the last step is a point's outcome.
    if result != "evolution":
        outcome = dataset.isel(step=-1, missing_dims="ignore")
        dataset.attrs["summary"] = (stage.describe or best_point)(outcome)
        if text := describe_failures(outcome["status"].values):
            warnings.warn(f"{job.outputs[0]}: {text}", PushgateWarning, stacklevel=1)
            dataset.attrs["failures"] = _counted(outcome["status"].values)
    datasets.save(Path(job.outputs[0]), dataset)


def _counted(status: Integers) -> str:
    counts = np.bincount(status.ravel(), minlength=len(Status))
    causes = [f"{counts[code]:,} {code.name.lower()}" for code in Status if code and counts[code]]
    return f"{counts[1:].sum():,} of {status.size:,} points failed: {', '.join(causes)}"
