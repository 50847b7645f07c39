"""The whole Hamiltonian of a slow gate in QuTiP, from laboratory numbers alone.

It takes nothing from pushgate. It works in the modes' interaction picture, for speed alone: no
term is dropped for turning fast. Times are in µs, and frequencies in radians per µs.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import constants

CALCIUM_40 = 39.962042 * constants.atomic_mass
# Equal ions in one well: the squared frequencies, and the vector of each mode as a row.
AXIAL_MODES = {
    2: ([1, 3], [[1, 1], [-1, 1]]),
    3: ([1, 3, 5.8], [[1, 1, 1], [-1, 0, 1], [1, -2, 1]]),
}
SIGMA_Y = np.array([[0, -1j], [1j, 0]])


@dataclass(frozen=True, kw_only=True)
class Laboratory:
    """Calcium ions on the axis, of which the first two are the targets."""

    trap_frequency: float
    period: float  # of the wave, in metres
    coupling: str  # "light-shift", "phase-sensitive" or "phase-insensitive"
    rabi_frequency: Callable  # of an array of times; it may have corners, but no jumps
    beat_phase: Callable  # ϑ = δt + θ(t) − φ
    corners: tuple[float, ...]  # of the pulse, with both ends
    phonons: tuple[float, ...]
    levels: tuple[int, ...]
    strengths: tuple[float, ...] = (1, 1)  # one for each ion
    rest_phases: tuple[float, ...] = (0, 0, 0)
    echo: bool = False
    qubit_detuning: float = 0.0

    @property
    def count(self):
        return len(self.strengths)


def energies(lab):
    """Return that of the modes in each state of the whole space."""
    levels = np.indices([2] * lab.count + list(lab.levels))[lab.count :].reshape(lab.count, -1)
    return lab.trap_frequency * np.sqrt(AXIAL_MODES[lab.count][0]) @ levels


def hamiltonian(lab):
    import qutip

    squares, vectors = map(np.array, AXIAL_MODES[lab.count])
    frequencies = lab.trap_frequency * np.sqrt(squares)
    widths = np.sqrt(constants.hbar / (2 * CALCIUM_40 * 1e6 * frequencies))
    lamb_dicke = math.tau / lab.period * widths * vectors.T / np.linalg.norm(vectors, axis=1)
    sizes = [2] * lab.count + list(lab.levels)
    still, light = 0, 0
    for ion in range(lab.count):
        still += lab.qubit_detuning / 2 * qutip.expand_operator(qutip.sigmaz(), sizes, ion)
        kicks = map(qutip.displace, lab.levels, 1j * lamb_dicke[ion])
        wave = np.exp(1j * lab.rest_phases[ion]) * qutip.tensor(*kicks)
        sine, cosine = (wave - wave.dag()) / 2j, (wave + wave.dag()) / 2
        x, y, z = (
            qutip.expand_operator(pauli, sizes[: lab.count], ion)
            for pauli in (qutip.sigmax(), qutip.sigmay(), qutip.sigmaz())
        )
        # What multiplies Ω e^(−iϑ). Along Z the state 0 has the weight −1.
        terms = {
            "light-shift": (-z & wave) / 2j,
            "phase-insensitive": (y & wave) / 2j,
            "phase-sensitive": ((x & cosine) - (y & sine)) / 2,
        }
        light += lab.strengths[ion] * terms[lab.coupling]

    times = np.linspace(0, lab.corners[-1], round(300 * lab.corners[-1]))
    drive = lab.rabi_frequency(times) * np.exp(-1j * lab.beat_phase(times))
    matrix, gaps = light.full(), np.subtract.outer(energies(lab), energies(lab)).round(8)
    parts = [still.to("csr")]
    for part, factor in ((matrix, 2 * drive.real), (1j * matrix, 2 * drive.imag)):
        hermitian = (part + part.conj().T) / 2
        hermitian[np.abs(hermitian) < 1e-6] = 0
        for gap in np.unique(gaps[hermitian != 0]):
            band = qutip.Qobj(hermitian * (gaps == gap), dims=light.dims, dtype="csr")
            parts.append([band, qutip.coefficient(factor * np.exp(1j * gap * times), tlist=times)])
    return qutip.QobjEvo(parts)


def thermal_states(lab, rarest=2e-4):
    """Return the Fock states that matter, as indices, and their weights."""
    states = np.array(list(itertools.product(*map(range, lab.levels))))
    weights = np.prod((np.array(lab.phonons) / np.add(1, lab.phonons)) ** states, axis=1)
    kept = np.flatnonzero(weights > rarest)
    return kept, weights[kept] / weights[kept].sum()


def process(lab, tolerance=1e-7):
    """Return what the gate makes of |b⟩⟨d| of the qubits, as an array [a, b, c, d]."""
    import qutip

    H, size, motion = hamiltonian(lab), 2**lab.count, math.prod(lab.levels)
    kept, weights = thermal_states(lab)
    states = np.kron(np.eye(size), np.eye(motion)[:, kept])
    solver = qutip.SESolver(H, options=_options(tolerance))
    for _ in range(1 + lab.echo):
        start = qutip.Qobj(states, dims=[H.dims[0], [states.shape[1]]])
        states = solver.run(start, lab.corners).final_state.full()
        if lab.echo:
            states = np.exp(-1j * energies(lab) * lab.corners[-1])[:, None] * states
            states = states.reshape(size, -1)[::-1].reshape(states.shape)
    final = (states / np.linalg.norm(states, axis=0)).reshape(size, motion, size, -1)
    return np.einsum("ambn,cmdn,n->abcd", final, final.conj(), weights, optimize=True)


def dephased_process(lab, coherence_time, tolerance=1e-6):
    """The same from the master equation, with each qubit's coherence decaying at that time."""
    import qutip

    H, motion = hamiltonian(lab), math.prod(lab.levels)
    sizes, thermal = H.dims[0], np.bincount(*thermal_states(lab), minlength=motion)
    rate = 1 / math.sqrt(2 * coherence_time)
    jumps = [rate * qutip.expand_operator(qutip.sigmaz(), sizes, ion) for ion in range(2)]
    solver = qutip.MESolver(H, jumps, options=_options(tolerance) | {"matrix_form": True})
    found = np.zeros((4, 4, 4, 4), complex)
    for b, d in itertools.combinations_with_replacement(range(4), 2):
        start = np.kron(np.outer(np.eye(4)[b], np.eye(4)[d]), np.diag(thermal))
        final = solver.run(qutip.Qobj(start, dims=H.dims), lab.corners).final_state
        found[:, b, :, d] = np.einsum("amcm->ac", final.full().reshape(4, motion, 4, motion))
        found[:, d, :, b] = found[:, b, :, d].conj().T
    return found


