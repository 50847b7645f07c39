"""What reduces each term of a budget."""

from pushgate.model.gate import Gate

_REMEDIES = {
    "phase_error": "Scale the pulse to a phase of π: add --correct-phase.",
    "sloshing_error": (
        "The ions are left moving. A slower pulse cuts this exponentially; "
        "`pushgate design` cancels it at this speed."
    ),
    "breathing_error": (
        "The push changes the mode frequencies, which dephases warm ions. Cool them, lower |G|, "
        "use --echo, or let `pushgate design` find a pulse that changes sign."
    ),
    "noise_error": (
        "The single-qubit phases change from shot to shot. --echo cancels most of that, and so "
        "does `pushgate design` when it is given the same noise."
    ),
    "optical_phase_error": (
        "The light shift differs with the optical phase of each shot. Lock that phase, or let "
        "`pushgate design` find a pulse with no component at the beat frequency."
    ),
    "anharmonic_error": (
        "The push bends within a wave packet. Cool the ions, or push more weakly for longer; "
        "`pushgate design` counts this term."
    ),
    "heating_error": (
        "Field noise tells the qubit states apart while the ions are displaced. Lower the heating "
        "rate, or displace them less: `pushgate design` does so when it is given this setup."
    ),
    "motional_dephasing_error": (
        "The modes lose their phase while they are displaced. Steady the trap, shorten the gate, "
        "or let `pushgate design` find smaller loops."
    ),
    "qubit_dephasing_error": (
        "It grows with the duration alone. Shorten the gate, or use a qubit that is less sensitive "
        "to the field. If the noise is slow, give it as a spectrum, which --echo can cancel."
    ),
    "scattering_error": (
        "It grows with the pulse's area. Detune the light further, or let `pushgate design` find "
        "the phase with less light. The figure is an upper bound."
    ),
    "amplitude_noise_error": (
        "Steady the intensity; --echo cancels slow noise. --plot-filter shows which frequencies "
        "matter."
    ),
    "trap_frequency_noise_error": (
        "Steady the trap's voltages, or displace the ions less. --plot-filter shows which "
        "frequencies matter."
    ),
    "qubit_frequency_noise_error": (
        "Steady the field and the oscillator; --echo cancels slow noise. --plot-filter shows which "
        "frequencies matter."
    ),
    "field_noise_error": (
        "Filter the electrodes, or displace the ions less. --plot-filter shows which frequencies "
        "matter."
    ),
}
_IN_A_WAVE = {
    "sloshing_error": (
        "The ions are left moving; --plot-modes shows in which modes. Change the beat or the "
        "duration to close their loops, or let `pushgate design` do so."
    ),
    "breathing_error": (
        "The wave's curvature squeezes the wave packets. Cool the ions, push more weakly for "
        "longer, or let `pushgate design` cancel it."
    ),
}
# A running wave leaves the single qubits no phase that an echo could cancel.
_BEYOND_AN_ECHO = {
    "noise_error": "Steady the apparatus: the entangling phase itself changes from shot to shot.",
    "amplitude_noise_error": "Steady the intensity. --plot-filter shows which frequencies matter.",
}
_WITH_ECHO = _BEYOND_AN_ECHO | {
    "breathing_error": (
        "The push changes the mode frequencies, which dephases warm ions. Cool them, lower |G|, "
        "or let `pushgate design` find a pulse that changes sign."
    ),
    "noise_error": "Steady the apparatus, or give `pushgate design` the same noise.",
    "qubit_frequency_noise_error": (
        "Steady the field and the oscillator. --plot-filter shows which frequencies matter."
    ),
}
_AFTER_CORRECTION = (
    "No one scale removes it, since the phase changes with the optical phase or with the ions' "
    "temperature. `pushgate design` can."
)
_AFTER_DESIGN = "A longer duration, wider limits or more --starts may lower it."
_OF_MOTION = (*list(_REMEDIES)[:3], "optical_phase_error", "anharmonic_error")
_OF_APPARATUS = {
    "noise_error": "Steady the apparatus, or try --echo if it is off.",
    "heating_error": "Lower the heating rate, or try another duration.",
    "motional_dephasing_error": "Steady the trap, or try a shorter duration.",
    "scattering_error": "Detune the light further, or try another duration.",
}


def remedy(term: str, gate: Gate, corrected: bool, designed: bool) -> str:
    """Advise on a term, but not what has been done already."""
    if gate.weights[0] == gate.weights[1] and term == "phase_error":
        return "Both qubit states have the same weight, so no pulse entangles them."
    if gate.wave and gate.wave.beat and term in _BEYOND_AN_ECHO:
        return _BEYOND_AN_ECHO[term]
    remedies = _REMEDIES | (_WITH_ECHO if gate.echo else {}) | (_IN_A_WAVE if gate.wave else {})
    if designed:
        return _AFTER_DESIGN if term in _OF_MOTION else (remedies | _OF_APPARATUS)[term]
    if corrected and term == "phase_error":
        return _AFTER_CORRECTION
    return remedies[term]
