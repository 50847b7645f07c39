"""Headers and layouts from laboratories: the right value, or a refusal that names the way out."""

import math
import subprocess
import sys

import numpy as np
import pint
import pytest
import xarray as xr
import yaml
from pytest import approx
from scipy import signal

import pushgate
from pushgate import Environment, PushgateError, PushgateWarning, read_pulse

TRAP = pushgate.Trap("40Ca+", "5 MHz", "7 um")
CALCIUM = "gate: {ion: 40Ca+, trap_frequency: 5 MHz, distance: 7 um, G: 0}\n"
WHITE, PHASE, DECIBELS = "10,100\n1000,100\n", "10,1\n1000,1e-4\n", "10,-20\n1000,-60\n"
TWO_TRACES = "10,100,0.1\n1000,100,0.1\n"


@pytest.fixture(scope="module")
def cost():
    gate = TRAP.gate(0)
    pulse = pushgate.correct_phase(gate, gate.gaussian("0.24 us")).pulse

    def error(spectrum):
        environment = Environment(spectra={"qubit_frequency": spectrum})
        return pushgate.evaluate(
            gate, pulse, 1, environment=environment
        ).qubit_frequency_noise_error

    return error


def held(spectrum, source="qubit_frequency"):
    return getattr(Environment(spectra={source: spectrum}).spectra, source)


# Columns and units of a spectrum


def test_a_background_is_not_read_for_the_noise(saved, cost):
    file = saved(f"Frequency (Hz),Frequency noise (Hz^2/Hz),Background (Hz^2/Hz)\n{TWO_TRACES}")
    with pytest.warns(PushgateWarning, match="read .*Frequency noise.* passed over 'Background"):
        assert cost(file) == approx(9.005e-6, rel=1e-3)
    assert cost({"file": file, "column": "Frequency noise"}) == approx(9.005e-6, rel=1e-3)
    assert cost({"file": file, "column": 3}) == approx(9.005e-9, rel=1e-3)


@pytest.mark.parametrize("first", ["Frequency jitter", "Noise floor", "PSD of laser", "F1 laser"])
def test_two_traces_without_our_name_are_both_named(saved, first):
    file = saved(f"Frequency (Hz),{first} (Hz^2/Hz),Other (Hz^2/Hz)\n{TWO_TRACES}")
    with pytest.raises(PushgateError, match=f"both '{first}.*and 'Other.*column: "):
        held(file)
    assert held({"file": file, "column": first}).density == (100, 100)


@pytest.mark.parametrize("name", ["S_phi", "Sphi", "S_φ(f)", "S_theta", "laser phase noise"])
def test_phase_noise_needs_its_unit(saved, cost, name):
    file = saved(f"f,{name}\n{PHASE}")
    with pytest.raises(PushgateError, match=r"no unit.*\{file: table.csv, unit: .*rad\^2/Hz"):
        held(file)
    assert cost({"file": file, "unit": "rad^2/Hz"}) == approx(9.005e-6, rel=1e-3)


@pytest.mark.parametrize(
    "head", ["f,two_sided_psd", "f,twoSidedPSD", "# two_sided\nf,psd", "f,DSB level (dBc/Hz)"]
)
def test_two_sides_are_refused_in_any_spelling(saved, head):
    with pytest.raises(PushgateError, match=r"two-sided.*Double it"):
        held(saved(f"{head}\n{WHITE}"))