def _options(tolerance):
    return {
        "method": "vern7",
        "rtol": tolerance,
        "atol": tolerance,
        "nsteps": 10**6,
        "interpolate": False,
        "normalize_output": False,
        "store_final_state": True,
    }


def process_fidelity(found, goal):
    return np.einsum("ab,abcd,cd", goal.conj(), found, goal).real / len(goal) ** 2


def ms_goal(found):
    """Return exp(±iπ σyσy/4) on the targets, with the better sign, and 1 on any other qubit."""
    pair = [(np.eye(4) + sign * np.kron(SIGMA_Y, SIGMA_Y)) / math.sqrt(2) for sign in (1j, -1j)]
    goals = [np.kron(each, np.eye(len(found) // 4)) for each in pair]
    return max(goals, key=lambda goal: process_fidelity(found, goal))


def ms_results(found):
    goal, state = ms_goal(found), found[:, 0, :, 0]
    populations = state.diagonal().real
    return {
        "total_infidelity": 0.8 * (1 - process_fidelity(found, goal)),
        "bell_state_error": 1 - (goal[:, 0].conj() @ state @ goal[:, 0]).real,
        "flipped_0": populations[0],
        "flipped_1": populations[1] + populations[2],
        "flipped_2": populations[3],
        "parity_contrast": 2 * abs(state[0, 3]),
    }
