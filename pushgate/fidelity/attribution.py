"""Which modes carry the error of motion."""

import numpy as np

from pushgate.dynamics.points import points_of
from pushgate.dynamics.propagation import describe, propagate_points
from pushgate.dynamics.status import raise_on_failure
from pushgate.fidelity.optical_phase import FEWEST_PHASES, even_phases
from pushgate.fidelity.terms import generators, part_weights
from pushgate.fidelity.thermal import in_modes
from pushgate.model.arrays import Floats
from pushgate.model.experiment import Experiment
from pushgate.model.pulses import Pulse


def mode_errors(experiment: Experiment, pulse: Pulse) -> dict[str, Floats]:
    """Return sloshing_error and breathing_error by mode. Two modes share what they exchange."""
    gate, system, phonons = experiment.gate, experiment.system, experiment.phonons
    cycles = even_phases(system, FEWEST_PHASES)
    batch = propagate_points(system, pulse, points_of(gate.G), experiment.tolerance, cycles)
    raise_on_failure(batch.status[0], describe(gate, pulse))
    state = in_modes(batch)
    errors = np.mean((generators(state).parts ** 2).sum(axis=1), axis=0) * part_weights(phonons)[0]
    n = phonons.shape[1]
    return {
        "sloshing_error": errors[: 2 * n].reshape(2, n).sum(axis=0),
        "breathing_error": errors[2 * n :].reshape(4, n, n).sum(axis=(0, 2)),
    }
