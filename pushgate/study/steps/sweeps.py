"""The cheap steps, which take a block of many points."""

import numpy as np

from pushgate.control.phase import RESCALINGS, correct_points
from pushgate.dynamics.propagation import points_of, propagate_points
from pushgate.dynamics.status import Status
from pushgate.fidelity.scoring import score_points
from pushgate.formats import netcdf
from pushgate.formats.variables import Variables
from pushgate.study.points import (
    UNIT_GAUSSIAN,
    Arrays,
    gaussian_grid,
    in_chunks,
    on_axes,
    part_of,
)
from pushgate.study.steps.layout import arrays_of, evolution_variables, scored
from pushgate.study.steps.task import Task

_PLANE = ("G", "tau")
_STEPS = ("estimate", *(str(step + 1) for step in range(RESCALINGS)), "corrected")


def _shape(task: Task) -> tuple[int, int]:
    return len(task.job.axes["G"]), len(task.job.axes["tau"])


def propagate(task: Task) -> Variables:
    gate = task.gate()
    points = gaussian_grid(gate, task.axis("G"), task.axis("tau"))

    def work(part: slice) -> Arrays:
        chunk = part_of(points, part)
        batch = propagate_points(gate, UNIT_GAUSSIAN, chunk, task["tolerance"])
        return {"amplitude": chunk.scale, **arrays_of(batch)}

    return evolution_variables(in_chunks(work, points.G.size, task.threads), _PLANE, _shape(task))


def score(task: Task) -> Variables:
    evolutions = netcdf.read(task.job.input_paths[0])
    return scored(evolutions, task.gate(), task.axis("temperature"), task.threads)


def correct_phase(task: Task) -> Variables:
    """Keep the evolution at the estimate, after each of the first corrections, and at the end."""
    gate, tolerance = task.gate(), task["tolerance"]
    points = gaussian_grid(gate, task.axis("G"), task.axis("tau"))

    def work(part: slice) -> Arrays:
        chunk = part_of(points, part)
        found = correct_points(gate, UNIT_GAUSSIAN, chunk, tolerance)
        last = len(found.factors) - 1
        amplitude = (
            chunk.scale * found.factors[[*np.minimum(range(RESCALINGS + 1), last), last]]
        ).T
        failed = found.status != Status.OK
        amplitude[failed, -1] = 0.0
        trials = points_of(chunk.G[:, None], amplitude, chunk.stretch[:, None])
        batch = propagate_points(gate, UNIT_GAUSSIAN, trials, tolerance)
        arrays = {"amplitude": amplitude} | {
            name: values.reshape(*amplitude.shape, *values.shape[1:])
            for name, values in arrays_of(batch).items()
        }
        for name, values in arrays.items():
            values[failed, -1] = found.status[failed] if name == "status" else np.nan
        return arrays | {"steps": found.steps}

    arrays = in_chunks(work, points.G.size, task.threads)
    steps = arrays.pop("steps").reshape(_shape(task))
    flat = {name: values.reshape(-1, *values.shape[2:]) for name, values in arrays.items()}
    variables = evolution_variables(flat, (*_PLANE, "step"), (*_shape(task), len(_STEPS)))
    return variables | {"step": (("step",), _STEPS), "steps": (_PLANE, steps)}


def average_noise(task: Task) -> Variables:
    gate, temperatures = task.gate(), np.array(task["temperature"])
    points = gaussian_grid(gate, task.axis("G"), task.axis("tau"))

    def work(part: slice) -> Arrays:
        chunk = part_of(points, part)
        arguments = (temperatures, task.noise(), task["tolerance"])
        return {"amplitude": chunk.scale, **score_points(gate, UNIT_GAUSSIAN, chunk, *arguments)}

    scores = in_chunks(work, points.G.size, task.threads, temperatures.size)
    return {"temperature": (("temperature",), temperatures)} | on_axes(scores, _PLANE, _shape(task))


def score_file(task: Task) -> Variables:
    gate, pulse, temperatures = task.gate(), task.pulse("pulse"), task.axis("temperature")
    assert pulse is not None
    points = points_of(task.axis("G"))

    def work(part: slice) -> Arrays:
        chunk = part_of(points, part)
        return score_points(gate, pulse, chunk, temperatures, None, task["tolerance"])

    scores = in_chunks(work, points.G.size, task.threads, temperatures.size)
    return on_axes(scores, ("pulse", "G"), (1, points.G.size))
