"""The environment's terms against closed forms, and against each other."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import pushgate
from apparatus import pulse, setup
from pushgate import Environment, Gate, SampledPulse, Wave, evaluate, filter_function

SPECTRA = ("amplitude", "trap_frequency", "qubit_frequency", "field")
LIGHT_SHIFT, FIVE = setup("light-shift").gate, pulse("five-segments")


def term(source, spectrum, gate=LIGHT_SHIFT, played=FIVE, temperature=0.5):
    budget = evaluate(
        gate, played, temperature, environment=Environment(spectra={source: spectrum})
    )
    return getattr(budget, f"{source}_noise_error")


def loops_on_the_centre_of_mass(loops, detuning):
    """A square pulse in the Lamb-Dicke limit, with its duration."""
    wave = Wave(1e4, 1 + detuning, between=0)
    gate = Gate(epsilon=2, common_well=True, weights=(-1, 1), profile="wave", wave=wave)
    time = loops * math.tau / detuning
    square = SampledPulse([0, time], [detuning / 2] * 2, "linear")
    return gate, pushgate.correct_phase(gate, square).pulse, time


@pytest.mark.parametrize("loops", [1, 3])
def test_heating_and_dephasing_of_closed_loops(loops):
    gate, square, time = loops_on_the_centre_of_mass(loops, 0.02)
    environment = Environment(heating_rate=1e-6, motional_coherence_time=1e6)
    budget = evaluate(gate, square, 0, environment=environment)
    # The centre of mass of two ions heats twice as fast as one ion. The other mode takes 3% off.
    assert 1.25 * budget.heating_error == approx(0.97 * 2e-6 * time / (2 * loops), rel=0.01)
    dephasing = (8 * loops + 3) / (16 * loops**2) * time / 1e6
    assert 1.25 * budget.motional_dephasing_error == approx(0.97 * dephasing, rel=0.01)
    assert budget.bell_state_error == approx(1.25 * budget.total_infidelity)


@pytest.mark.parametrize("echo", [False, True])
def test_qubit_dephasing(echo):
    gate = Gate(echo=echo)
    budget = evaluate(gate, gate.gaussian(5), 0, environment=Environment(qubit_coherence_time=1e5))
    assert budget.qubit_dephasing_error == approx(0.8 * 50 * (1 + echo) / 1e5)


@pytest.mark.parametrize("echo", [False, True])
def test_a_spectrum_narrow_about_zero_is_shot_to_shot_noise(echo):
    gate, rms = Gate(origin="equilibrium", echo=echo), 1e-5
    played = pushgate.correct_phase(gate, gate.gaussian(7.5)).pulse
    narrow = term("amplitude", ([1e-14, 1e-9], [rms**2 / 1e-9] * 2), gate, played, 1)
    shots = evaluate(gate, played, 1, noise=pushgate.Noise(amplitude=rms)).noise_error
    assert narrow == approx(shots, rel=0.01)


def test_five_segments_at_a_locked_phase():
    gate = replace(LIGHT_SHIFT, wave=replace(LIGHT_SHIFT.wave, phase=0))
    environment = Environment(phonons=0.05, heating_rate="50 /s", motional_coherence_time="10 ms")
    budget = evaluate(gate, FIVE, environment=environment)
    assert budget.heating_error == approx(2.91e-5, rel=0.01)
    assert budget.motional_dephasing_error == approx(7.24e-5, rel=0.01)


@pytest.mark.parametrize("source", SPECTRA)
@pytest.mark.parametrize("highest", [3e8, 1e13])
def test_a_flat_spectrum_is_white_noise(source, highest):
    flat = term(source, ([1e-3, highest], [1e-14] * 2))
    assert flat == approx(term(source, 1e-14), rel=2e-3)


@pytest.mark.parametrize("source", SPECTRA)
@pytest.mark.parametrize("centre", [50.0, 6.1e5, 1.93e6])
def test_a_narrow_line_is_not_stepped_over(source, centre):
    frequency = [1, centre - 0.011, centre - 0.01, centre + 0.01, centre + 0.011, 1e7]
    line = term(source, (frequency, [0, 0, 1e-12, 1e-12, 0, 0]))
    assert line == approx(0.021e-12 * filter_function(LIGHT_SHIFT, FIVE, source, centre, 0.5), 1e-3)


def test_the_filter_function_of_an_echo_in_closed_form():
    gate, frequency = Gate(echo=True), np.geomspace(1e-5, 3, 40)
    found = filter_function(gate, gate.gaussian(2), "qubit_frequency", frequency, 0)
    # Σ_pairs ΔB² is 8 (2π)², and each half lasts 20.
    transform = 2 * np.sin(math.pi * frequency * 20) ** 2 / (math.pi * frequency)
    assert found == approx(8 / 20 * (math.tau * transform) ** 2, rel=1e-4, abs=1e-9 * found.max())


def test_a_power_law_is_the_integral_of_the_filter_function():
    frequency = np.geomspace(1e3, 2e7, 4001)
    weighted = 1e-6 / frequency * filter_function(LIGHT_SHIFT, FIVE, "field", frequency, 0.5)
    found = term("field", ([1e3, 2e7], [1e-9, 5e-14]))
    assert found == approx(np.trapezoid(weighted, frequency), rel=1e-4)


def test_white_field_noise_on_the_axis_is_heating():
    _, second, newton, _ = LIGHT_SHIFT.units
    rate = 1e-12 * (1.602176634e-19 / newton) ** 2 / (4 * second**2)
    heated = evaluate(LIGHT_SHIFT, FIVE, 0.5, environment=Environment(heating_rate=rate))
    assert term("field", 1e-12) == approx(heated.heating_error, rel=1e-4)


def test_many_rows_give_what_few_do(monkeypatch):
    gate = setup("mixed-3d", G=1e-3).gate
    few = term("trap_frequency", 1e-15, gate, gate.gaussian(3))
    monkeypatch.setattr("pushgate.solvers.gaussian.expansion._FEW_ROWS", 0)
    assert term("trap_frequency", 1e-15, gate, gate.gaussian(3)) == approx(few, rel=1e-6)


def test_scattering_counts_both_signs_of_a_pulse():
    gate = Gate(profile="wave", wave=Wave(20 * math.pi), weights=(-0.5, 1), echo=True)
    zigzag = SampledPulse([0, 1, 4], [0.02, -0.06, 0], "linear")
    area = 0.25 * 0.01 + 0.75 * 0.03 + 3 * 0.03
    budget = evaluate(gate, zigzag, 0, environment=Environment(scattering=1e-4))
    assert budget.scattering_error == approx(1e-4 * 1.5 * 10 * 2 * area)
    motion = budget.infidelity + budget.anharmonic_error
    assert budget.bell_state_error == approx(1.25 * motion + budget.scattering_error)


def test_a_term_past_first_order_is_flagged():
    with pytest.warns(pushgate.PushgateWarning, match="heating_error reaches 0.59"):
        evaluate(LIGHT_SHIFT, FIVE, environment=Environment(phonons=0.05, heating_rate="1e6 /s"))
