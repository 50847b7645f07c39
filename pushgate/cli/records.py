"""Results under their public names: what --json prints, and the text is made from."""

import math
import warnings
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from pushgate.cli.inputs import Setting
from pushgate.errors import PhysicsError, PushgateWarning
from pushgate.formats import parameters
from pushgate.formats.setup import Setup
from pushgate.formats.variables import IN_SI, attributes
from pushgate.model.experiment import Experiment
from pushgate.model.gate import duration, stated
from pushgate.model.pulses import GaussianPulse, Pulse
from pushgate.stages.common.crystal import mode_variables

Record = dict[str, Any]

# Below this no experiment sees the difference.
NEGLIGIBLE = 1e-8


def corrected(setting: Experiment, pulse: Pulse) -> Pulse:
    from pushgate.control.phase import phase_correction_of

    return phase_correction_of(setting, pulse).pulse


def of_pulse(setting: Setting, pulse: Pulse, errors: Any = None) -> Record:
    """Return the parameters of a pulse, and its `errors`, which are found if not given."""
    from pushgate.fidelity.budget import budget_of

    gate, trap, errors = setting.gate, setting.trap, errors or budget_of(setting, pulse)
    record = stated(gate) | {"temperature": setting.temperature}
    if isinstance(pulse, GaussianPulse):
        record |= {"tau": pulse.tau, "amplitude": pulse.amplitude}
    else:
        record["amplitude"] = pulse.peak
    record["duration"] = duration(gate, pulse)
    for name in filter(record.__contains__, ("tau", "duration", "amplitude", "temperature")):
        unit, scale = IN_SI[attributes(name)["units"]]
        record |= {f"{name}_{unit}": record[name] * getattr(trap, scale)} if trap else {}
    record |= parameters.of_trap(trap) | parameters.of_environment(setting.environment)
    return record | parameters.of_noise(setting.noise) | asdict(errors)


def of_true_beam(setting: Setting, pulse: Pulse, record: Record, correct: bool = False) -> Record:
    """Evaluate the motion in the beam that a polynomial stands for; warn if that is much worse."""
    from pushgate.fidelity.budget import budget_of

    if setting.gate.profile != "polynomial" or setting.gate.waist is None:
        return {}
    beam = replace(setting, gate=replace(setting.gate, profile="beam")).motion_only()
    try:
        with warnings.catch_warnings(action="ignore", category=PushgateWarning):
            errors = budget_of(beam, corrected(beam, pulse) if correct else pulse)
    except PhysicsError as error:
        found, verdict = math.nan, f"has no result ({error})"
    else:
        found = errors.total_infidelity
        motion = record["infidelity"] - record["noise_error"]
        verdict = f"has an error of motion of {found:.2e}, not {motion:.2e}"
        if found - motion < max(record["total_infidelity"], NEGLIGIBLE):
            return {"beam_infidelity": found}
    message = (
        f"in the true beam this pulse {verdict}. The figures below keep only the beam's second "
        "order; to keep all of it, put `profile: beam` in the gate of a setup file"
    )
    warnings.warn(message, PushgateWarning, stacklevel=1)
    return {"beam_infidelity": found}


def of_beat(setup: Setting) -> Record:
    assert setup.gate.wave is not None
    beat, trap = setup.gate.wave.beat, setup.trap
    return {"beat": beat} | ({"beat_Hz": beat / (math.tau * trap.time_unit)} if trap else {})


def of_modes(setup: Setup) -> Record:
    """Return the crystal, with its modes by rising frequency."""
    gate, trap = setup.gate, setup.trap
    arrays = {name: values for name, (_, values) in mode_variables(gate).items()}
    arrays["targets"] = np.array(gate.targets)
    if trap:
        arrays["species"] = np.array(trap.species)
    return parameters.of_trap(trap) | {name: each.tolist() for name, each in arrays.items()}
