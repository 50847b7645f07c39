"""The whole Hamiltonian of a slow gate in QuTiP, from laboratory numbers alone.

It takes nothing from pushgate. It works in the modes' interaction picture, for speed alone: no
term is dropped for turning fast. Times are in µs, and frequencies in radians per µs.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import constants

CALCIUM_40 = 39.962042 * constants.atomic_mass
# Equal ions in one well: the squared frequencies, and the vector of each mode as a row.
AXIAL_MODES = {
    2: ([1, 3], [[1, 1], [-1, 1]]),
    3: ([1, 3, 5.8], [[1, 1, 1], [-1, 0, 1], [1, -2, 1]]),
}
SIGMA_Y = np.array([[0, -1j], [1j, 0]])
_OF_ONE = (np.eye(2), np.eye(2)[::-1], SIGMA_Y, np.diag([1, -1]))
PAULIS = np.array([np.kron(*each) for each in itertools.product(_OF_ONE, repeat=2)])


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
    qubit_offsets: tuple[float, ...] = (0, 0, 0)  # each adds −σz/2 times itself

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
        still -= lab.qubit_offsets[ion] / 2 * qutip.expand_operator(qutip.sigmaz(), sizes, ion)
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


def jumps_of(lab, qubit_time=math.inf, motional_time=math.inf, heating=(0, 0)):
    """Return Lindblad's operators, for two coherence times and each mode's heating rate."""
    import qutip

    sizes, jumps = [2, 2, *lab.levels], []
    for index, (levels, rate) in enumerate(zip(lab.levels, heating, strict=True)):
        a = qutip.expand_operator(qutip.destroy(levels), sizes, 2 + index)
        jumps += [rate**0.5 * a, rate**0.5 * a.dag(), (2 / motional_time) ** 0.5 * a.dag() * a]
        jumps.append(qutip.expand_operator(qutip.sigmaz(), sizes, index) / (2 * qubit_time) ** 0.5)
    return [each.to("csr") for each in jumps if each.norm()]


def noisy_process(lab, jumps, repeat=1, gap=0.0, beat=0.0, tolerance=1e-6):
    """The same from the master equation. From one gate to the next, the `beat` runs on."""
    import qutip

    motion, length = math.prod(lab.levels), lab.corners[-1]
    thermal = np.diag(np.bincount(*thermal_states(lab), minlength=motion))
    # Light that flips no qubit keeps the inputs apart, so one state holds them all.
    pairs = list(itertools.combinations_with_replacement(range(4), 2))
    inputs = [np.outer(np.eye(4)[b], np.eye(4)[d]) for b, d in pairs]
    inputs = [np.ones((4, 4))] if lab.coupling == "light-shift" else inputs
    states = np.array([np.kron(each, thermal) for each in inputs])

    def evolved(H, times):
        solver = qutip.MESolver(H, jumps, options=_options(tolerance) | {"matrix_form": True})
        ends = [solver.run(qutip.Qobj(each, dims=H.dims), times).final_state for each in states]
        turns = np.exp(-1j * energies(lab) * times[-1])
        return np.array([each.full() for each in ends]) * np.outer(turns, turns.conj())

    for lag in beat * np.arange(repeat) * ((1 + lab.echo) * length + gap):
        H = hamiltonian(replace(lab, beat_phase=lambda t, lag=lag: lab.beat_phase(t) + lag))
        if lag and gap:
            states = evolved(hamiltonian(replace(lab, strengths=(0, 0))), [0, gap])
        for _ in range(1 + lab.echo):
            states = evolved(H, lab.corners)
            if lab.echo:
                states = states.reshape(-1, 4, motion, 4, motion)[:, ::-1, :, ::-1]
                states = states.reshape(len(inputs), 4 * motion, -1)
    outputs = np.einsum("iamcm->iac", states.reshape(-1, 4, motion, 4, motion))
    if lab.coupling == "light-shift":
        return np.einsum("ac,ab,cd->abcd", outputs[0], np.eye(4), np.eye(4))
    found = np.zeros((4, 4, 4, 4), complex)
    for (b, d), output in zip(pairs, outputs, strict=True):
        found[:, b, :, d], found[:, d, :, b] = output, output.conj().T
    return found


def transfer_matrix(found):
    return np.einsum("ica,abcd,jbd->ij", PAULIS, found, PAULIS, optimize=True).real / 4


def pauli_errors(found, goal):
    """Return the chance of each Pauli error after the unitary `goal`, by label."""
    labels = list(map("".join, itertools.product("IXYZ", repeat=2)))
    return {labels[at]: process_fidelity(found, PAULIS[at] @ goal) for at in range(1, 16)}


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
