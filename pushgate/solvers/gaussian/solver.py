"""The errors of motion in the Gaussian model.

Each function takes points at some optical phases, and returns arrays with a row for each case.
"""

import numpy as np

from pushgate.budget.exact import log_overlaps
from pushgate.model.arrays import Floats, Integers
from pushgate.model.experiment import Experiment
from pushgate.model.pulses import Pulse
from pushgate.solvers.gaussian.evolution import Batch
from pushgate.solvers.gaussian.propagation import propagate_points
from pushgate.solvers.gaussian.terms import entangling, gate_phases, generators, second_order_terms
from pushgate.solvers.gaussian.thermal import in_modes
from pushgate.solvers.optical_phase import Arrays, in_pieces
from pushgate.solvers.points import OpticalPhases, Points
from pushgate.solvers.status import Status


def motion(experiment: Experiment, pulse: Pulse, points: Points, cycles: OpticalPhases) -> Arrays:
    """Return the gate phase, the terms of motion, log R and the status.

    The third order needs a trace of the motion, which may give the terms of white noise too.
    """
    system, everything = experiment.system, np.arange(points.G.size)
    traced = system.profile.has_third_order

    def piece(chosen: Integers, some: OpticalPhases) -> Arrays:
        batch = _propagated(experiment, pulse, part := points.select(chosen), some)
        found = motion_of(batch, experiment.phonons, with_displacements=traced)
        if not traced:
            return found
        from pushgate.solvers.gaussian.noise import traced_terms

        sound, displacements = batch.status == 0, found.pop("displacements")
        return found | traced_terms(experiment, pulse, part, some, sound, displacements)

    groups = points.by_timing(everything) if traced else [everything]
    return in_pieces(system, groups, cycles, piece)


def motion_of(batch: Batch, phonons: Floats, with_displacements: bool = False) -> Arrays:
    """Return as much of `motion` as the final evolutions tell."""
    state = in_modes(batch)
    parts = generators(state)
    terms = second_order_terms(parts, phonons)
    status = batch.status.astype(np.int8)
    status[np.isnan(terms["breathing_error"][:, 0]) & (status == 0)] = Status.NO_SECOND_ORDER
    found = {
        "gate_phase": gate_phases(state),
        **terms,
        "logs": log_overlaps(state, phonons),
        "status": status,
    }
    if with_displacements:
        found["displacements"] = parts.parts[:, :, : 2 * phonons.shape[1]]
    return found


def overlaps(experiment: Experiment, pulse: Pulse, points: Points, cycles: OpticalPhases) -> Arrays:
    """Return log R and the status alone."""

    def piece(chosen: Integers, some: OpticalPhases) -> Arrays:
        batch = _propagated(experiment, pulse, points.select(chosen), some)
        return {"logs": log_overlaps(in_modes(batch), experiment.phonons), "status": batch.status}

    return in_pieces(experiment.system, [np.arange(points.G.size)], cycles, piece)


def phases(experiment: Experiment, pulse: Pulse, points: Points, cycles: OpticalPhases) -> Floats:
    """Return the phase that is to be ±π. In a wave it has its thermal part, at the first T."""

    def piece(chosen: Integers, some: OpticalPhases) -> Arrays:
        state = in_modes(_propagated(experiment, pulse, points.select(chosen), some))
        if not experiment.system.profile.wavenumber:
            return {"phase": gate_phases(state)}
        return {"phase": entangling(generators(state).thermal_phases(experiment.phonons))[:, 0]}

    return in_pieces(experiment.system, [np.arange(points.G.size)], cycles, piece)["phase"]


def _propagated(
    experiment: Experiment, pulse: Pulse, points: Points, cycles: OpticalPhases
) -> Batch:
    return propagate_points(experiment.system, pulse, points, experiment.tolerance, cycles)
