"""What a pulse asks of the weak model. Planning asks too, so nothing here loads a kernel."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pushgate.errors import InputError
from pushgate.model import OPERATORS, Experiment, Floats, Mask, Pulse, System
from pushgate.solvers.points import Points, points_of

# The weak model's error of motion is off by about the squeezing, as a share of itself.
TRUSTED_SQUEEZING, MOST_SQUEEZING = 0.04, 0.25
# In radians. Beyond this the carrier has undone two thirds of the force.
MOST_CARRIER_ANGLE = 2.0
# A gate's own phase squeezes the packets too, but that harms the model this much less.
_SHARE_OF_THE_PHASE = 0.04


class Demands(NamedTuple):
    """What each point asks of the weak model."""

    squeezing: Floats  # of a wave packet, by the wave's curvature
    carrier_angle: Floats  # through which the carrier swings a qubit

    def are_within(self, squeezing: float) -> Mask:
        return (self.squeezing <= squeezing) & (self.carrier_angle <= MOST_CARRIER_ANGLE)


def demands(experiment: Experiment, pulse: Pulse, points: Points | None = None) -> Demands:
    """Estimate them from the pulse's peak and its beats, at the highest temperature."""
    system, points = experiment.system, points or points_of(0.0)
    wave, phonons = system.profile, experiment.phonons.max(axis=0)
    rabi = np.abs(system.weights).max() * pulse.peak * np.abs(points.scale) / wave.wavenumber
    length, beats = (pulse.end - pulse.start) * points.time_scale, beat_range(system, pulse)
    lowest = np.abs(beats).min() * (beats[0] * beats[1] > 0)
    state = (system, tuple(phonons.tolist()), pulse.sidebands)
    direct, by_phase = np.array([_responses(*state, each) for each in length.tolist()]).T
    size = system.packet_sizes(phonons).max() * system.halves * _SHARE_OF_THE_PHASE
    squeezing = np.maximum(rabi * direct, size * rabi**2 * by_phase)
    angle = 2 * rabi / np.hypot(lowest, 1 / length) * wave.has_carrier
    return Demands(squeezing, angle)


@lru_cache(maxsize=256)
def _responses(
    system: System,
    phonons: tuple[float, ...],
    sidebands: tuple[tuple[float, float], ...],
    length: float,
) -> tuple[float, float]:
    """Return the squeezing for Ω = 1, and the phase that a target gathers with itself."""
    couplings, driven = np.abs(system.couplings).max(axis=0), system.is_driven
    frequencies = system.driven_frequencies
    squares = (couplings[driven] * system.profile.wavenumber) ** 2 / 2
    widths = squares * (2 * np.array(phonons)[driven] + 1)
    # The curvature makes and exchanges pairs of phonons, for as long as it stays in step with them.
    pairs = np.abs(frequencies[:, None] + frequencies * np.array([1, -1])[:, None, None])
    direct = by_phase = 0.0
    for offset, share in sidebands:
        beat = abs(system.profile.beat + offset)
        direct += share * (widths @ (1 / ((pairs - beat) ** 2 + length**-2)) @ widths).sum()
        by_phase += share * squares @ (length / np.hypot(frequencies - beat, math.tau / length))
    return math.sqrt(direct / sum(share for _, share in sidebands)), float(by_phase)


def beat_range(system: System, pulse: Pulse, time_scale: Any = 1.0) -> Floats:
    """Return the least and the greatest δ + dθ/dt."""
    return system.profile.beat + np.array(pulse.detunings) / time_scale


def check_weak_drive(experiment: Experiment, found: Demands) -> None:
    """Say why one pulse is too strong for the weak model, if it is."""
    if found.are_within(MOST_SQUEEZING).all():
        return
    if (angle := found.carrier_angle[0]) > MOST_CARRIER_ANGLE:
        raise InputError(
            f"the drive is too strong for model weak: the carrier swings the qubits by {angle:.2g} "
            f"rad, and the limit is {MOST_CARRIER_ANGLE:g}. The Rabi frequency must stay below "
            "the beat"
        )
    other = "" if needs_weak_model(experiment) else ", or use model gaussian"
    raise InputError(
        f"the drive is too strong for model weak: it squeezes a wave packet by about "
        f"{found.squeezing[0]:.2g}, and the limit is {MOST_SQUEEZING:g}. Weaken it or cool the "
        f"ions{other}"
    )


def needs_weak_model(experiment: Experiment) -> str:
    """Name what only the weak model follows in this experiment, if anything."""
    profile, sources = experiment.system.profile, experiment.strengths.keys() & OPERATORS
    if profile.has_carrier:
        return "a phase-sensitive Mølmer-Sørensen gate, whose carrier flips the branches"
    if profile.flips_qubits and any(experiment.system.qubit_offset):
        return "the qubit_offset of a Mølmer-Sørensen gate"
    drifts = experiment.noise and experiment.noise.qubit_frequency
    noisy = drifts or any(OPERATORS[name].flips(profile) for name in sources)
    return "noise on the qubits of a Mølmer-Sørensen gate" if profile.flips_qubits and noisy else ""
