"""The whole channel against master equations: those of QuTiP here, and stored ones."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from oracles import qutip_oracle as oracle
from pushgate import Environment, correct_phase, evaluate
from pushgate.formats.variables import SIGNALS
from running import DATA
from slow_gates import TRAP_FREQUENCY, random_gate

EXPECTED = json.loads((DATA / "laboratory/expected.json").read_text(encoding="utf-8"))
XX, YY, ZZ = oracle.PAULIS[[5, 10, 15]]
# In µs.
QUBIT_TIME, MOTIONAL_TIME, HEATING = 20e3, 10e3, (200e-6, 100e-6)


@pytest.mark.parametrize("options", EXPECTED)
def test_the_stored_cases_of_one_mode_hold(call, options):
    expected, line = EXPECTED[options], options.replace("--setup ", f"--setup {DATA}/laboratory/")
    code, out, err = call(f"evaluate {line} --json")
    assert (code, err) == (0, "")
    found = json.loads(out)
    for name in ("total_infidelity", "bell_state_error", "flipped_1"):
        assert found[name] == approx(expected[name], rel=0.05), name
    allowed = max(0.15 * expected["bell_state_error"], 3e-4)
    for name in ("flipped_0", "flipped_2", "parity_contrast"):
        assert found[name] == approx(expected[name], abs=allowed), name
    assert found["pauli_errors"] == approx(expected["pauli_errors"], rel=0.1, abs=1e-5)


def compared(case, levels, **row):
    """Return the weak model's budget, the exact process with free rotations undone, and a call
    for the budget by any model.
    """
    environment = Environment(
        phonons=list(case.phonons),
        heating_rate=[f"{each} /us" for each in HEATING],
        motional_coherence_time=f"{MOTIONAL_TIME} us",
        qubit_coherence_time=f"{QUBIT_TIME} us",
    )
    pulse = correct_phase(case.gate, case.pulse, environment=environment).pulse
    gate = replace(case.gate, repeat=row.get("repeat", 1), gap=f"{row.get('gap', 0)} us")

    def rated_by(model):
        return evaluate(gate, pulse, environment=environment, model=model)

    found = rated_by("weak")
    lab = case._replace(pulse=pulse).for_qutip(levels)
    jumps = oracle.jumps_of(lab, QUBIT_TIME, MOTIONAL_TIME, HEATING)
    beat = gate.wave.beat * TRAP_FREQUENCY
    exact = oracle.noisy_process(lab, jumps, beat=beat, tolerance=1e-8, **row)
    if gate.profile == "wave":
        first, second = (found.channel.angle + z for z in (found.z_rotation_1, found.z_rotation_2))
        turns = np.exp(1j * np.array([0, second, first, first + second]))
        exact *= np.einsum("a,c->ac", turns, turns.conj())[:, None, :, None]
    return found, exact, rated_by


def assert_same_channel(found, exact, axis):
    ideal = expm(-0.5j * found.channel.angle * axis)
    expected = oracle.pauli_errors(exact, ideal)
    assert found.pauli_errors == approx(expected, rel=0.1, abs=1e-5)
    assert found.total_infidelity == approx(0.8 * sum(expected.values()), rel=0.05)
    # Coherent errors enter the matrix in first order, and are many times the infidelity there.
    matrix = oracle.transfer_matrix(exact)
    assert found.channel.transfer_matrix == approx(matrix, abs=0.3 * found.total_infidelity)


@pytest.mark.parametrize(
    "row", [{}, pytest.param({"repeat": 2, "gap": 3.3}, marks=pytest.mark.long)], ids=["one", "two"]
)
def test_a_light_shift_gate_with_echo(row):
    keys = {"echo": True, "qubit_offset": ["900 Hz", "-2 kHz"], "strengths": (1.2, 0.8)}
    case = random_gate(0, "wave", periods=(11, 12), modulated=False, **keys)
    # The few levels of the other mode hold only its ground state well.
    found, exact, rated_by = compared(case._replace(phonons=(0.04, 0)), (7, 3), **row)
    assert_same_channel(rated_by("gaussian"), exact, ZZ)
    assert_same_channel(found, exact, ZZ)
    assert found.pauli_errors["ZI"] > 1.1 * found.pauli_errors["IZ"]
    # Between two π/2 pulses.
    half = np.kron(*[expm(-0.25j * math.pi * oracle.SIGMA_Y)] * 2)
    state = half.T @ np.einsum("abcd,b,d->ac", exact, half[:, 0], half[:, 0]) @ half
    assert found.flipped_1 == approx((state[1, 1] + state[2, 2]).real, rel=0.05)


@pytest.mark.long
def test_an_ms_gate_on_two_modes_with_offsets():
    keys = {"qubit_offset": ["900 Hz", "-300 Hz"], "strengths": (1.2, 0.8), "angle": "pi/4"}
    wave = {"detuning": "-75 kHz"}
    case = random_gate(1, "ms", periods=(15, 16), modulated=False, wave=wave, **keys)
    found, exact, _ = compared(case._replace(phonons=(0, 0.01)), (3, 6))
    assert_same_channel(found, exact, YY)
    expected = oracle.ms_results(exact)
    assert found.flipped_1 == approx(expected["flipped_1"], rel=0.05)
    # So short a gate swings the carrier by 0.6 rad, and the limits give its angle only to 0.1%.
    for name in SIGNALS:
        assert getattr(found, name) == approx(expected[name], abs=1e-3)