@pytest.mark.parametrize("head", ["f,S_y", "f,S_V", "f,RIN", "f,laser", "# phase noise\nf,psd"])
def test_a_name_that_does_not_confirm_the_unit_is_read_aloud(saved, head):
    file = saved(f"{head}\n{WHITE}")
    with pytest.warns(PushgateWarning, match="is read in Hz²/Hz.*unit: Hz²/Hz"):
        assert held(file) == held({"file": file, "unit": "Hz²/Hz"})


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Frequency (Hz),Frequency noise (Hz^2/Hz)\n" + WHITE, 9.005e-6),
        ("# Frequency (kHz), Laser (Hz/sqrt(Hz))\n0.01,10\n1,10\n", 9.005e-6),
        ("frequency_Hz,frequency_noise_Hz2_per_Hz\n" + WHITE, 9.005e-6),
        ("Frequency Offset [Hz],Phase Noise [dBc/Hz]\n" + DECIBELS, 1.801e-7),
        ("Offset from carrier (Hz),Noise of the laser (dBc/Hz)\n" + DECIBELS, 1.801e-7),
        ("Hz,dBc/Hz\n" + DECIBELS, 1.801e-7),
        (
            "Signal Level;5.0;dBm\nx-Unit;Hz;\ny-Unit;dBc/Hz;\nValues;2;\n"
            "10.0;-20.0;\n1000.0;-60.0;\n",
            1.801e-7,
        ),
        ("X Unit,kHz\nY Unit,dBc/Hz\n0.01,-20\n1,-60\n", 1.801e-7),
        ("YUnits: dBc/Hz\nFrequency,Trace 1\n" + DECIBELS, 1.801e-7),
    ],
)
def test_headers_of_several_words_and_units_in_settings(saved, cost, content, expected):
    assert cost(saved(content)) == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"unit": "Hz/√Hz"}, r"is in 'Hz\^2/Hz', but its unit is given as 'Hz/√Hz'"),
        ({"column": "asd"}, "column must be 'psd', got 'asd'"),
        ({"units": "Hz²/Hz"}, "did you mean unit"),
    ],
)
def test_keys_that_contradict_the_file(saved, keys, message):
    file = saved(f"f,psd (Hz^2/Hz)\n{WHITE}")
    assert held({"file": file, "unit": "Hz²/Hz"}) == held(file)
    with pytest.raises(PushgateError, match=message):
        held({"file": file, **keys})


def test_a_file_with_its_column_in_a_setup_and_in_a_scan(saved, here):
    saved("f,laser,magnet\n10,10,1\n1000,10,1\n", "lab/noise.csv")
    laser, magnet = ({"file": "noise.csv", "column": x, "unit": "Hz/√Hz"} for x in ("laser", 3))
    sections = yaml.safe_load(CALCIUM) | {"environment": {"spectra": {"qubit_frequency": laser}}}
    found = pushgate.read_setup(saved(yaml.safe_dump(sections), "lab/setup.yaml"))
    assert found.environment.spectra.qubit_frequency.density == (100, 100)

    choices = [each | {"file": "lab/noise.csv"} for each in (laser, magnet)]
    here.work_off(
        {
            "gate": {"ion": "40Ca+", "trap_frequency": "5 MHz", "distance": "7 um"},
            "grid": {"G": 0, "tau": "0.24 us", "temperature": 1},
            "scan": {"environment.spectra.qubit_frequency": choices},
        }
    )
    errors = here.load("errors")["qubit_frequency_noise_error"].values.ravel()
    assert errors == approx([9.005e-6, 9.005e-8], rel=1e-3)


@pytest.mark.parametrize("unit", ["counts^2/Hz", "count/√Hz", "bit^2/Hz", "pixel^2/Hz", "sr/Hz"])
def test_counts_are_no_relative_noise(saved, unit):
    for given in (f"1e-12 {unit}", saved(f"f,psd ({unit})\n{WHITE}")):
        with pytest.raises(PushgateError, match="must be in 1/Hz"):
            held(given, "amplitude")


# Bins


def test_a_line_in_one_bin_keeps_its_power(saved, cost):
    file = saved("f,Pxx\n49,1e-4\n49.5,1e-4\n50,2e4\n50.5,1e-4\n51,1e-4\n")
    assert cost(file) == approx(9.096e-7, rel=1e-3)


@pytest.mark.parametrize("transform", [signal.periodogram, signal.welch])
def test_scipys_own_output(saved, cost, transform):
    time = np.arange(4096) / 1024
    rows = transform(100 * math.sqrt(2) * np.sin(math.tau * 48 * time), fs=1024)
    np.savetxt("bins.csv", np.transpose(rows), "%.5g", ",", header="f,Pxx")
    assert [cost(rows), cost("bins.csv")] == approx([9.096e-7] * 2, rel=1e-3)


