"""Spectra that reach far above the gate's frequencies, and the units of a frequency."""

import math

import numpy as np
import pint
import pytest
from pytest import approx
from scipy.integrate import simpson

import pushgate
from apparatus import pulse, setup
from pushgate import Environment, Gate, SampledPulse, evaluate, filter_function
from pushgate.errors import InputError

LOCKED, FIVE = setup("light-shift", wave={"phase": 0.3}).gate, pulse("five-segments")
SQUARE = SampledPulse([0, 30], [0.2, 0.2], "constant")
STAIRS = SampledPulse(np.arange(7) * 5.0, [0.02, 0.06, 0.02, -0.04, 0.04, 0.02, 0], "constant")


def term(source, spectrum, gate, played, model="gaussian"):
    environment = Environment(phonons=0.05, spectra={source: spectrum})
    budget = evaluate(gate, played, environment=environment, model=model)
    return getattr(budget, f"{source}_noise_error")


@pytest.fixture
def few_nodes(monkeypatch):
    """Refuse a trace that follows a spectrum far above the modes."""
    monkeypatch.setattr("pushgate.solvers.compiled.quadrature.MAX_NODES", 30_000)


@pytest.mark.parametrize("model", ["gaussian", "weak"])
def test_phase_noise_out_to_100_megahertz(few_nodes, model):
    gate = setup("light-shift", wave={"beat": "2.1 MHz", "phase": 0}).gate
    frequency = np.array([10, 1e3, 1e5, 1e6, 1e8])
    density = 2 * frequency**2 * 10 ** (np.array([-60, -100, -130, -150, -150]) / 10)
    played = pushgate.correct_phase(gate, gate.gaussian("20 us")).pulse
    found = term("qubit_frequency", (frequency, density), gate, played, model)
    assert found == approx(6.30e-7, rel=2e-3)


@pytest.mark.parametrize("played", [SQUARE, STAIRS, FIVE], ids=["square", "stairs", "ramps"])
@pytest.mark.parametrize("source", ["amplitude", "trap_frequency", "qubit_frequency", "field"])
def test_the_tail_is_the_integral_of_the_filter_function(source, played):
    frequency, cold = np.linspace(2e7, 1.2e8, 3001), Environment(phonons=0.05)
    values = filter_function(LOCKED, played, source, frequency, environment=cold, model="gaussian")
    density = frequency**2 * (1e-4 / simpson(values * frequency**2, x=frequency))
    found = term(source, (frequency[[0, -1]], density[[0, -1]]), LOCKED, played)
    assert found == approx(1e-4, rel=0.01)


@pytest.mark.parametrize("source", ["amplitude", "trap_frequency", "qubit_frequency", "field"])
def test_white_phase_noise_costs_in_proportion_to_its_reach(few_nodes, source):
    near, far = (
        term(source, ([top / 2, top], [1e-28 * top**2 / 4, 1e-28 * top**2]), LOCKED, SQUARE)
        for top in (2e8, 2e11)
    )
    assert far == approx(1000 * near, rel=0.01, abs=0)


@pytest.mark.parametrize("cycles", [200, 200.5, 200.25])
def test_a_narrow_line_far_above_the_modes_meets_the_fringes_of_the_filter(cycles):
    time = 30 * LOCKED.units.time_unit
    line, power = cycles / time, 1e9
    found = term("qubit_frequency", ([line - 1, line + 1], [power / 2] * 2), LOCKED, SQUARE)
    # F = (1/20) Σ (2πΔm)² sin²(πνT)/(πν)², and the Δm² of the six pairs add up to 8.
    peak = 1.6 * power / line**2
    # At its very top, aliases change a filter by a few parts in 10,000.
    assert found == approx(peak * math.sin(math.pi * cycles) ** 2, abs=1e-3 * peak)


def test_white_noise_is_the_same_from_the_trace_of_the_third_order_as_from_its_own():
    light = setup("light-shift")
    shared = evaluate(light.gate, FIVE, environment=light.environment)
    keys = {"phonons": 0.05, "heating_rate": "50 /s", "motional_coherence_time": "200 ms"}
    spectra = {"qubit_frequency": ([1, 10], [1, 1])}
    apart = evaluate(light.gate, FIVE, environment=Environment(**keys, spectra=spectra))
    for name in ("heating_error", "motional_dephasing_error", "anharmonic_error"):
        assert getattr(shared, name) == approx(getattr(apart, name), rel=1e-4)


ANGULAR = [
    f"{math.tau * 2e5!r} rad/s",
    f"{math.tau * 0.2!r} rad/us",
    "2π × 200 kHz",
    pint.Quantity(math.tau * 2e5, "rad/s"),
]


@pytest.mark.parametrize(
    "frequency",
    [*ANGULAR, "2e5 /s", [ANGULAR[0], "200 kHz", 2e5], pint.Quantity([math.tau * 2e5], "rad/s")],
    ids=str,
)
def test_the_filter_function_takes_angular_frequencies(frequency):
    in_hertz = filter_function(LOCKED, FIVE, "field", "200 kHz", 0)
    assert filter_function(LOCKED, FIVE, "field", frequency, 0) == approx(in_hertz, rel=1e-9)


def ms_gate(**wave):
    wave = {"period": "729 nm", "phase": 0} | wave
    return pushgate.Trap("40Ca+", "1 MHz").gate(profile="ms", wave=wave)


@pytest.mark.parametrize("angular", ANGULAR, ids=str)
@pytest.mark.parametrize(
    "read",
    [
        lambda value: pushgate.Trap("40Ca+", value).time_unit * 1e6,
        lambda value: ms_gate(beat=value).wave.beat,
        lambda value: ms_gate(mode=1, detuning=value).wave.beat,
        lambda value: ms_gate(beat="1.1 MHz").flat("50 us", "2 us", value).peak,
        lambda value: pushgate.Noise(qubit_frequency=value).qubit_frequency,
        lambda value: (
            Environment(scattering={"linewidth": value, "detuning": "1 THz"}).scattering * 1e9
        ),
        lambda value: (
            pushgate.Trap("40Ca+", "50 kHz", radial_frequencies=[value] * 2)
            .gate()
            .radial_frequencies
        ),
    ],
)
def test_other_frequencies_may_be_angular(read, angular):
    assert read(angular) == approx(read("200 kHz"))


@pytest.mark.parametrize(
    "call",
    [
        lambda: Environment(heating_rate="50 rad/s"),
        lambda: Environment(spectra={"field": (pint.Quantity([1.0, 9.0], "rad/s"), [1, 1])}),
        lambda: pushgate.design(LOCKED, 0, 20, 0.3, sample_rate="1e8 rad/s"),
    ],
)
def test_what_is_never_angular_says_so(call):
    with pytest.raises(InputError, match="angular"):
        call()


def test_a_frequency_with_a_unit_needs_a_trap():
    with pytest.raises(InputError, match="needs ion, trap_frequency"):
        filter_function(Gate(), Gate().gaussian(5), "field", ANGULAR[0], 0)
