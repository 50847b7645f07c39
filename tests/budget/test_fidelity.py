import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import expm
from scipy.optimize import minimize

import pushgate
from oracles import pair_oracle
from pushgate import Gate, GaussianPulse, Noise, evaluate, propagate
from pushgate.budget.channel import Channel
from pushgate.budget.evaluation import errors_by
from pushgate.budget.sensitivity import sensitivity
from pushgate.model.crystal import Modes
from pushgate.model.experiment import Experiment
from pushgate.model.goal import Goal
from pushgate.solvers.choice import GAUSSIAN
from pushgate.solvers.gaussian.evolution import Batch, batch_of
from pushgate.solvers.gaussian.solver import StoredEvolutions
from pushgate.solvers.gaussian.terms import in_modes, log_overlaps

gates = st.builds(Gate, st.floats(-0.02, 0.2), epsilon=st.floats(0.02, 1), echo=st.booleans())


def scores_of(batch, temperature):
    return errors_by(StoredEvolutions(Experiment(Gate(), temperature), batch))


def fidelities_of_matrix(overlaps):
    return Channel.of_overlaps(overlaps).fidelities(Goal((1, 2), "z", None))


def overlaps(batch, temperature):
    R = np.eye(4, dtype=complex)
    logs = log_overlaps(in_modes(batch), batch.modes.phonons(np.array([float(temperature)])))[0, 0]
    for (row, column), value in zip(pair_oracle.PAIRS, np.exp(logs), strict=True):
        R[row, column], R[column, row] = value, value.conjugate()
    return R


def losses(R, z1, z2):
    applied = np.exp(1j * np.array([0, z2, z1, z1 + z2 + np.pi]))
    return 1 - (np.outer(applied, applied.conj()) * R).real


def turning_modes(angles, phases=(0, 0, 0, np.pi), shifts=None):
    """Build by hand a batch in which branch β turns mode i by angles[β][i]."""
    angles = np.array(angles, dtype=float)
    n = angles.shape[1]
    J = np.kron([[0, 1], [-1, 0]], np.eye(n))
    S = np.array([expm(J @ np.diag(np.tile(each, 2))) for each in angles])
    c = np.zeros((4, 2 * n)) if shifts is None else np.array(shifts, dtype=float)
    arrays = (np.array(phases, dtype=float), c, S, angles.sum(axis=1))
    return Batch(*(each[None] for each in arrays), np.zeros(1, int), Modes(np.ones(n), np.eye(n)))


@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize("temperature", [0, 2])
def test_the_three_terms_match_their_formulas(echo, temperature):
    gate = Gate(0.03, epsilon=0.5, a_over_d=0.02, echo=echo)
    pulse = gate.gaussian(1.5)
    expected = pair_oracle.error_terms(
        gate, pair_oracle.evolve(gate, pulse, pulse.breakpoints), temperature
    )
    found = evaluate(gate, pulse, temperature)
    assert (found.phase_error, found.sloshing_error, found.breathing_error) == approx(
        expected, 1e-6
    )


@given(gates, st.floats(0.5, 10), st.floats(0, 20))
def test_the_overlaps_are_a_gram_matrix_and_the_infidelities_are_ordered(gate, tau, temperature):
    batch = batch_of(propagate(gate, gate.gaussian(tau)))
    R = overlaps(batch, temperature)
    assert np.linalg.eigvalsh(R).min() > -1e-10

    # Branches in reverse order give the other triangle, and twin branches the diagonal.
    def reordered(order):
        arrays = (batch.phase, batch.displacement, batch.symplectic, batch.rotation)
        return Batch(*(each[:, order] for each in arrays), batch.status, batch.modes)

    assert overlaps(reordered([3, 2, 1, 0]), temperature) == approx(R[::-1, ::-1], abs=1e-10)
    assert overlaps(reordered([1, 1, 3, 3]), temperature)[[0, 2], [1, 3]] == approx(1, abs=1e-10)
    scores = scores_of(batch, temperature)
    assert 0 <= scores["infidelity"].item() <= scores["worst_infidelity"].item() <= 1


@given(st.floats(0, 1e-4), st.floats(6, 10), st.floats(0, 1), st.booleans())
def test_small_errors_add_up_to_the_infidelity(G, tau, temperature, echo):
    gate = Gate(G, echo=echo)
    found = evaluate(gate, pushgate.correct_phase(gate, gate.gaussian(tau)).pulse, temperature)
    total = found.phase_error + found.sloshing_error + found.breathing_error
    assert found.infidelity == approx(total, rel=1e-3)
    assert found.second_order_valid


