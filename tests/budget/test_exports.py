"""The channel in the programs that read it: stim, Qiskit Aer and QuTiP."""

import copy
import json
import math
import pickle
import sys
from dataclasses import asdict, replace

import numpy as np
import pytest
import qutip
import stim
from pytest import approx
from scipy.linalg import expm

from oracles import qutip_oracle as oracle
from pushgate import Environment, PushgateError, correct_phase, evaluate, read_setup, write_channel
from running import DATA

SHOTS = 400_000
# The first target takes several times the errors of the second.
UNEQUAL = {"strengths": (1.5, 1 / 1.5), "qubit_offset": ["600 Hz", 0]}
NOISY = Environment(phonons=0.1, heating_rate=["400 /s"], qubit_coherence_time="20 ms")


def rated(environment=NOISY, repeat=1, **keys):
    gate = read_setup(DATA / "laboratory/one-mode.yaml", **UNEQUAL | keys).gate
    pulse = correct_phase(gate, gate.flat("50 us", "2.5 us"), environment=environment).pulse
    return evaluate(gate, pulse, environment=environment, repeat=repeat)


@pytest.fixture(scope="module")
def budget():
    return rated()


def sampled_errors(circuit, qubits):
    """Find each shot's Pauli error from Bell pairs, with the ideal gate undone beforehand."""
    count = circuit.num_qubits
    pairs = stim.Circuit()
    for qubit in qubits:
        pairs.append("H", [count + qubit])
        pairs.append("CX", [count + qubit, qubit])
    whole = pairs + circuit.without_noise().inverse() + circuit + pairs.inverse()
    whole.append("M", [each for qubit in qubits for each in (qubit, count + qubit)])
    bits = whole.compile_sampler(seed=1).sample(SHOTS).reshape(SHOTS, -1, 2)
    found, counts = np.unique(bits @ [1, 2] @ 4 ** np.arange(len(qubits)), return_counts=True)
    labels = ("".join("IXZY"[each >> 2 * at & 3] for at in range(len(qubits))) for each in found)
    return dict(zip(labels, counts / SHOTS, strict=True))


def assert_sampled(found, chances):
    for label, chance in chances.items():
        assert found.get(label, 0) == approx(chance, abs=4 * math.sqrt(chance / SHOTS) + 1e-5), (
            label
        )


@pytest.mark.parametrize("targets", [[1, 2], [2, 1]])
def test_stim_samples_the_predicted_rates_on_the_right_qubits(tmp_path, targets):
    budget = rated(targets=targets)
    assert budget.pauli_errors["YI"] > 2 * budget.pauli_errors["IY"]
    write_channel(tmp_path / "gate.stim", budget.channel)
    circuit = stim.Circuit.from_file(tmp_path / "gate.stim")
    assert circuit == budget.channel.to_stim_circuit()
    assert circuit[1] == budget.channel.to_stim()
    assert_sampled(sampled_errors(circuit, [ion - 1 for ion in targets]), budget.pauli_errors)


@pytest.mark.parametrize(
    ("keys", "repeat"),
    [
        ({}, 1),
        ({"wave": {"beat": "1.47895 MHz"}}, 1),
        ({"axis": "x"}, 1),
        ({"profile": "wave", "weights": [-1, 1]}, 1),
        *(({}, count) for count in (2, 3, 4)),
    ],
)
def test_the_circuit_plays_the_gate_of_the_transfer_matrix(keys, repeat):
    channel = rated(
        Environment(phonons=0), repeat, strengths=(1, 1), qubit_offset=0, **keys
    ).channel
    unitary = (
        channel.to_stim_circuit().to_tableau(ignore_noise=True).to_unitary_matrix(endian="big")
    )
    ideal = oracle.transfer_matrix(np.einsum("ab,cd->abcd", unitary, unitary.conj()))
    assert channel.transfer_matrix == approx(ideal, abs=0.03)


def test_an_angle_that_stim_cannot_play_gets_the_noise_alone(tmp_path):
    write_channel(path := tmp_path / "gate.stim", rated(angle="pi/4").channel)
    assert "theta = pi/4" in path.read_text() and "the noise alone" in path.read_text()
    assert [each.name for each in stim.Circuit.from_file(path)] == ["PAULI_CHANNEL_2"]


