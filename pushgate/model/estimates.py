"""The amplitude that gives a slow pulse about the goal's phase, to lowest order."""

import math
from typing import Any

import numpy as np

from pushgate.model.gate_fields import GateFields
from pushgate.model.system import System, resolve


def estimated_amplitude(gate: GateFields, tau: Any) -> Any:
    """Return the ξ of a Gaussian.

    For the paper's pair this is its ξ² = π / (√(π/8) ε √(1 + ε/2) τ). Elsewhere the phase is
    χ ∫f², with χ the shift of one target under a unit force on the other.
    """
    system = resolve(gate)
    axial_pair = gate.masses == (1, 1) and abs(gate.direction[2]) == 1
    if axial_pair and not (gate.common_well or gate.wave or gate.modes):
        phase_rate = math.sqrt(math.pi / 8) * gate.epsilon * math.sqrt(1 + gate.epsilon / 2)
    else:
        phase_rate = math.sqrt(math.pi / 2) * _compliance(system, tau)
    return np.sqrt(system.goal.size / (_contrast(system) * phase_rate * tau))


def estimated_flat_top(gate: GateFields, length: float, ramp: float) -> float:
    """Return the height of a flat top. A sin² ramp has 3/8 of the ∫f² of the top."""
    system = resolve(gate)
    # On a resonance no phase gathers. Take what half a loop needs, and the budget shows the rest.
    compliance = _compliance(system, length, least_detuning=math.pi / length)
    return math.sqrt(system.goal.size / (_contrast(system) * compliance * (length - 1.25 * ramp)))


def typical_amplitude(system: System, duration: float) -> float:
    """Return the f that closes four loops of one mode, if that had all of the targets' coupling."""
    contrasts = np.ptp(system.weights[0], axis=0) / 2
    coupling = math.sqrt((contrasts * np.linalg.norm(system.couplings, axis=1)).prod() / 2)
    return math.tau * math.sqrt(system.goal.share) / (coupling * duration)


def _contrast(system: System) -> float:
    """Return how the pushes on both targets differ between the qubit states, in all playings."""
    first, second = (system.weights[0, 3] - system.weights[0, 0]).tolist()
    return system.halves * (abs(first * second) or 1.0)


def _compliance(system: System, tau: Any, least_detuning: float = 0.0) -> Any:
    wave, frequencies = system.profile, system.modes.frequencies
    shares = system.couplings.prod(axis=0) * frequencies
    if not wave.wavenumber:
        return max(abs(shares @ frequencies**-2), 1e-12)
    # A pulse has a bandwidth, which keeps the response finite at a resonance.
    detuning = frequencies**2 - wave.beat**2
    detuning = np.copysign(np.maximum(np.abs(detuning), 2 * frequencies * least_detuning), detuning)
    response = detuning / (detuning**2 + (frequencies / np.expand_dims(tau, -1)) ** 2)
    if wave.beat or wave.random_phase:
        overlap = math.cos(wave.between) / 2
    else:
        overlap = math.cos(wave.locked_phase) * math.cos(wave.locked_phase + wave.between)
    return np.maximum(np.abs(response @ shares), 1e-12) * max(abs(overlap), 0.01)
