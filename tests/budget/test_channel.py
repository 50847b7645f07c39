"""Errors and signals of a channel, against matrices written out and against QuTiP."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import expm

from oracles import qutip_oracle
from pushgate import Gate, correct_phase, evaluate, propagate, read_setup
from pushgate.budget.channel import Channel
from pushgate.model.goal import Goal
from running import DATA
from slow_gates import random_gate

YY = np.kron(qutip_oracle.SIGMA_Y, qutip_oracle.SIGMA_Y)
Z1, Z2 = np.kron([1, -1], [1, 1]), np.kron([1, 1], [1, -1])
ANGLES = st.floats(0.01, 3.1) | st.floats(-3.1, -0.01)


def process_of(*unitaries):
    return np.mean([np.einsum("ab,cd->abcd", each, each.conj()) for each in unitaries], axis=0)


@given(ANGLES, st.integers(0, 10**6))
def test_a_mixture_of_unitaries_has_the_errors_of_its_matrices(angle, seed):
    random, ideal = np.random.default_rng(seed), expm(-0.5j * angle * YY)
    kicks = random.normal(0, 0.1, (3, 4, 4)) + 1j * random.normal(0, 0.1, (3, 4, 4))
    played = [expm(each - each.conj().T) @ ideal for each in kicks]
    goal = Goal((1, 2), "y", angle)
    channel = Channel.of_process(process_of(*played), goal)

    traces = [abs(np.vdot(ideal, each)) ** 2 for each in played]
    overlaps = [abs(np.vdot(ideal[:, 0], each[:, 0])) ** 2 for each in played]
    expected = 1 - (np.mean(traces) + 4) / 20, 1 - np.mean(overlaps)
    assert channel.totals(goal) == approx(expected, abs=1e-12)
    both = np.mean([abs(each[3, 0]) ** 2 for each in played])
    assert channel.signals()["flipped_2"] == approx(both, abs=1e-12)


@given(ANGLES, st.floats(-3, 3), st.floats(-3, 3), st.floats(-0.5, 0.5))
def test_rotations_about_z_are_free_at_any_angle(angle, first, second, miss):
    played = np.diag(np.exp(-0.5j * ((angle + miss) * Z1 * Z2 + first * Z1 + second * Z2)))
    goal = Goal((1, 2), "z", angle)
    found = Channel.of_process(process_of(played), goal).fidelities(goal)
    assert found["infidelity"] == approx(0.8 * np.sin(miss / 2) ** 2, abs=1e-12)


@pytest.mark.parametrize(("angle", "signs"), [(0.4, (1, -1)), (-1.0, (1, 1)), (2.5, (1, -1))])
def test_the_rotations_complete_a_controlled_phase(angle, signs):
    gate = Gate(angle=angle, signs=signs)
    pulse = correct_phase(gate, gate.gaussian(9)).pulse
    found = evaluate(gate, pulse, 0)
    turned = propagate(gate, pulse).phase + (found.z_rotation_1 * Z1 + found.z_rotation_2 * Z2) / 2
    made = np.exp(-1j * (turned - turned[0]))
    # φ is without the phase of the ground state's width, a few mrad.
    assert made == approx(np.array([1, 1, 1, np.exp(-2j * angle)]), abs=0.01)
    assert found.infidelity < 1e-6
    assert found.flipped_2 == approx(np.sin(angle / 2) ** 2, abs=1e-5)


def test_a_quarter_gate_has_the_errors_of_the_master_equation():
    """The figures are from QuTiP's master equation with the whole Hamiltonian."""
    setup = read_setup(DATA / "laboratory/quarter.yaml")
    pulse = setup.gate.flat("50 us", "2.5 us", "128 kHz")
    found = evaluate(setup.gate, pulse, environment=setup.environment)
    assert found.total_infidelity == approx(0.002391, rel=0.05)
    assert found.bell_state_error == approx(0.00237, rel=0.05)

    along_x = read_setup(DATA / "laboratory/quarter.yaml", axis="x").gate
    turned = vars(evaluate(along_x, pulse, environment=setup.environment)).copy()
    exchanged = str.maketrans("XY", "YX")
    turned["pauli_errors"] = {n.translate(exchanged): p for n, p in turned["pauli_errors"].items()}
    assert turned == vars(found)


def test_the_sign_of_the_angle_is_that_of_the_hamiltonian():
    case = random_gate(2, "ms", phonons=0, modulated=False, angle=0.5, wave={"detuning": "37 kHz"})
    case = case._replace(pulse=correct_phase(case.gate, case.gate.flat("30 us", "3 us")).pulse)
    exact = qutip_oracle.process(case.for_qutip((6, 3)))
    expected = 0.8 * (1 - qutip_oracle.process_fidelity(exact, expm(-0.25j * YY)))
    found = evaluate(case.gate, case.pulse, environment=case.environment).total_infidelity
    assert expected < 1e-3
    assert [found, case.solved()[0]] == approx([expected] * 2, rel=0.15)
