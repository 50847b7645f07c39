"""The Hamiltonian, in plain arrays. With W = Ω(t) e^(−iϑ) and ϑ = δt + θ(t) − φ, each target has

    light-shift:        weights[qubit] · Im[W e^(ikx)]
    phase-sensitive:    Re W · [σx cos kx − σy sin kx]
    phase-insensitive:  σy · Im[W e^(ikx)]

times its strength, where kx = its rest phase + Σ_m η_m (a_m + a_m†).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pushgate.model import Complexes, Experiment, Floats, Noise, Pulse

LIGHT_SHIFT = "light-shift"
PHASE_SENSITIVE, PHASE_INSENSITIVE = "phase-sensitive", "phase-insensitive"


@dataclass(frozen=True, kw_only=True, eq=False)
class FockProblem:
    """One shot of a gate, in oscillator units. Times count from the start of the pulse."""

    frequencies: Floats  # (modes,)
    lamb_dicke: Floats  # (targets, modes)
    phonons: Floats  # (modes,) thermal means
    coupling: str
    weights: tuple[float, float]
    strengths: Floats  # (targets,)
    rest_phases: Floats  # (targets,)
    beat: float
    optical_phase: float
    random_phase: bool  # whether each shot adds its own to that
    envelope: Callable[[Floats], Complexes]  # Ω e^(−iθ)
    breakpoints: Floats  # between which the envelope is smooth, from 0 to its end
    echo: bool
    coulomb_energy: float  # C/R of the ions at rest; 0 leaves the modes harmonic
    strains: Floats  # (modes,) the relative change of R for a unit of a + a†
    qubit_detunings: Floats  # (targets,) each adds its half times σz

    @property
    def flips_qubits(self) -> bool:
        return self.coupling != LIGHT_SHIFT


# Returns the problem with one quantity so many standard deviations off.
Fluctuation = Callable[[FockProblem, float], FockProblem]


def problem_of(experiment: Experiment, pulse: Pulse) -> FockProblem:
    """For a wave on two ions, with one or two modes."""
    system, profile, ions = experiment.system, experiment.system.profile, experiment.system.crystal
    k, frequencies = profile.wavenumber, system.modes.frequencies
    coulomb_energy, strains = 0.0, np.zeros(frequencies.size)
    if not system.is_measured:
        distance = np.diff(ions.positions).item()
        coulomb_energy = ions.coulomb / distance
        strains = np.diff(system.ion_motion[0], axis=0)[0] / (math.sqrt(2) * distance)
    coupling = PHASE_SENSITIVE if profile.has_carrier else PHASE_INSENSITIVE

    def envelope(time: Floats) -> Complexes:
        return pulse(time + pulse.start) / k * np.exp(-1j * pulse.phase_at(time + pulse.start))

    def of_two_modes(values: Floats, idle: float = 0.0) -> Floats:
        added = np.full((*values.shape[:-1], 2 - frequencies.size), idle)
        return np.concatenate([values, added], axis=-1)

    return FockProblem(
        frequencies=of_two_modes(frequencies, frequencies[0]),
        lamb_dicke=of_two_modes(k * system.couplings / math.sqrt(2)),
        phonons=of_two_modes(experiment.phonons[0]),
        coupling=coupling if profile.flips_qubits else LIGHT_SHIFT,
        weights=profile.weights,
        strengths=system.strengths,
        rest_phases=system.rest_phases,
        beat=profile.beat,
        optical_phase=profile.locked_phase,
        random_phase=profile.random_phase,
        envelope=envelope,
        breakpoints=pulse.breakpoints - pulse.start,
        echo=experiment.gate.echo,
        coulomb_energy=coulomb_energy,
        strains=of_two_modes(strains),
        qubit_detunings=-np.array(system.qubit_offset),
    )


def fluctuations_of(experiment: Experiment) -> list[Fluctuation]:
    noise, gate = experiment.noise or Noise(), experiment.gate

    def amplitude(problem: FockProblem, deviation: float) -> FockProblem:
        return replace(problem, strengths=problem.strengths * (1 + deviation * noise.amplitude))

    def trap_frequency(problem: FockProblem, deviation: float) -> FockProblem:
        # The other trap has its own units, in which only what has no dimension is the same.
        ratio = 1 + deviation * noise.trap_frequency
        system = experiment.retuned(ratio).system
        return replace(
            problem,
            frequencies=ratio * system.modes.frequencies,
            lamb_dicke=system.profile.wavenumber * system.couplings / math.sqrt(2),
            rest_phases=system.rest_phases,
        )

    def mode_frequency(problem: FockProblem, deviation: float) -> FockProblem:
        drift = deviation * noise.angular("mode_frequency", gate)
        return replace(problem, frequencies=problem.frequencies + drift)

    def qubit_frequency(problem: FockProblem, deviation: float) -> FockProblem:
        shift = deviation * noise.angular("qubit_frequency", gate)
        return replace(problem, qubit_detunings=problem.qubit_detunings + shift)

    kinds = (amplitude, trap_frequency, mode_frequency, qubit_frequency)
    return [kind for kind in kinds if getattr(noise, kind.__name__)]
