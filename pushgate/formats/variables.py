"""What each variable in a result file means."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pushgate.model import SOURCES, TERMS
from pushgate.model.sources import PARTS, bell_share_of
from pushgate.solvers import Status

# A dataset before it has labels, as xarray takes it: name → (dimensions, values).
Variables = dict[str, tuple[tuple[str, ...], Any]]
# For each variable: its long name and its units.
Meanings = Mapping[str, tuple[str, str]]

TIME, FORCE, TEMPERATURE = "1/omega", "hbar omega/a0", "hbar omega/k_B"
OSCILLATOR = "a0 for positions, hbar/a0 for momenta"
# For each oscillator unit: its SI unit, and the attribute that holds one in the other.
IN_SI = {
    TIME: ("s", "time_unit"),
    FORCE: ("N", "force_unit"),
    TEMPERATURE: ("K", "temperature_unit"),
}
# What a laboratory records.
SIGNALS = ("flipped_0", "flipped_1", "flipped_2", "parity_contrast")
# The variables of the channel, and the dimensions that each has after those of the points.
CHANNEL = {
    "pauli_errors": ("pauli",),
    "pauli_errors_by_source": ("source", "pauli"),
    "transfer_matrix": ("pauli_out", "pauli_in"),
    "crosstalk_errors": ("neighbour", "partner"),
    "ideal_angle": (),
    "ideal_axis": (),
}

# Those that only one stage writes are in its module.
_MEANINGS = {
    **{name: (term.meaning, "1") for name, term in TERMS.items()},
    **{bell_share_of(n): (f"error of a Bell state for a unit of {n}", "1") for n in SOURCES},
    **dict.fromkeys(PARTS, ("a part of the channel", "1")),
    "channel_repair": ("what making the channel physical moved the Pauli errors by", "1"),
    "pauli_errors": ("chance of each Pauli error after the ideal gate", "1"),
    "pauli_errors_by_source": ("what each source adds to the Pauli errors, to first order", "1"),
    "transfer_matrix": ("Pauli transfer matrix, with the ideal gate", "1"),
    "crosstalk_errors": ("chance that a neighbour errs with a target, or alone", "1"),
    "ideal_angle": ("theta of the ideal gate exp(-i theta sigma sigma/2)", "rad"),
    "ideal_axis": ("axis of sigma in the ideal gate: 0 for z, 1 for y and 2 for x", "1"),
    "pauli": ("Pauli error; the first letter is the first target's", "1"),
    "pauli_out": ("row of the transfer matrix", "1"),
    "pauli_in": ("column of the transfer matrix", "1"),
    "source": ("the motion, or a term that is added to it", "1"),
    "partner": ("the target that errs together with the neighbour", "1"),
    "bell_state_excess": ("what flips cost a Bell state, beyond 5/4 of their terms", "1"),
    "crosstalk_ion": ("neighbour that takes the most crosstalk, or 0", "1"),
    "kerr_mode": ("mode whose Kerr shift costs the most, or 0", "1"),
    "kerr_partner": ("mode whose phonons cause that shift, or 0", "1"),
    "angle_uncertainty": ("share of the angle that the misfit of the well leaves open", "1"),
    "G": ("nonlinearity of the push", "1"),
    "tau": ("width of the Gaussian pulse", TIME),
    "temperature": ("temperature", TEMPERATURE),
    "duration": ("duration of the whole gate", TIME),
    "offset_m": ("distance from the centre of the beam to the ion", "m"),
    "epsilon": ("strength of the Coulomb coupling", "1"),
    "a_over_d": ("oscillator length over distance", "1"),
    "length_unit": ("oscillator length a0", "m"),
    "time_unit": ("unit of time, 1/omega", "s"),
    "force_unit": ("unit of force", "N"),
    "temperature_unit": ("unit of temperature", "K"),
    "rabi_unit": ("Rabi frequency of a wave of amplitude 1", "Hz"),
    "rabi_frequency_Hz": ("peak Rabi frequency", "Hz"),
    "model": ("model of the motion", "1"),
    "ramp": ("length of each ramp of the flat top", TIME),
    "gap": ("time between gates in a row", TIME),
    "pulse_phase": ("phase theta of the pulse at each sample", "rad"),
    "best_beat": ("beat frequency to set for this pulse", "omega"),
    "best_beat_Hz": ("beat frequency to set for this pulse", "Hz"),
    "best_detuning_Hz": ("that beat less the frequency of the nearest driven mode", "Hz"),
    "loops": ("loops in the nearest mode during each playing; negative below it", "1"),
    "main_mode": ("mode that carries most of the gate phase", "1"),
    "main_mode_share": ("share of the gate phase that this mode carries", "1"),
    "flipped_0": ("probability that no qubit is found flipped", "1"),
    "flipped_1": ("probability that one qubit is found flipped", "1"),
    "flipped_2": ("probability that both qubits are found flipped", "1"),
    "parity_contrast": ("contrast of the parity fringe", "1"),
    "failed": ("why a point has no result at all", "1"),
    "echo": ("the pulse is played twice, with the qubits flipped in between", "1"),
    "branch": ("state of the two qubits", "1"),
    "row": ("phase-space coordinate", "1"),
    "column": ("initial phase-space coordinate", "1"),
    "step": ("step of the method", "1"),
    "amplitude": ("amplitude of the pulse", FORCE),
    "status": ("why a point has no result", "1"),
    "phase": ("phase phi of the branch", "rad"),
    "displacement": ("centre c of the wave packet", OSCILLATOR),
    "symplectic": ("symplectic matrix S", OSCILLATOR),
    "rotation": ("angle through which all modes together have turned", "rad"),
    "gate_phase": ("entangling phase", "rad"),
    "breathing_estimate": ("breathing error by the paper's perturbative formula", "1"),
    "infidelity": ("1 - average gate fidelity", "1"),
    "worst_infidelity": ("1 - fidelity of the worst input state", "1"),
    "total_infidelity": ("infidelity with the third order and the environment", "1"),
    "bell_state_error": ("error of a Bell state, with the third order and the environment", "1"),
    "second_order_valid": ("the three terms add up to the infidelity within 10%", "1"),
    "z_rotation_1": ("Z rotation to apply to qubit 1", "rad"),
    "z_rotation_2": ("Z rotation to apply to qubit 2", "rad"),
    "time": ("time of each sample", TIME),
    "force": ("the pulse at each sample", FORCE),
    "path": ("centre c of the wave packet over time", OSCILLATOR),
    "axes": ("axis along which the mode moves", "1"),
    "frequencies": ("frequency of the mode", "omega"),
    "frequencies_Hz": ("frequency of the mode", "Hz"),
    "alpha_real": ("real part of the mode's amplitude, in its rotating frame", "1"),
    "alpha_imag": ("imaginary part of the mode's amplitude, in its rotating frame", "1"),
    "mode_sloshing_error": ("sloshing error that the mode carries", "1"),
    "mode_breathing_error": ("breathing error that the mode carries", "1"),
    "stop_reason": ("why Krotov's method stopped", "1"),
    "parameter": ("parameter that is off", "1"),
    "offset": ("error in the parameter: absolute for G, else relative", "1"),
    "sensitivity": ("infidelity with a parameter off and the nominal Z rotations", "1"),
    "recalibrated_sensitivity": ("infidelity with a parameter off and new Z rotations", "1"),
}


def own_dimensions(name: str) -> tuple[str, ...]:
    """Return those that a variable has after the dimensions of the points."""
    return CHANNEL.get(name) or (f"{name}_row", f"{name}_column")[: PARTS.get(name, 0)]


def attributes(name: str, more: Meanings | None = None) -> dict[str, Any]:
    long_name, units = (more or {}).get(name) or _MEANINGS[name]
    result: dict[str, Any] = {"long_name": long_name, "units": units}
    if name == "status":
        result["flag_values"] = np.array(list(Status), dtype=np.int8)
        result["flag_meanings"] = " ".join(status.name.lower() for status in Status)
    return result
