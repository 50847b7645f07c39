"""The step that joins per-point files into one dataset for each stage."""

import warnings
from pathlib import Path

from pushgate.dynamics.status import describe_failures
from pushgate.errors import PushgateWarning
from pushgate.formats import datasets, netcdf
from pushgate.formats.variables import attributes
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
    status = dataset["status"].isel(step=-1, missing_dims="ignore")
    if result != "evolution" and (text := describe_failures(status.values)):
        warnings.warn(f"{job.outputs[0]}: {text}", PushgateWarning, stacklevel=1)
    datasets.save(Path(job.outputs[0]), dataset)
