"""The Mølmer-Sørensen gate on two equal ions in a Fock space, as small as its symmetries allow.

In the Bell basis the goal is diagonal. The Hamiltonian keeps two parities: that of swapping the
ions, and that of σx⊗σx with x → −x. So each initial state reaches a quarter of the space, and
`without_unreached` drops the rest. The phase of the beat is 0, and the Coulomb force is harmonic.
"""

import math

import numpy as np
from scipy.linalg import expm

from benchmarks.fock_space import Equation, Space, joined, thermal
from pushgate.model.arrays import Complexes
from pushgate.model.gate import Gate
from pushgate.model.system import resolve

_BELL = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]]) / math.sqrt(2)
_YY = np.array([-1, 1, 1, -1])  # in each Bell state
_RAISING = np.array([[0, 1], [0, 0]])


def ms_equation(gate: Gate, phonons: float, space: Space) -> Equation:
    """Follow each Bell state with each initial Fock state. The centre of mass is driven."""
    system, sizes = resolve(gate), (space.driven, space.idle)
    k, frequencies = system.profile.wavenumber, system.modes.frequencies
    ladders = [np.diag(np.sqrt(np.arange(1, size) / 2), 1) for size in sizes]
    light = np.zeros((4 * math.prod(sizes),) * 2, complex)
    for target, couplings in enumerate(system.couplings):
        waves = [expm(1j * k * b * (a + a.T)) for b, a in zip(couplings, ladders, strict=True)]
        flip = np.kron(np.eye(2), _RAISING) if target else np.kron(_RAISING, np.eye(2))
        light += np.kron(_BELL @ flip @ _BELL.T, np.kron(*waves)) / k
    light += light.conj().T
    levels = np.indices(sizes).reshape(2, -1).T
    initial, weights = thermal(phonons, space.quanta)
    fits = (initial < sizes).all(axis=1)
    initial, weights = initial[fits], weights[fits] / weights[fits].sum()

    def overlaps(final: Complexes) -> Complexes:
        states = final.reshape(4, len(initial), -1)
        # The solver's drift in the norm would otherwise count as an error of the gate.
        states = states * np.sqrt(weights)[:, None] / np.linalg.norm(states, axis=2, keepdims=True)
        stayed = np.einsum("bnbm->bnm", states.reshape(4, len(initial), 4, -1)).reshape(4, -1)
        return stayed @ stayed.conj().T

    energies = np.tile(levels @ frequencies, 4)
    # Counting the energy from that of the initial state slows the phases down.
    terms = [(np.diag(energies - zero), light, 0 * light) for zero in initial @ frequencies]
    start = np.einsum("bc,nm->bncm", np.eye(4), (initial[:, None] == levels).all(axis=2))
    return joined(4 * terms, start.ravel(), overlaps, space)


def ms_infidelity(overlaps: Complexes) -> float:
    goals = [np.exp(sign * math.pi / 4 * _YY) for sign in (1j, -1j)]
    return min(0.8 * (1 - (goal.conj() @ overlaps @ goal).real / 16) for goal in goals)
