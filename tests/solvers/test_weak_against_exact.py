"""The weak model on seeded random gates, against QuTiP, the Fock space and the Gaussian model."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from oracles import qutip_oracle
from pushgate import Environment, Noise, Trap, correct_phase, evaluate, verify
from running import with_warnings
from slow_gates import SlowGate, calcium, random_gate

SIGNALS = ("flipped_0", "flipped_1", "flipped_2", "parity_contrast")
INSENSITIVE = {"geometry": "phase-insensitive"}


def corrected(case):
    found = correct_phase(case.gate, case.pulse, environment=case.environment)
    return case._replace(pulse=found.pulse)


def budget(case, **options):
    return evaluate(case.gate, case.pulse, **{"environment": case.environment} | options)


def levels_for(case, driven, idle):
    return (driven, idle) if case.gate.wave.beat < 1.4 else (idle, driven)


def assert_agrees(found, expected):
    assert found.total_infidelity == approx(expected["total_infidelity"], rel=0.15)
    assert found.bell_state_error == approx(expected["bell_state_error"], rel=0.15)
    for name in SIGNALS:
        assert getattr(found, name) == approx(expected[name], abs=0.005)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:the carrier swings", "ignore:this pulse cancels the carrier")
@pytest.mark.parametrize(
    ("seed", "keys"),
    [
        (0, {}),
        (1, {}),
        (2, {"modulated": False}),
        (3, {"modulated": False}),
        (4, {"wave": INSENSITIVE}),
        (5, {"echo": True}),
    ],
)
def test_random_molmer_sorensen_gates_agree_with_qutip(seed, keys):
    case = corrected(random_gate(seed, "ms", phonons=0.015, **keys))
    exact = qutip_oracle.process(case.for_qutip(levels_for(case, 11, 4)))
    assert_agrees(budget(case), qutip_oracle.ms_results(exact))


def test_a_wide_swing_near_a_mode_is_right_to_a_tenth_or_warned_of():
    case = corrected(random_gate(0, "ms", phonons=0.02, modulated=False))
    found, said = with_warnings(budget, case)
    allowed = 0.2 if "the carrier swings the qubits" in said else 0.1
    assert found.total_infidelity == approx(case.solved()[0], rel=allowed)


@pytest.mark.long
def test_dephasing_of_the_qubits_agrees_with_the_master_equation():
    case = corrected(random_gate(6, "ms", periods=(24, 26), phonons=0, modulated=False))
    lab = case.for_qutip((7, 2))
    exact = qutip_oracle.noisy_process(lab, qutip_oracle.jumps_of(lab, qubit_time=2000))
    found = budget(case, environment=Environment(phonons=0, qubit_coherence_time="2 ms"))
    expected = qutip_oracle.ms_results(exact)
    assert found.qubit_dephasing_error > 0.7 * found.total_infidelity
    # The signals hold no term of the environment.
    assert found.total_infidelity == approx(expected["total_infidelity"], rel=0.05)
    assert found.bell_state_error == approx(expected["bell_state_error"], rel=0.05)


@pytest.mark.parametrize(
    ("noise", "phase"),
    [
        (Noise(qubit_frequency="1 kHz"), 0.4),
        (Noise(mode_frequency="1 kHz"), 0.4),
        (Noise(amplitude=0.02), 0.4),
        (None, "random"),
    ],
    ids=["qubits", "modes", "amplitude", "phase"],
)
def test_means_over_shots_of_a_molmer_sorensen_gate_agree_with_verify(noise, phase):
    case = corrected(random_gate(8, "ms", phonons=0, modulated=False, wave={"phase": phase}))
    found, exact = budget(case, noise=noise), verify(*case[:2], 0, noise=noise)
    assert (exact.model, exact.model_infidelity) == ("weak", found.total_infidelity)
    names = ("bell_state_error", *SIGNALS)
    expected = {name: getattr(exact, f"schrodinger_{name}") for name in names}
    assert_agrees(found, expected | {"total_infidelity": exact.schrodinger_infidelity})


@pytest.mark.parametrize("seed", range(6))
def test_cold_light_shift_gates_agree_with_the_gaussian_model(seed):
    case = corrected(random_gate(seed, "wave", phonons=0.02, echo=seed > 3))
    setting = Environment(
        phonons=list(case.phonons), heating_rate="1000 /s", motional_coherence_time="50 ms"
    )
    weak, said = with_warnings(budget, case, environment=setting)
    gaussian = budget(case, environment=setting, model="gaussian")
    assert weak.model == "weak"
    motions = [each.infidelity + each.anharmonic_error for each in (weak, gaussian)]
    assert motions[0] == approx(motions[1], rel=0.05)
    assert weak.motional_dephasing_error == approx(gaussian.motional_dephasing_error, rel=0.03)
    # A uniform field hardly reaches a gate on the stretch mode. The model says so.
    admitted = re.search(r"heating_error may be larger by up to (\d+)%", said)
    assert seed % 2 or not said
    allowed = int(admitted[1]) / 100 if admitted else 0.03
    assert gaussian.heating_error == approx(weak.heating_error, rel=allowed)


@pytest.mark.parametrize(
    ("seed", "phonons"),
    [(0, (1.0, 0.0)), (2, (3.0, 0.0)), pytest.param(3, (0.1, 1.0), marks=pytest.mark.long)],
)
def test_warm_light_shift_gates_agree_with_the_fock_space(seed, phonons):
    case = corrected(random_gate(seed, "wave")._replace(phonons=phonons))
    found = budget(case)
    assert found.model == "weak"
    assert found.total_infidelity == approx(case.solved()[0], rel=0.1)


@pytest.mark.filterwarnings("ignore::pushgate.errors.PushgateWarning")
@pytest.mark.parametrize("mode", [1, 2])
def test_auto_has_left_the_weak_model_before_it_is_a_tenth_off(mode):
    """More loops in the same time take a stronger drive, and bring the beat nearer other lines."""
    for loops in range(1, 9):
        detuning = f"{(-1) ** mode * loops / 27} MHz"
        wave = {"period": "300 nm", "mode": mode, "detuning": detuning, "between": 0}
        gate = calcium().gate(profile="wave", weights=(-1, 1), wave=wave)
        case = corrected(SlowGate(gate, gate.flat("30 us", "3 us"), (0.05, 0.05)))
        if (found := budget(case)).model != "weak":
            break
        assert found.total_infidelity == approx(case.solved()[0], rel=0.1)
    assert loops > 1


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:the carrier swings")
@pytest.mark.parametrize("profile", ["ms", "wave"])
def test_crosstalk_agrees_with_three_qubits_in_qutip(profile):
    wave = {"period": "729 nm", "mode": 1, "detuning": f"{-1 / 27} MHz"}
    keys = {"wave": wave}
    if profile == "wave":
        keys = {"wave": wave | {"between": 0}, "weights": (-1, 1)}
    gate = calcium(3).gate(profile=profile, strengths=(1, 0.9), crosstalk=0.04, **keys)
    case = corrected(SlowGate(gate, gate.flat("30 us", "3 us"), (0, 0, 0)))
    dark, lit = (
        qutip_oracle.process(case.for_qutip((7, 3, 2), strengths=(1, 0.9, share)), 1e-5)
        for share in (0, 0.04 * 0.9)
    )
    goal = qutip_oracle.ms_goal(dark)
    if profile == "wave":
        goal = np.diag(np.exp(1j * np.angle(np.einsum("aa->a", dark[:, :, 0, 0]))))
    lost = qutip_oracle.process_fidelity(dark, goal) - qutip_oracle.process_fidelity(lit, goal)
    found = budget(case)
    assert found.crosstalk_error == approx(0.8 * lost, rel=0.1)
    assert found.crosstalk_ion == 3
    assert budget(case._replace(gate=replace(gate, crosstalk=0))).crosstalk_error == 0


def test_where_the_push_counts_its_x_from_leaves_a_molmer_sorensen_gate_alone():
    """In their own wells the ions rest off the centres, where the wave has another phase."""
    wave = {"period": "729 nm", "mode": 1, "detuning": "40 kHz"} | INSENSITIVE
    gate = Trap("40Ca+", "1 MHz", "9 um").gate(profile="ms", origin="trap", wave=wave)
    found = verify(gate, gate.flat("27 us", "2 us", "260 kHz"), 0)
    assert found.model_infidelity == approx(found.schrodinger_infidelity, rel=0.01)
