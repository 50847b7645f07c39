"""From the evolutions that a step has stored to their errors."""

import numpy as np

from pushgate.budget.totals import Detail
from pushgate.formats.variables import Variables
from pushgate.results.evaluation import stored
from pushgate.results.layout import EVOLUTION, without_evolutions
from pushgate.results.points import in_chunks, on_axes
from pushgate.solvers import Arrays, propagation_cost
from pushgate.solvers.gaussian.evolution import Batch
from pushgate.stages.common.task import Task


def evaluate_stored(task: Task) -> Variables:
    """Replace the evolutions among the variables of the task's source by their errors."""
    from pushgate.budget.evaluation import errors_by
    from pushgate.solvers.gaussian.solver import StoredEvolutions

    variables, experiment = task.source, task.experiment().motion_only()
    (*leading, _), phases = variables["phase"]
    dimensions, shape = tuple(leading), phases.shape[:-1]
    flat = {
        name: variables[name][1].reshape(-1, *variables[name][1].shape[len(shape) :])
        for name in EVOLUTION
    }
    # Where the status has fewer dimensions, NaN marks the padding and the failed points alike.
    status_dimensions, status = variables["status"]
    lost = np.isnan(flat["phase"][:, 0])
    batch = Batch(**flat, status=lost.astype(np.int64), modes=experiment.system.modes)

    def work(part: slice) -> Arrays:
        solver = StoredEvolutions(experiment, batch.select(part))
        return stored(errors_by(solver, channel=Detail(task.get("channel"))), experiment)

    sizes = len(batch), task.threads, experiment.temperatures.size
    errors = in_chunks(work, *sizes, propagation_cost(experiment.gate))
    later = (errors.pop("status") * ~lost).reshape(*status.shape, -1).max(axis=-1)
    kept = without_evolutions(variables)
    kept["status"] = (status_dimensions, np.where(status, status, later).astype(np.int8))
    return kept | on_axes(errors, dimensions, shape)
