"""The Hamiltonian, in plain arrays. With W = Ω(t) e^(−iϑ) and ϑ = δt + θ(t) − φ, each target has

    light-shift:        weights[qubit] · Im[W e^(ikx)]
    phase-sensitive:    Re W · [σx cos kx − σy sin kx]
    phase-insensitive:  σy · Im[W e^(ikx)]

times its strength, where kx = its rest phase + Σ_m η_m (a_m + a_m†).
"""

from collections.abc import Callable
from dataclasses import dataclass

from pushgate.model.arrays import Complexes, Floats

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
    qubit_detuning: float = 0.0

    @property
    def flips_qubits(self) -> bool:
        return self.coupling != LIGHT_SHIFT


# Returns the problem with one quantity so many standard deviations off.
Fluctuation = Callable[[FockProblem, float], FockProblem]
