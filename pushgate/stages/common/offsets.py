"""How far the parameters are set off, for the figures of sensitivity."""

import numpy as np

from pushgate.model.arrays import Floats
from pushgate.model.experiment import Experiment
from pushgate.model.pulses import Pulse
from pushgate.solvers.choice import choose_model

# At 1 MHz these are drifts from 3 Hz to 30 kHz. A slow gate's own error hides smaller ones.
_OF_SLOW_GATES = np.logspace(-5.5, -1.5, 17)


def offsets_for(experiment: Experiment, pulse: Pulse, usual: Floats) -> Floats:
    return _OF_SLOW_GATES if choose_model(experiment, pulse) == "weak" else usual