@pytest.mark.parametrize("angle", [1, np.pi - 1e-9, np.pi, 4, 2 * np.pi, 3 * np.pi, -20])
@pytest.mark.parametrize("n", [1, 2, 3])
def test_a_turn_of_any_size_matches_the_sum_over_fock_states(angle, n):
    angles = np.outer([0, 0.5, 0.3, 1], np.linspace(angle, 0.7 * angle, n))
    weight, apart = math.exp(-1 / 2), angles[:, None] - angles
    each_mode = (1 - weight) * np.exp(-0.5j * apart) / (1 - weight * np.exp(-1j * apart))
    found = overlaps(turning_modes(angles, phases=[0] * 4), 2)
    assert found == approx(each_mode.prod(axis=2), abs=1e-13)


@pytest.mark.parametrize("G", [0.06, 0.15])
def test_a_gate_whose_modes_turn_past_pi_matches_the_schrodinger_equation(G):
    gate = Gate(G, origin="equilibrium")
    pulse = gate.gaussian(7.5)
    assert np.ptp(propagate(gate, pulse).rotation) > 1.8 * np.pi
    assert abs(pushgate.verify(gate, pulse, 0.3).difference) < 2e-6


def test_a_whole_turn_flips_the_sign_of_the_branch_in_the_phase_error_too():
    batch = turning_modes([[0, 0], [0, 0], [0, 0], [2 * np.pi, 0]], phases=[0] * 4)
    scores = scores_of(batch, 1.0)
    assert scores["phase_error"].item() < 1e-20
    assert scores["infidelity"].item() < 1e-20


def test_without_a_real_logarithm_the_status_says_so_and_the_infidelity_holds():
    batch = turning_modes([[0, 0], [0, 0], [0, 0], [np.pi, 0]])
    batch.symplectic[0, 3] = np.diag([-1.1, 1, -1 / 1.1, 1])
    scores = scores_of(batch, 0.0)
    assert scores["status"].item() == 5
    assert np.isnan(scores["breathing_error"].item())
    assert abs(overlaps(batch, 0)[0, 3]) == approx((2 / (1.1 + 1 / 1.1)) ** 0.5)


def test_tiny_infidelities_keep_their_digits_despite_rounding_in_S():
    angles, shifts = np.outer([0, 1, 1, 2], [1e-7, 2e-7]), np.outer([0, 1, -1, 2], [1e-7] * 4)
    batch = turning_modes(angles, shifts=shifts)
    batch.symplectic[:] *= 1 + 1e-14 * np.arange(4)[:, None, None]
    scores = scores_of(batch, 3.0)
    total = scores["phase_error"] + scores["sloshing_error"] + scores["breathing_error"]
    assert 1e-13 < total < 1e-11
    assert scores["infidelity"] / total == approx(1, rel=1e-6)


@given(st.integers(0, 10**6), st.floats(0.05, 3))
def test_the_rotations_and_the_worst_state_match_a_general_optimiser(seed, spread):
    random = np.random.default_rng(seed)
    states = 1 + spread * (random.normal(size=(4, 3)) + 1j * random.normal(size=(4, 3)))
    states *= np.exp(1j * random.uniform(0, 7, (4, 1))) / np.linalg.norm(states, axis=1)[:, None]
    R = states @ states.conj().T
    found = fidelities_of_matrix(R)
    starts = itertools.product([0, 2, 4], repeat=2)
    best = min(minimize(lambda z: losses(R, *z).sum() / 20, start).fun for start in starts)
    L = losses(R, found["z_rotation_1"], found["z_rotation_2"])
    assert found["infidelity"] == approx(L.sum() / 20) == approx(best, abs=1e-7)

    on_simplex = {
        "bounds": [(0, 1)] * 4,
        "constraints": {"type": "eq", "fun": lambda p: sum(p) - 1},
    }
    worst = -minimize(lambda p: -p @ L @ p, np.full(4, 0.25), tol=1e-13, **on_simplex).fun
    assert found["worst_infidelity"] == approx(worst, abs=1e-7)


