"""Gates in a row, and qubits that are off: against closed forms and the Schrödinger equation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pushgate import (
    Environment,
    Gate,
    Noise,
    PushgateError,
    PushgateWarning,
    SampledPulse,
    correct_phase,
    design,
    evaluate,
    filter_function,
    krotov,
    propagate,
    read_setup,
    sweep,
    verify,
)
from running import DATA
from slow_gates import random_gate


def one_mode(**keys):
    return read_setup(DATA / "laboratory/one-mode.yaml", **keys).gate


@pytest.mark.parametrize("beat", ["1.52105 MHz", "1.47895 MHz"])
@pytest.mark.parametrize("count", [2, 3, 6])
def test_a_wrong_angle_adds_as_an_amplitude(beat, count):
    gate = one_mode(wave={"beat": beat})
    pulse = correct_phase(gate, gate.flat("50 us", "2.5 us")).pulse.scaled(1.01)
    one, row = (evaluate(gate, pulse, 0, repeat=n, gap="3 us") for n in (1, count))
    assert row.channel.angle == approx(count * one.channel.angle)
    miss = one.gate_phase / 2 - one.channel.angle
    assert row.pauli_errors["YY"] == approx(math.sin(count * miss / 2) ** 2, rel=0.02)


@pytest.mark.parametrize("model", ["weak", "gaussian"])
@pytest.mark.parametrize("cycles", [1, 1.1, 1.5])
def test_open_loops_add_with_the_phase_that_the_detuning_gives_them(model, cycles):
    gate = one_mode(profile="wave", weights=[-1, 1], wave={"beat": "1.55 MHz"})
    pulse, gap = gate.flat("19 us", "2 us", "40 kHz"), f"{20 * cycles - 19} us"
    one, row = (evaluate(gate, pulse, 0, repeat=n, gap=gap, model=model) for n in (1, 3))
    growth = abs(np.exp(1j * math.tau * cycles * np.arange(3)).sum()) ** 2
    assert row.sloshing_error == approx(growth * one.sloshing_error, rel=0.01)


@pytest.mark.parametrize("echo", [False, True])
def test_the_papers_gate_in_a_row_repeats_its_phase_and_its_dephasing(echo):
    gate, environment = Gate(1e-4, echo=echo), Environment(qubit_coherence_time=1e6)
    one = evaluate(gate, gate.gaussian(9), 0, environment=environment)
    row = evaluate(replace(gate, repeat=3, gap=7), gate.gaussian(9), 0, environment=environment)
    assert row.gate_phase == approx(3 * one.gate_phase, abs=1e-5)
    length = 90 * (1 + echo)
    assert row.qubit_dephasing_error == approx(0.8 * (3 * length + 14) / 1e6)
    swept = sweep(tau=[8, 9], temperature=0, gate=replace(gate, repeat=3, gap=7))
    assert swept["infidelity"].values.ravel()[1] == approx(row.infidelity, rel=1e-5)


@pytest.mark.parametrize("model", ["weak", "gaussian"])
def test_the_echoes_of_a_row_filter_slow_noise(model):
    gate = one_mode(profile="wave", weights=[-1, 1], echo=True, repeat=2, gap="4 us")
    hertz, edges = np.array([1e3, 17e3, 40e3]), 1e-6 * np.array([0, 10, 20, 24, 34, 44])
    pulse = gate.flat("20 us", "1 us", "50 kHz")
    found = filter_function(gate, pulse, "qubit_frequency", hertz, 0, model=model)
    turns = np.diff(np.exp(1j * math.tau * hertz[:, None] * edges)) @ [1, -1, 1, 1, -1] / hertz
    assert found == approx(0.4 * np.abs(turns) ** 2, rel=1e-3)


@pytest.mark.long
def test_a_long_row_agrees_with_the_schrodinger_equation():
    case = random_gate(
        1, "ms", periods=(20, 21), modulated=False, qubit_offset=["300 Hz", "100 Hz"]
    )
    gate, around = case.gate, {"environment": Environment(phonons=0.005)}
    pulse = correct_phase(gate, case.pulse, **around).pulse
    row = evaluate(gate, pulse, repeat=5, gap=9.0, **around)
    own = np.linspace(0, pulse.end, 201)
    time = (own + np.arange(5)[:, None] * (pulse.end + 9)).ravel()
    exact = verify(gate, SampledPulse(time, np.tile(pulse(own), 5), "linear"), **around)
    assert row.total_infidelity == approx(exact.schrodinger_infidelity, rel=0.05)
    assert row.flipped_1 == approx(exact.schrodinger_flipped_1, rel=0.05)
    assert row.offset_error > row.total_infidelity / 2


@pytest.mark.parametrize("model", ["weak", "gaussian"])
def test_along_z_an_offset_only_moves_the_rotations(model):
    gate = one_mode(profile="wave", weights=[-1, 1])
    off = replace(gate, qubit_offset=["400 Hz", "-150 Hz"])
    pulse, noise = gate.flat("50 us", "2.5 us"), Noise(amplitude=0.01)
    centred, found = (evaluate(each, pulse, 0, noise=noise, model=model) for each in (gate, off))
    assert found.pauli_errors == approx(centred.pauli_errors, abs=1e-10)
    moved = found.z_rotation_1 - centred.z_rotation_1, found.z_rotation_2 - centred.z_rotation_2
    # exp(−i z Z/2) has to undo exp(+i offset T Z/2).
    assert moved == approx(math.tau * 50e-6 * np.array([400, -150]))


def test_a_large_offset_draws_a_warning():
    gate = one_mode(qubit_offset="2 kHz")
    with pytest.warns(PushgateWarning, match="qubit_offset turns a qubit by 0.63 rad"):
        evaluate(gate, gate.flat("50 us", "2.5 us"), 0)
    gate = one_mode(qubit_offset="400 Hz", repeat=21)
    with pytest.warns(PushgateWarning, match="by 2.6 rad in all, and past 2.3"):
        evaluate(gate, gate.flat("50 us", "2.5 us"), 0)


@pytest.mark.filterwarnings("ignore:first order gives no")
def test_a_long_row_gets_more_knots_or_a_warning(monkeypatch):
    gate = one_mode(qubit_offset="100 Hz", repeat=40, gap="3 us")
    pulse = correct_phase(gate, gate.flat("50 us", "2.5 us")).pulse
    monkeypatch.setattr("pushgate.solvers.weak.flips._MOST_IN_A_ROW", 100)
    with pytest.warns(PushgateWarning, match="more loops than the weak model can follow"):
        evaluate(gate, pulse, 0)
    monkeypatch.undo()
    found = evaluate(gate, pulse, 0).offset_error
    monkeypatch.setattr("pushgate.solvers.weak.flips._SPACING", 0.4)
    assert found == approx(evaluate(gate, pulse, 0).offset_error, rel=0.03)


@pytest.mark.filterwarnings("ignore:the bandwidth", "ignore:this pulse cancels", "ignore:max_amp")
def test_a_design_that_knows_of_the_offset_lowers_it():
    gate, options = (
        one_mode(qubit_offset="400 Hz"),
        {"modulation": "both", "starts": 2, "splines": 12},
    )
    blind = design(one_mode(), 0, "50 us", "350 kHz", **options).pulse
    aware = design(gate, 0, "50 us", "350 kHz", **options)
    assert aware.budget.total_infidelity < evaluate(gate, blind, 0).total_infidelity / 2
    assert verify(gate, aware.pulse, 0).schrodinger_infidelity == approx(
        aware.budget.total_infidelity, rel=0.1
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"repeat": 0}, "repeat must be a whole number from 1 to 1000, got 0"),
        ({"repeat": 2.5}, "repeat must be a whole number"),
        ({"gap": "-1 us"}, "gap must be at least 0"),
        ({"gap": "3 kHz"}, "gap"),
        ({"qubit_offset": 400}, "got 400.*as in '400 Hz'"),
        ({"qubit_offset": ["1 Hz"] * 3}, "one frequency, or two for the targets"),
        ({"qubit_offset": "3 us"}, "qubit_offset"),
    ],
)
def test_bad_keys_are_named_with_their_rule(keys, message):
    with pytest.raises(PushgateError, match=message):
        one_mode(**keys)


def test_what_takes_one_gate_refuses_a_row():
    gate = Gate(repeat=3)
    pulse = gate.gaussian(5)
    for work in (propagate, krotov, lambda *given: verify(*given, 0)):
        with pytest.raises(PushgateError, match=r"repeat must be 1 or left out.* got 3"):
            work(gate, pulse)
    with pytest.raises(PushgateError, match="repeat must be 1 or left out for a design"):
        design(gate, 0, 30, 12)
    with pytest.raises(PushgateError, match="Lower repeat, or check the unit of gap"):
        evaluate(one_mode(), one_mode().flat("50 us"), 0, repeat=100, gap="3 ms")