def test_bins_hold_the_mean_square_of_the_signal():
    samples = 0.3 + np.random.default_rng(0).normal(size=1000)
    spectrum = held(signal.periodogram(samples, fs=777, detrend=False))
    power = np.trapezoid(spectrum.density, spectrum.frequency)
    assert power == approx(np.mean(samples**2), rel=1e-5)
    assert held(tuple(spectrum)) == spectrum
    with pytest.warns(PushgateWarning, match="0 Hz holds most of the power"):
        held(signal.periodogram(samples + 5, detrend=False))


def test_spans_that_are_joined_keep_their_lines():
    frequency = np.concatenate([np.arange(1, 100), np.arange(100, 1000, 10)])
    spectrum = held((frequency, 1e-9 + 3.0 * (frequency == 50) + 2.0 * (frequency == 500)))
    assert set(spectrum.frequency).isdisjoint({50, 500})
    assert np.trapezoid(spectrum.density, spectrum.frequency) == approx(23, rel=1e-5)


@pytest.mark.parametrize(
    "frequency", [np.geomspace(1, 1e4, 400), [*range(1, 10), *range(10, 101, 10)], [10, 20, 30]]
)
def test_points_of_a_curve_stay_as_they_are(frequency):
    density = 1 / np.array(frequency)
    assert held((frequency, density)) == (tuple(frequency), tuple(density))


def test_a_row_at_zero_that_is_no_bin_is_left_out_aloud(saved):
    for given in (saved("0,7\n" + WHITE), ([0, 10, 1000], [7, 100, 100])):
        with pytest.warns(PushgateWarning, match="0 Hz is left out"):
            assert held(given) == ((10, 1000), (100, 100))


# pint


@pytest.fixture(scope="module", params=["", ".2f", "~L"])
def u(request):
    registry = pint.UnitRegistry()
    registry.formatter.default_format = request.param
    return registry


def test_pint_converts_densities(u):
    for source, given, expected in [
        ("field", 1e-12 * (u.V / u.m) ** 2 / u.Hz, 1e-12),
        ("field", 2 * u.uV / u.m / u.Hz**0.5, 4e-12),
        ("amplitude", 1.2345e-13 / u.Hz, 1.2345e-13),
        ("qubit_frequency", 3 * u.Hz**2 / u.Hz, 3),
        ("qubit_frequency", 3 * (u.rad / u.s) ** 2 / u.Hz, 3 / math.tau**2),
    ]:
        assert held(given, source) == approx(expected, rel=1e-12, abs=0)
        rows = held((np.array([1, 30]) * u.kHz, given * np.ones(2)), source)
        np.testing.assert_allclose(rows, [[1e3, 3e4], [expected] * 2], rtol=1e-12)
    with pytest.raises(PushgateError, match="must be in 1/Hz"):
        held(1e-12 * u.count**2 / u.Hz, "amplitude")
    with pytest.raises(PushgateError, match="not angular"):
        held((np.array([1, 30]) * u.rad / u.s, [1, 1]))


def test_the_unit_of_a_labelled_array():
    levels = xr.DataArray([-20, -60], attrs={"units": "dBc/Hz"})
    assert held(([10, 1000], levels)).density == approx((2, 2))


def test_pints_format_rounds_nothing(saved, u):
    trap = pushgate.Trap("43Ca+", 1.9243 * u.MHz, 7.125 * u.um)
    pushgate.write_pulse("pulse.csv", pushgate.SampledPulse([0, 1], [0, 0]), trap=trap)
    with open("pulse.csv", encoding="utf-8") as file:  # noqa: PTH123
        assert "# trap_frequency: 1.9243 MHz\n" in file.read()
    assert pushgate.Wave(20, phase=12.345 * u.deg).phase == approx(math.radians(12.345))
    file = saved("time (us),CH1 (V)\n0,0\n1,1\n2,0\n")
    pulse = read_pulse(file, trap=TRAP, gain=2.345 * u.aN / u.V, interpolation="linear")
    assert pulse.peak * TRAP.force_unit * 1e18 == approx(2.345)


# Pulses