def test_the_z_rotations_turn_the_gate_into_a_controlled_z():
    gate = Gate()
    evolution = propagate(gate, pushgate.correct_phase(gate, gate.gaussian(9)).pulse)
    found = pushgate.error_budget(evolution, 0)
    first, second = (
        np.exp([-0.5j * z, 0.5j * z]) for z in (found.z_rotation_1, found.z_rotation_2)
    )
    diagonal = np.kron(first, second) * np.exp(-1j * evolution.phase)
    assert diagonal / diagonal[0] == approx([1, 1, 1, -1], abs=5e-3)


@pytest.mark.parametrize(("echo", "expected"), [(False, "9.5e-03"), (True, "2.0e-06")])
def test_amplitude_noise_matches_the_known_figures(echo, expected):
    gate = Gate(origin="equilibrium", echo=echo)
    pulse = pushgate.correct_phase(gate, gate.gaussian(7.5)).pulse
    found = evaluate(gate, pulse, 1, noise=Noise(amplitude=1e-3))
    assert f"{found.infidelity:.1e}" == expected
    assert found.infidelity - found.noise_error == approx(evaluate(gate, pulse, 1).infidelity)


def calcium_shot(megahertz, change_of_G):
    """Return the same apparatus, described afresh in laboratory units for each shot."""
    trap = pushgate.Trap("40Ca+", f"{megahertz} MHz", "7 um")
    gate = trap.gate(trap.length_unit / 4e-6 + change_of_G)
    pulse = GaussianPulse(trap.time("0.24 us"), trap.force("2 aN"))
    return gate, pulse, trap.temperature("200 uK")


@pytest.mark.parametrize("noise", [Noise(trap_frequency=2e-3), Noise(G=3e-4)])
def test_noise_equals_a_plain_average_over_shots(noise):
    widths = np.linspace(-7, 7, 113)
    weights = np.exp(-(widths**2) / 2)
    mean = 0
    for width, weight in zip(widths, weights / weights.sum(), strict=True):
        gate, pulse, heat = calcium_shot(5 * (1 + width * noise.trap_frequency), width * noise.G)
        mean += weight * overlaps(batch_of(propagate(gate, pulse)), heat)
    found = evaluate(*calcium_shot(5, 0), noise=noise)
    assert found.noise_error > 0.01
    assert found.infidelity == approx(fidelities_of_matrix(mean)["infidelity"], rel=1e-5)


@pytest.mark.parametrize("rms", [0.019, 0.04, 0.1])
def test_strong_noise_dephases_all_but_the_two_mirror_branches(rms):
    # Only R between 01 and 10 survives, so five of the six pairs lose 1/10 each.
    gate = Gate(origin="equilibrium")
    found = evaluate(gate, gate.gaussian(7.5), 0, noise=Noise(amplitude=rms))
    assert found.infidelity == approx(0.5, abs=0.01 if rms < 0.03 else 1e-5)


def test_noise_too_wide_for_the_quadrature_is_an_error(monkeypatch):
    monkeypatch.setattr("pushgate.budget.averaging._MAX_SHOTS", 100)
    with pytest.raises(pushgate.PushgateError, match="noise: the phases scatter too widely"):
        evaluate(Gate(), Gate().gaussian(7.5), 1, noise=Noise(amplitude=0.1))


def test_the_sensitivity_at_one_rms_predicts_weak_noise():
    gate = Gate(origin="equilibrium")
    pulse = pushgate.correct_phase(gate, gate.gaussian(7.5)).pulse
    curves, at = sensitivity(Experiment(gate, 0.1), pulse), np.argmin(abs(GAUSSIAN.offsets - 1e-4))
    for row, name in enumerate(["amplitude", "G", "trap_frequency"]):
        noisy = evaluate(gate, pulse, 0.1, noise=Noise(**{name: GAUSSIAN.offsets[at]}))
        assert curves.as_calibrated[row, at] == approx(noisy.infidelity, rel=0.02)
    assert (curves.recalibrated <= curves.as_calibrated * (1 + 1e-6)).all()


def test_verify_agrees_for_a_small_ion_and_parts_for_a_large_one():
    gate = Gate(2e-3)
    close = pushgate.verify(gate, gate.gaussian(7.5), 0.4)
    assert f"{close.infidelity:.4e}" == "1.3854e-02"
    assert abs(close.difference) < 5e-8
    gate = Gate(a_over_d=0.15, origin="equilibrium")
    apart = pushgate.verify(gate, pushgate.correct_phase(gate, gate.gaussian(7.5)).pulse, 0.1)
    assert apart.difference > 0.1 * apart.infidelity > 1000 * apart.uncertainty
