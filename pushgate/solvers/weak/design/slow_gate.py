"""What the rotating frame needs of an experiment."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pushgate.model import OPERATORS, SOURCES, Complexes, Experiment, Floats, Noise, System
from pushgate.model.kerr import kerr_constants
from pushgate.model.operators import Confinement, Force, Operator, PhononNumbers
from pushgate.model.sources import Density
from pushgate.solvers.focus import Wandering, wandering_of

# The Kerr shifts from all modes are taken as this many independent causes of drift, at most.
_KERR_CAUSES = 4


class SlowGate(NamedTuple):
    """Target j has the energy σ_j Re[p_j z e^(iδt)] k x_j, with k x_j = Σ_m η_jm (a_m + a_m†).

    The modes are those that move any ion along the push.
    """

    frequencies: Floats  # (modes,)
    phonons: Floats  # (modes,)
    lamb_dicke: Floats  # (2, modes)
    drives: Complexes  # (2,) p_j, weakened by the packet's width
    common: float  # the drive that both qubit states feel, as a share of p_j
    neighbours: Complexes  # (lit neighbours, modes) their p η
    carriers: Complexes  # for each c, the light turns a qubit by 2 Re ∫ c z e^(iδt) dt, unwanted
    carrier_flips: bool  # that turn is about another axis than the gate's
    drifts: Floats  # (independent causes, modes) rms shifts of the frequencies, from shot to shot
    amplitude_noise: float  # relative rms, from shot to shot
    heating: Floats  # (modes,) quanta in a unit of time
    dephasing: Floats  # (modes,) the diffusion constant of each mode's phase
    qubit_offset: Floats  # (2,) as far as it flips the branches
    wandering: Wandering | None  # across a focus
    halves: int
    power_cost: float = 0.0  # the error for a unit of ∫|z|² dt

    def adding(self, field: str, amount: Any) -> "SlowGate":
        return self._replace(**{field: getattr(self, field) + amount})


def slow_gate_of(experiment: Experiment) -> SlowGate:
    system, noise = experiment.system, experiment.noise or Noise()
    wave, pushed = system.profile, system.is_pushed
    phonons = experiment.phonons[0, pushed]
    lamb_dicke = wave.wavenumber * system.along_push[:, pushed] / math.sqrt(2)
    weakening = np.exp(-(lamb_dicke**2) @ (phonons + 0.5))
    low, high = wave.weights
    light = (high - low) / 2 * np.exp(-1j * wave.locked_phase) / wave.wavenumber * weakening
    drives = light[system.targets] * system.strengths * np.exp(-1j * system.rest_phases)
    stray = light * system.stray_light.conj()
    gate = SlowGate(
        frequencies=system.modes.frequencies[pushed],
        phonons=phonons,
        lamb_dicke=lamb_dicke[system.targets],
        drives=drives,
        common=(high + low) / (high - low) if system.halves == 1 else 0.0,
        neighbours=(stray[:, None] * lamb_dicke)[stray != 0],
        carriers=_carriers(system, drives, noise),
        carrier_flips=wave.has_carrier,
        drifts=_drifts(experiment, noise)[:, pushed],
        amplitude_noise=noise.amplitude,
        heating=np.zeros(phonons.size),
        dephasing=np.zeros(phonons.size),
        qubit_offset=np.multiply(system.qubit_offset, wave.flips_qubits),
        wandering=wandering_of(system, experiment.phonons[0]) if system.focus else None,
        halves=system.halves,
    )
    for name, strength in experiment.strengths.items():
        if _is_held_exactly(name):
            field, shape = _resemblance(OPERATORS[name], system)
            gate = gate.adding(
                field, strength[pushed] / 2 if np.ndim(strength) else strength * shape
            )
    return gate


def stand_ins(experiment: Experiment) -> dict[str, tuple[str, Any]]:
    """Return what each other source that acts on the motion resembles."""
    acting = (name for name in experiment.strengths if name in OPERATORS and OPERATORS[name].order)
    others = (name for name in acting if not _is_held_exactly(name))
    return {name: _resemblance(OPERATORS[name], experiment.system) for name in others}


def with_stand_ins(
    gate: SlowGate,
    shapes: dict[str, tuple[str, Any]],
    terms: dict[str, float],
    rest: Callable[[SlowGate], float],
) -> SlowGate:
    """Add `stand_ins`, each at the size of its term for a typical pulse.

    `rest` gives the error of that pulse in the rotating frame of a gate.
    """
    for name, (field, shape) in shapes.items():
        if terms.get(name, 0) > 0 and (unit := rest(gate.adding(field, shape)) - rest(gate)) > 0:
            gate = gate.adding(field, shape * terms[name] / unit)
    return gate


def _is_held_exactly(name: str) -> bool:
    is_white = not isinstance(SOURCES[name].given_as, Density)
    return is_white and isinstance(OPERATORS.get(name), Force | PhononNumbers)


def _resemblance(operator: Operator, system: System) -> tuple[str, Any]:
    """Return the field of a SlowGate that white noise with D = 1 adds to, and about how much."""
    if isinstance(operator, Force):
        return "heating", (operator.probes(system) ** 2).sum(axis=0)[system.is_pushed] / 2
    if isinstance(operator, Confinement):
        return "dephasing", system.modes.frequencies[system.is_pushed] ** 2
    return "dephasing" if isinstance(operator, PhononNumbers) else "power_cost", 1.0


def _carriers(system: System, drives: Complexes, noise: Noise) -> Complexes:
    wave, size = system.profile, np.linalg.norm(drives)
    if wave.random_phase:
        return size * np.array([1, 1j]) / math.sqrt(2)
    if wave.flips_qubits:
        return size * np.exp(1j * np.angle(drives[:1])) * (1 if wave.has_carrier else 1j)
    # A light shift that is the same in every shot is undone.
    return 1j * noise.amplitude * drives


def _drifts(experiment: Experiment, noise: Noise) -> Floats:
    system, phonons = experiment.system, experiment.phonons[0]
    frequencies = system.modes.frequencies
    causes = [
        np.full(frequencies.size, noise.angular("mode_frequency", experiment.gate)),
        noise.trap_frequency * frequencies,
    ]
    if not system.is_measured:
        shifts = kerr_constants(system.crystal).shifts * np.sqrt(phonons * (phonons + 1))
        shifts[~system.is_pushed] = 0
        directions, sizes, _ = np.linalg.svd(shifts)
        causes += list((directions * sizes).T[:_KERR_CAUSES])
    drifts = np.array(causes)
    return drifts[drifts.any(axis=1)]