@pytest.mark.parametrize(
    "name", ["duration (us)", "Segment length [µs]", "dt_us", "pulse width (us)", "dwell time (us)"]
)
def test_segments_by_their_durations(saved, name):
    file = saved(f"{name},force (aN)\n0.2,1\n0.4,2\n0.6,2\n")
    pulse = read_pulse(file, trap=TRAP, interpolation="constant")
    assert pulse.time * TRAP.time_unit * 1e6 == approx([0, 0.2, 0.6, 1.2])
    middles = np.array([0.1e-6, 0.4e-6, 1.1e-6]) / TRAP.time_unit
    assert pulse(middles) * TRAP.force_unit * 1e18 == approx([1, 2, 2])
    with pytest.raises(PushgateError, match="Add the line '# interpolation: constant'"):
        read_pulse(file, trap=TRAP)


def test_durations_in_oscillator_units_and_one_that_is_zero(saved):
    head = "# interpolation: constant\nsegment,duration,amplitude\n"
    assert read_pulse(saved(head + "1,5,1\n2,3,-1\n")).time.tolist() == [0, 5, 8]
    with pytest.raises(PushgateError, match=r"line 4: duration must be above 0.*got '0'"):
        read_pulse(saved(head + "1,5,1\n2,0,-1\n"))


def test_times_or_durations_under_another_name_are_read_aloud(saved):
    file = saved("Dauer (us),force (aN)\n0.2,1\n0.4,2\n0.6,2\n")
    with pytest.warns(PushgateWarning, match="read as the time at which each segment starts"):
        read_pulse(file, trap=TRAP, interpolation="constant")


@pytest.mark.parametrize("other", ["beat (MHz)", "Q", "amplitude_imag", "CH2 (V)"])
def test_no_column_is_dropped_in_silence(saved, other):
    file = saved(f"# interpolation: linear\ntime,amplitude,{other}\n0,0,1\n5,1,2\n9,0,1\n")
    with pytest.warns(PushgateWarning, match="read 'time', 'amplitude', and passed over"):
        assert read_pulse(file).amplitude.tolist() == [0, 1, 0]
    assert read_pulse(file, column="amplitude").amplitude.tolist() == [0, 1, 0]


def test_a_phase_is_not_dropped(saved, call):
    file = saved("# interpolation: linear\ntime,amplitude,phase (rad)\n0,0,0\n5,1,1\n9,0,2\n")
    code, _, err = call(f"evaluate --G 0 --temperature 1 --pulse {file}")
    assert code == 2
    assert "phase" in err


def test_a_pulse_with_headings_of_several_words(saved):
    file = saved("Time since trigger (us),Force on ion (aN)\n0,0\n1,2\n2,0\n")
    pulse = read_pulse(file, trap=TRAP, interpolation="linear")
    assert (pulse.end * TRAP.time_unit * 1e6, pulse.peak * TRAP.force_unit * 1e18) == approx((2, 2))


# YAML


def test_merge_keys(saved):
    merged = (
        "grid:\n  a: &a {ion: 40Ca+, trap_frequency: 1 MHz}\n  b: &b {ion: 9Be+, distance: 7 um}\n"
        "gate:\n  trap_frequency: 5 MHz\n  <<: [*a, *b]\n  G: 0\n"
    )
    plain = pushgate.read_setup(saved(CALCIUM, "plain.yaml"))
    assert pushgate.read_setup(saved(merged, "merged.yaml")) == plain
    with pytest.raises(PushgateError, match="line 2: << must be followed by a section"):
        pushgate.read_setup(saved("gate:\n  <<: base\n", "merged.yaml"))


def chained(levels, width):
    links = (f"  k{n + 1}: &k{n + 1} [{f'*k{n}, ' * width}]\n" for n in range(levels))
    return "grid:\n  k0: &k0 [0]\n" + "".join(links)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("gate: " + "[" * 60_000 + "]" * 60_000, "nested at most 50 deep"),
        (chained(60, 1), "nested at most 50 deep"),
        (chained(12, 9), "more than 10,000,000 values"),
    ],
    ids=["brackets", "aliases", "copies"],
)
def test_the_limit_of_nesting(saved, content, message):
    # In a process of its own, since PyYAML would take the interpreter down with it.
    command = [sys.executable, "-m", "pushgate", "modes", "--setup", saved(content, "deep.yaml")]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert message in done.stderr
