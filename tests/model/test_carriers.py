"""Units and masks on arguments are converted or refused, and objects follow their changes."""

import copy
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from pytest import approx

import pushgate
from pushgate import Gate, GaussianPulse, PushgateError, SampledPulse, Trap, evaluate

TRAP = Trap("40Ca+", "5 MHz", "7 um")
GATE, UNITS = Gate(2e-3), pint.UnitRegistry()
TIME = np.linspace(-37.5, 37.5, 601)
FORCE = GATE.gaussian(7.5)(TIME)
WARM = [
    UNITS.Quantity(240, "uK"),
    xr.DataArray(240e-6, attrs={"units": "K"}),
    xr.DataArray([0.24], attrs={"units": "mK"}),
    [UNITS.Quantity(240, "uK")],
    "240 uK",
]


@pytest.mark.parametrize("temperature", WARM)
def test_a_temperature_is_converted_in_a_trap_and_refused_without(temperature):
    gate = TRAP.gate(2e-3)
    found = evaluate(gate, gate.gaussian("240 ns"), temperature).infidelity
    assert found == approx(0.01771, rel=1e-3)
    with pytest.raises(PushgateError, match="temperature has a unit"):
        evaluate(GATE, GATE.gaussian(7.5), temperature)


def test_a_sweep_takes_its_own_coordinates_back():
    first = pushgate.sweep(2e-3, "240 ns", "240 uK", trap=TRAP)
    for tau, temperature in [(first.tau_s, first.temperature_K), (first.tau, first.temperature)]:
        again = pushgate.sweep(first.G, tau, temperature, trap=TRAP)
        assert again.infidelity.item() == approx(0.01771, rel=1e-3)


@pytest.mark.parametrize(
    "time", [np.timedelta64(240, "ns"), pd.Timedelta(240, "ns"), 0.24 * UNITS.us]
)
def test_times_of_any_kind_are_converted(time):
    assert TRAP.time(time) == approx(TRAP.time("240 ns"))


def test_a_scale_with_its_own_zero_is_converted():
    cold = UNITS.Quantity(np.array([-273.149, -273.148]), "degC")
    assert TRAP.temperature(cold) == approx([TRAP.temperature(f"{n} mK") for n in (1, 2)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SampledPulse(TIME, np.ma.masked_greater(FORCE, 4)), "amplitude .* no masked"),
        (lambda: SampledPulse(TIME * UNITS.ns, FORCE), "time .* in nanosecond"),
        (lambda: SampledPulse([1 * UNITS.ns, 2 * UNITS.ns], [0, 1]), "time .* in nanosecond"),
        (lambda: SampledPulse(TIME, xr.DataArray(FORCE, attrs={"units": "N"})), "amplitude .* N"),
        (lambda: SampledPulse(pd.to_timedelta([0, 9], "ns"), [0, 1]), "time .* in s"),
        (lambda: SampledPulse(pd.date_range("2020", periods=2), [0, 1]), "got dates"),
        (lambda: GaussianPulse(0.24 * UNITS.us, 1), "tau .* in microsecond"),
        (lambda: GATE.gaussian(7.5)(TIME * UNITS.ns), "time .* in nanosecond"),
        (lambda: GATE.gaussian(7.5).scaled(105 * UNITS.percent), "factor .* in percent"),
        (lambda: pushgate.Noise(amplitude=0.1 * UNITS.percent), "in percent"),
        (lambda: Gate(np.ma.masked), "G .* no masked"),
        (lambda: evaluate(GATE, GATE.gaussian(5), np.ma.masked_equal([1, 9], 9)), "no masked"),
        (lambda: evaluate(GATE, "pulse.csv", 1), r"pushgate\.read_pulse"),
    ],
)
def test_what_cannot_be_converted_is_refused(call, message):
    with pytest.raises(PushgateError, match=message):
        call()


def test_a_sampled_pulse_follows_an_assignment():
    pulse = SampledPulse(TIME, FORCE)
    assert evaluate(GATE, pulse, 1).infidelity == approx(0.01734, rel=1e-3)
    pulse.amplitude = pulse.amplitude * 1.05
    assert evaluate(GATE, pulse, 1).infidelity == approx(0.00763, rel=1e-3)
    assert pulse.peak == approx(1.05 * FORCE.max())
    with pytest.raises(PushgateError, match="time must rise"):
        pulse.time = -pulse.time
    assert pulse.start == TIME[0]


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_cannot_be_changed_behind_its_spline(clone):
    with pytest.raises(ValueError, match="read-only"):
        clone(SampledPulse(TIME, FORCE)).amplitude[3] = 1


@pytest.mark.parametrize(
    "made",
    [GATE, TRAP, GATE.gaussian(5), pushgate.Noise(), pushgate.Wave(20), pushgate.Environment()],
)
def test_other_objects_refuse_assignments(made):
    with pytest.raises(AttributeError):
        setattr(made, dataclasses.fields(made)[0].name, 1)
