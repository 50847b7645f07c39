"""Whether a design is fitted in the rotating frame. Planning asks too, so no kernel loads."""

import math

import numpy as np

from pushgate.errors import InputError
from pushgate.model.design_options import LONGEST_GAUSSIAN, DesignOptions
from pushgate.model.experiment import Experiment
from pushgate.model.pulses import FlatPulse
from pushgate.model.system import System
from pushgate.solvers.choice import choose_model

# Up to this duration the Gaussian fit takes seconds, for this many driven modes.
_QUICK_GAUSSIAN, _FEW_MODES = 300, 4
# A frame that turns by less in a playing does not average what rotates against it.
_LEAST_ROTATION = 3 * math.tau


def typical_amplitude(system: System, duration: float) -> float:
    """Return the f that closes four loops of one mode, if that had all of the targets' coupling."""
    contrasts = np.ptp(system.weights[0], axis=0) / 2
    coupling = math.sqrt((contrasts * np.linalg.norm(system.couplings, axis=1)).prod() / 2)
    return math.tau / (coupling * duration)


def is_slow_design(experiment: Experiment, options: DesignOptions) -> bool:
    """Say whether to fit in the rotating frame, and refuse what neither fit can do."""
    system, duration = experiment.system, options.duration
    wave, length = system.profile, duration / system.halves
    has_few_modes, probe = system.driven_frequencies.size <= _FEW_MODES, options.max_amplitude
    # Where the Gaussian fit is quick, it serves unless every pulse within the bound is weak.
    if wave.wavenumber and not (has_few_modes and duration <= _QUICK_GAUSSIAN):
        probe = min(typical_amplitude(system, duration), probe)
    model = choose_model(experiment, FlatPulse(length, probe))
    # The Gaussian fit knows nothing of the first two, and for the third it takes too long.
    prefers_frame = (
        wave.flips_qubits
        or bool(system.crosstalk)
        or (options.modulation != "amplitude" and not has_few_modes)
    )
    rotates = (rotation := abs(wave.beat) * length) >= _LEAST_ROTATION
    if wave.flips_qubits and not rotates:
        raise InputError(
            f"duration must be at least {_LEAST_ROTATION / math.tau:g} periods of the beat in each "
            f"playing for profile ms, got {rotation / math.tau:.2g}"
        )
    is_long = duration > LONGEST_GAUSSIAN
    if rotates and (model == "weak" or prefers_frame or (is_long and experiment.model == "auto")):
        return True
    options.check_gaussian()
    return False
