"""The laboratory's words in a gate, a pulse and an environment."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pushgate import Environment, Gate, Noise, SampledPulse, Trap, Wave
from pushgate.errors import InputError
from pushgate.model.experiment import Experiment
from pushgate.model.gate import rabi_unit, stated
from pushgate.model.gate_keys import gate_and_trap
from pushgate.model.system import resolve

CALCIUM = Trap("40Ca+", "1.2 MHz")
WAVE = {"period": "729 nm", "mode": 1, "detuning": "20 kHz"}
MODES = {"frequencies": ["2.5 MHz", "2.4 MHz"], "lamb_dicke": [[0.05, 0.05], [-0.06, 0.06]]}


def measured(**keys):
    return Gate(**{"profile": "ms", "modes": MODES, "wave": {"beat": "2.45 MHz"}} | keys)


def test_a_mode_and_a_detuning_give_the_beat():
    gate = CALCIUM.gate(profile="ms", wave=WAVE | {"mode": 2, "detuning": "-30 kHz"})
    assert gate.wave.beat == approx(math.sqrt(3) - 0.025)
    assert resolve(gate).nearest_mode() == (2, approx(-0.025))


def test_the_flat_top_has_the_textbook_rabi_frequency():
    gate, loops = CALCIUM.gate(profile="ms", wave=WAVE | {"detuning": "2 kHz"}), 4
    eta = math.tau / gate.wave.period / 2
    pulse = gate.flat(f"{loops / 2e3} s")
    assert pulse.peak * rabi_unit(gate) == approx(2e3 / (2 * math.sqrt(loops)) / eta, rel=5e-3)


def test_a_flat_top_on_a_resonance_has_the_height_of_half_a_loop():
    on, beside = (
        CALCIUM.gate(profile="ms", wave=WAVE | {"detuning": each}).flat("50 us").peak
        for each in ("0 kHz", "-10 kHz")
    )
    assert on == approx(beside, rel=0.02)


def test_a_flat_top_takes_a_rabi_frequency_and_shares_its_duration_with_the_echo():
    gate = CALCIUM.gate(profile="wave", wave=WAVE, echo=True)
    pulse = gate.flat("100 us", "5 us", "2π × 170 kHz")
    assert pulse.peak * rabi_unit(gate) == approx(170e3)
    assert pulse.end == approx(CALCIUM.time("50 us"))
    assert pulse([pulse.ramp / 2, pulse.end / 2, 2 * pulse.end]) / pulse.peak == approx([0.5, 1, 0])


def test_measured_modes_are_sorted_and_survive_being_stated():
    gate = measured()
    assert resolve(gate).modes.frequencies == approx([2.4, 2.5])
    assert resolve(gate).couplings[0] / math.sqrt(2) == approx([-0.06, 0.05])
    assert rabi_unit(gate) == approx(1e6)
    assert Gate(**stated(gate), units=gate.units) == gate == replace(gate)


def test_frequencies_alone_replace_those_along_the_push():
    trap = Trap("40Ca+", "1 MHz", radial_frequencies=["3 MHz", "4 MHz"])
    modes = {"frequencies": ["2.9 MHz", "3.1 MHz"]}
    gate = trap.gate(profile="ms", direction="x", modes=modes, wave=WAVE | {"mode": 4})
    assert resolve(gate).crystal.frequencies[:2] == approx(np.array([[2.9, 3.1], [15**0.5, 4]]))
    assert gate.wave.beat == approx(3.12)


@pytest.mark.parametrize("interpolation", ["cubic", "linear", "constant"])
def test_the_phase_of_a_pulse_is_the_integral_of_its_detuning(interpolation):
    time, detuning = np.array([0, 1, 2.5, 4, 5.0]), np.array([0.1, -0.2, 0.3, 0.0, 0.2])
    pulse = SampledPulse(time, np.ones(5), interpolation, detuning=detuning).scaled(2)
    fine = np.linspace(0, 5, 100_001)
    middles = SampledPulse(time, detuning, interpolation)((fine[1:] + fine[:-1]) / 2)
    assert pulse.phase_at(fine[1:]) == approx(middles.cumsum() * 5e-5, abs=1e-8)


def test_heating_by_mode_follows_rising_frequency():
    trap = Trap("40Ca+", "1 MHz", radial_frequencies=["3 MHz", "4 MHz"])
    room = Environment(phonons=0, heating_rate=[f"{each} /s" for each in range(1, 7)])
    strengths = Experiment(trap.gate(), None, room).strengths["heating_error"]
    assert strengths / (2 * trap.time_unit) == approx([3, 4, 5, 6, 1, 2])


def test_drift_is_in_hertz_however_it_is_written():
    written = (200, "200", "0.2 kHz", "2π × 200 Hz", f"{math.tau * 200} rad/s")
    assert [Noise(mode_frequency=each).mode_frequency for each in written] == approx([200] * 5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: CALCIUM.gate(profile="ms", wave=WAVE).flat("10 us", "6 us"), "ramp .* half"),
        (lambda: CALCIUM.gate(profile="ms", wave=WAVE | {"mode": 3}), "mode .* 1 to 2.* got 3"),
        (lambda: CALCIUM.gate(profile="ms", wave=WAVE | {"beat": "1 MHz"}), "either beat or mode"),
        (lambda: Wave("729 nm", detuning="1 kHz"), "mode is missing"),
        (lambda: CALCIUM.gate(profile="ms", wave=WAVE, weights=[-1, 1]), "weights has no meaning"),
        (lambda: gate_and_trap(profile="ms", weights=[0, 1]), "weights has no meaning"),
        (lambda: CALCIUM.gate(profile="ms", wave=WAVE | {"between": 0}), "between has no meaning"),
        (lambda: measured(profile="wave", wave={"geometry": "phase-sensitive"}), "geometry needs"),
        (lambda: Gate(crosstalk=0.1), "crosstalk of 0.1 needs profile"),
        (lambda: CALCIUM.gate().flat("1 us", 0, "10 kHz"), "Rabi frequency.* needs profile"),
        (lambda: measured().flat("100 us", 0, "1 aN"), "no force with a unit"),
        (lambda: measured(wave={"period": "729 nm"}), "period does not go with measured"),
        (lambda: measured(modes=MODES | {"lamb_dicke": [[0.1, 0]] * 2}), "0 for ion 2"),
        (lambda: measured(modes=MODES | {"lamb_dicke": [[0.1, 0.1]]}), "2 rows"),
        (lambda: measured(modes=MODES | {"lamb_dicke": [[0.1] * 2, [0.1] * 3]}), "rows of 2 and"),
        (lambda: gate_and_trap(modes=MODES | {"frequencies": ["2.4", "2.5"]}), "need a unit"),
        (lambda: gate_and_trap(modes=MODES, ion="40Ca+"), "leave out ion"),
        (lambda: Experiment(measured(), 0, Environment(heating_rate=5)), "must be a list"),
        (lambda: Experiment(measured(), 0, Environment(heating_rate=[5])), "each of the 2 modes"),
        (lambda: Experiment(measured(), 0, None, Noise(trap_frequency=1e-4)), "mode_frequency"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()