@pytest.mark.parametrize("targets", [[2, 4], [1, 2], [4, 1]])
def test_crosstalk_is_sampled_as_errors_with_the_neighbours(targets):
    keys = {"count": 4, "trap_frequency": "0.5 MHz", "targets": targets, "crosstalk": 0.06}
    setup = read_setup(DATA / "slow/chain-15.yaml", wave={"mode": 8, "detuning": "13 kHz"}, **keys)
    around = {"environment": setup.environment}
    pulse = correct_phase(setup.gate, setup.gate.flat("80 us", "4 us"), **around).pulse
    lit = evaluate(setup.gate, pulse, **around)
    dark = evaluate(replace(setup.gate, crosstalk=0), pulse, **around)
    circuit = lit.channel.to_stim_circuit()
    assert circuit[1].gate_args_copy() == approx([*dark.pauli_errors.values()], rel=1e-6, abs=1e-12)
    assert_sampled(sampled_errors(circuit, [ion - 1 for ion in targets]), lit.pauli_errors)
    flipped = sum(each.gate_args_copy()[0] for each in circuit if each.name == "E")
    assert 0.8 * flipped == approx(lit.crosstalk_error, rel=0.02)
    worst = sampled_errors(circuit, [lit.crosstalk_ion - 1])
    assert set(worst) == {"I", "Y"}
    assert 0.8 * worst["Y"] > 0.45 * lit.crosstalk_error > 1e-3


def after_aer(error, flipped):
    from qiskit import QuantumCircuit  # Slow to load.
    from qiskit_aer import AerSimulator

    circuit = QuantumCircuit(2)
    for qubit in flipped:
        circuit.x(qubit)
    circuit.ryy(math.pi / 2, 0, 1)
    circuit.append(error, [0, 1])
    circuit.save_density_matrix()
    circuit.measure_all()
    result = AerSimulator(method="density_matrix").run(circuit, shots=SHOTS // 4, seed_simulator=1)
    # Qiskit writes qubit 0 on the right.
    return result.result().data()["density_matrix"].reverse_qargs().data, result.result()


def test_aer_runs_the_error_and_gives_the_predicted_signals(budget):
    channel = budget.channel
    state, result = after_aer(channel.to_qiskit(), [])
    counts = {key: 4 * count / SHOTS for key, count in result.get_counts().items()}
    assert counts["01"] + counts["10"] == approx(budget.flipped_1, rel=0.1)
    assert 2 * abs(state[0, 3]) == approx(budget.parity_contrast, abs=1e-9)
    start = np.einsum("pii->p", oracle.PAULIS[:, 2:3, 2:3]).real
    expected = np.tensordot(channel.transfer_matrix @ start, oracle.PAULIS / 4, 1)
    assert after_aer(channel.to_qiskit(), [0])[0] == approx(expected, abs=1e-9)


def test_the_twirled_error_has_qubit_0_on_the_right(budget):
    ideal = expm(-0.25j * math.pi * oracle.PAULIS[10])[:, 0]
    chances = [1 - sum(budget.pauli_errors.values()), *budget.pauli_errors.values()]
    kicked = oracle.PAULIS @ ideal
    expected = np.einsum("p,pi,pj->ij", chances, kicked, kicked.conj())
    assert after_aer(budget.channel.to_qiskit(twirled=True), [])[0] == approx(expected, abs=1e-9)


def test_qutip_finds_it_physical_with_the_fidelity_of_the_budget(budget):
    channel = budget.channel.to_qutip()
    assert channel.iscptp
    first, second = (
        qutip.tensor(qutip.sigmay(), qutip.qeye(2)).permute(p) for p in ([0, 1], [1, 0])
    )
    ideal = (-0.25j * math.pi * first * second).expm()
    assert 1 - qutip.average_gate_fidelity(channel, ideal) == approx(budget.total_infidelity, 0.03)
    assert qutip.process_fidelity(channel, first * ideal) == approx(budget.pauli_errors["YI"])
    state = channel(qutip.basis([2, 2], [0, 0]).proj())
    assert state.full()[3, 3].real == approx(budget.flipped_2, abs=1e-12)


def test_the_json_file_has_the_matrix_with_the_gate(tmp_path, budget):
    write_channel(path := tmp_path / "gate.JSON", budget.channel)
    found = json.loads(path.read_text())
    assert found["order"][:5] == ["II", "IX", "IY", "IZ", "XI"]
    assert found["transfer_matrix"] == budget.channel.transfer_matrix.tolist()
    assert (found["pauli_errors"], found["targets"]) == (budget.pauli_errors, [1, 2])


def test_a_missing_program_is_named(monkeypatch, budget):
    monkeypatch.setitem(sys.modules, "qiskit_aer.noise", None)
    with pytest.raises(PushgateError, match="pip install qiskit-aer"):
        budget.channel.to_qiskit()


def test_a_budget_stays_plain_numbers_and_keeps_its_channel_in_a_copy(budget):
    assert json.loads(json.dumps(asdict(budget))) == vars(budget)
    for twin in (pickle.loads(pickle.dumps(budget)), copy.deepcopy(budget), copy.copy(budget)):
        assert twin.channel.pauli_errors == twin.pauli_errors == budget.pauli_errors
