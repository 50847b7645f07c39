"""Trajectories of Gaussian pulses, for the phase-space figure."""

from pushgate.dynamics.propagation import propagate
from pushgate.dynamics.status import PointFailure
from pushgate.formats.variables import Variables
from pushgate.model.gate import well_of_ion_1
from pushgate.study.assembly import assemble
from pushgate.study.steps.layout import at_point, trajectory_variables
from pushgate.study.steps.task import Task


def trace(task: Task) -> Variables:
    axes = task.job.axes
    parts = (_trace_point(task, G, tau) for G in axes["G"] for tau in axes["tau"])
    return assemble(parts, axes)


def _trace_point(task: Task, G: float, tau: float) -> Variables:
    gate, place = task.gate(G), {"G": (("G",), [G]), "tau": (("tau",), [tau])}
    pulse = gate.gaussian(tau)
    try:
        evolution = propagate(gate, pulse, tolerance=task["tolerance"], trajectory=True)
    except PointFailure as failure:
        return at_point(place, dict(place), failure.status)
    variables = trajectory_variables(evolution)
    # In the second half of an echo the push of branch 10 is on ion 2.
    force, first_half = variables["force"][1], variables["time"][1] <= pulse.end
    well = well_of_ion_1(gate, force * first_half, force * ~first_half)
    return at_point(place, {**place, **variables, "well": (("sample",), well)})
