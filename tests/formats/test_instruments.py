"""What oscilloscopes and pandas write: the pulse that was meant, or the cause."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pushgate
from pushgate import PushgateWarning, SampledPulse, read_pulse
from pushgate.errors import InputError
from running import DATA

EXPORTS = sorted((DATA / "instruments").glob("*.csv"))
TRAP = pushgate.Trap("40Ca+", "5 MHz", "7 um")
OPTIONS = (
    "--ion 40Ca+ --trap-frequency 5MHz --distance 7um --origin equilibrium --waist 2um "
    "--offset 0.8um --mean-phonon-number 0.5"
)
SECONDS = np.linspace(-1.2e-6, 1.2e-6, 61)
VOLTS = 0.8 * np.exp(-((SECONDS / 0.24e-6) ** 2))


def rows(pattern):
    values = zip(SECONDS.tolist(), VOLTS.tolist(), strict=True)
    return "".join(
        pattern.format(n=n, t=t, v=v, us=1e6 * t, mv=1e3 * v, clock=n % 2) + "\n"
        for n, (t, v) in enumerate(values)
    )


def beside(settings, pattern):
    lines = rows(pattern).splitlines()
    margin = settings + [",,"] * len(lines)
    return "".join(f"{left},{line}\n" for left, line in zip(margin, lines, strict=False))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "scope.csv").write_text(content, encoding="utf-8")
        return read_pulse(tmp_path / "scope.csv", **options)

    return read


def assert_is_the_signal(pulse):
    assert (pulse.time - pulse.start) * TRAP.time_unit == approx(SECONDS - SECONDS[0], abs=1e-18)
    assert pulse.amplitude * TRAP.force_unit / 2e-18 == approx(VOLTS, abs=1e-12)


@pytest.mark.parametrize("file", EXPORTS, ids=lambda file: file.stem)
def test_exports_are_rated(call, file):
    line = f"evaluate {OPTIONS} --pulse {shlex.quote(str(file))} --json"
    code, out, err = call(f"{line} --correct-phase")
    assert (code, err) == (0, "")
    assert json.loads(out)["infidelity"] == approx(2.097e-3, rel=0.01)
    assert json.loads(call(f"{line} --gain '2 aN/V'")[1])["amplitude_N"] * 1e18 == approx(1.6, 1e-4)
    code, _, err = call(line)
    assert code == 2
    assert "--gain" in err


LAYOUTS = {
    "settings with units": "Model,X\nHorizontal Units,s\nProbe,1,1\nVertical Units,V,V\nLabel,\n"
    "TIME,CH1,CH2\n" + rows("{t},{v},0.02"),
    "bracketed units": "Time;Channel A\n(us);(mV)\n\n" + rows("{us};{mv}").replace(".", ","),
    "units alone": "in s,C1 in V\n" + rows("{t},{v}"),
    "units in brackets alone": "[s],CH1[V]\n" + rows("{t},{v}"),
    "own label": "Time (s)\tphotodiode (mV)\n" + rows("{t}\t{mv}"),
    "joined unit": "Time(s),CH1V\n" + rows("{t},{v}"),
    "spaced unit": "TIME us, IN1\n" + rows("{us}, {v}"),
    "counter and time": "nr,time (s),ch1\n" + rows("{n},{t},{v}"),
    "assignments": "CH1(V),t0 = -1.2e-06s, tInc = 4e-08s,\n" + rows("{v},,"),
    "one column": "Points,61\nVertical Units,V\nSampling Period,4e-8\nWaveform Data,\n"
    + rows("{v},"),
    "sample rate": "# Sample rate: 25 MSa/s\nSample,Voltage (V)\n" + rows("{n},{v}"),
    "no header": "XInc:,4e-8\nXUnits:,second\nYUnits:,Volt\nData:\n" + rows("{t},{v}"),
    "empty first column": '"BlockSize",61,61\n"VUnit","V","V"\n"HResolution",4e-8,4e-8\n'
    + rows(",0,{v}"),
    "unit of the screen": "Sample Interval,4e-8\nHorizontal Units,us\nTime,CH1\n" + rows("{t},{v}"),
    "settings that name a time": "Time,12:30:00\nTime Base,Main\nSecond,Volt\n" + rows("{t},{v}"),
    "settings beside": beside(
        ['"Record Length",61,Points', '"Sample Interval",4e-8,s', '"Vertical Units",V,'], "{t},{v}"
    ),
    "two blocks": beside(["Horizontal Units,s,", "Vertical Units,V,"], "{t},0,,,,,{t},{v}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_are_read_by_structure(read, layout):
    assert_is_the_signal(read(LAYOUTS[layout], trap=TRAP, gain="2 aN/V"))


def test_bare_seconds_are_taken_for_such_aloud(read):
    content = "Segments,1,Size,61\nSegment,TrigTime,Since\n#1,1-Mar-2020,0\nTime,Ampl\n"
    with pytest.warns(PushgateWarning, match="read as seconds"):
        assert_is_the_signal(read(content + rows("{t},{v}"), trap=TRAP, gain="2 aN/V"))


def test_times_that_repeat_for_lack_of_digits(read):
    with pytest.warns(PushgateWarning, match="spaced evenly"):
        assert_is_the_signal(read("Second,Volt\n" + rows("{t:.7f},{v}"), trap=TRAP, gain="2aN/V"))


@pytest.mark.parametrize(
    ("head", "names"),
    [
        ("Time (s),Channel A (V),Channel B (V)", ["Channel B", "channel b (V)", "B", "chB", 3]),
        ("x-axis,1,2\nsecond,Volt,Volt", ["2", "CH2"]),
        ("Source,CH1,CH4\nRecord Length,61\nSecond,Volt,Volt", ["ch4", "C4", "3", "4"]),
    ],
)
def test_a_channel_is_chosen_by_name_or_position(read, head, names):
    content = f"{head}\n{rows('{t},{clock},{v}')}"
    for name in names:
        assert_is_the_signal(read(content, trap=TRAP, gain="2 aN/V", column=name))
    with pytest.raises(InputError, match=r"could be '.*' or '.*'\. Choose one with --column"):
        read(content, trap=TRAP, gain=1)


TWO = "Time (s),CH1 (V),CH2 (V)\n" + rows("{t},{v},{clock}")
ONE = "Time (s),CH1 (V)\n" + rows("{t},{v}")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TWO, {"column": "2"}, "column could be 'CH1' or 'CH2', got '2'"),
        (TWO, {"column": "CH3"}, "column must be 'CH1' or 'CH2', got 'CH3'"),
        (ONE, {"gain": "2 aN/W"}, "gain must be a force per unit.*'2 aN/V'"),
        (ONE, {"gain": "2 aN"}, "gain must be a force per unit"),
        (ONE, {"gain": "high"}, "gain must be a number"),
        (ONE, {"gain": 0}, "gain must not be 0"),
        (ONE, {"baseline": "3 mW"}, "baseline must be in the unit"),
        (ONE, {"baseline": "auto"}, "baseline must be 'ends' or a level"),
        (ONE, {"smooth": "1 ns"}, "smooth must be longer than the time between samples"),
        (ONE, {"smooth": "2 us"}, "at most a third of the record"),
        (ONE, {"smooth": -1}, "smooth must be above 0"),
        (ONE.replace("(V)", "(dBm)"), {}, "in decibels"),
        (ONE + "1.3e-6,∞\n", {}, "line 63: amplitude must be finite"),
        ("X,CH1\n" + rows("{n},{v}"), {}, "only row numbers"),
        ("Increment,0\nX,CH1\n" + rows("{n},{v}"), {}, "no time between samples"),
        ("Time,CH1\n" + rows("{n},{v}"), {}, "seem to be row numbers"),
        ("# X,CH1,Start,Increment\ntime,amplitude\n" + rows("{n},{v}"), {}, "row numbers"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, trap=TRAP, **{"gain": "2 aN/V"} | options)


def test_gains_and_baselines_in_any_unit(read):
    import pint

    content = "Time (s),CH1 (mV)\n" + "".join(
        f"{t},{1e3 * v + 12}\n" for t, v in zip(SECONDS, VOLTS, strict=True)
    )
    for gain in ("2 zN/mV", pint.Quantity(2, "aN/V"), 2e-21 / TRAP.force_unit):
        for baseline in (12, "0.012 V"):
            assert_is_the_signal(read(content, trap=TRAP, gain=gain, baseline=baseline))


def test_noise_and_an_offset_are_removed_only_on_request(read):
    time = np.linspace(-1.2e-6, 1.2e-6, 20_001)
    clean = 0.8 * np.exp(-((time / 0.24e-6) ** 2))
    noisy = clean + 0.03 + np.random.default_rng(1).normal(0, 0.008, time.size)
    content = pd.DataFrame({"Time (s)": time, "CH1 (V)": noisy}).to_csv()
    with pytest.warns(PushgateWarning) as seen:
        assert read(content, trap=TRAP, gain=1).amplitude.tolist() == noisy.tolist()
    assert "--baseline ends" in str(seen[0].message)
    assert "--smooth" in str(seen[1].message)
    with (
        pytest.warns(PushgateWarning, match="more than half a period"),
        pytest.warns(PushgateWarning, match="not at zero"),
    ):
        pulse = read(content, trap=TRAP, gain=1, baseline="ends", smooth="60 ns")
    assert np.std(pulse(time / TRAP.time_unit) - clean) < 0.008 / 10
    with pytest.warns(PushgateWarning) as seen:
        read("\n".join(content.splitlines()[:10_000]), trap=TRAP, gain=1, baseline="ends")
    assert "may be no baseline" in str(seen[0].message)


# pandas

FRAME = pd.DataFrame({"time": SECONDS / TRAP.time_unit, "amplitude": VOLTS})
SERIES = FRAME.set_index("time")["amplitude"]


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_csv(),
        FRAME.to_csv(sep="\t"),
        FRAME.to_csv(sep=";", decimal=","),
        FRAME.reset_index().to_csv(),
        SERIES.to_csv(),
        SERIES.rename_axis(None).to_csv(),
        SERIES.rename_axis(None).to_csv(sep="\t"),
        FRAME.to_csv(header=False, index=False),
    ],
    ids=range(8),
)
def test_what_pandas_writes_with_times(read, content):
    pulse = read(content)
    np.testing.assert_array_equal([pulse.time, pulse.amplitude], FRAME.to_numpy().T)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FRAME[["amplitude"]].to_csv(), "row numbers"),
        (FRAME[["amplitude"]].to_csv(sep="\t"), "row numbers"),
        (FRAME[["amplitude"]].to_csv(sep=" "), "row numbers"),
        (FRAME[["amplitude"]].to_csv(index_label=False), "row numbers"),
        (FRAME[["amplitude"]].to_string(), "row numbers"),
        (FRAME[["amplitude"]][5::2].to_csv(), "row numbers"),
        (FRAME[["amplitude"]].reset_index().to_csv(index=False), "row numbers"),
        (FRAME[["amplitude"]].reset_index().to_csv(), "row numbers"),
        (FRAME[["amplitude"]].to_csv(index=False), "no time column"),
        (pd.Series(VOLTS).to_csv(), "column numbers"),
        (pd.DataFrame(FRAME.to_numpy()).to_csv(), "column numbers"),
        (pd.DataFrame(FRAME.to_numpy() + 40).to_csv(index=False), "column numbers"),
        (FRAME.to_csv(header=False), "could be 2 or 3"),
    ],
    ids=range(13),
)
def test_the_numbers_that_pandas_adds_are_no_times(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_bare_row_numbers_draw_a_warning(read):
    with pytest.warns(PushgateWarning, match="counts the rows"):
        read(FRAME[["amplitude"]].to_csv(header=False))


# Long records


def test_a_condensed_pulse_is_rated_as_its_samples_are(monkeypatch):
    time = np.linspace(0, 30, 100_001)
    noise = np.random.default_rng(2).normal(0, 0.05, time.size)
    amplitude = 4 * (np.abs(time - 15.003) < 9.5) + noise
    gate = pushgate.Gate(2e-3)
    condensed = SampledPulse(time, amplitude, "linear")
    assert condensed.breakpoints.size == 10_001
    found = pushgate.evaluate(gate, condensed, 1)
    monkeypatch.setattr("pushgate.model.pulses.MOST_EXACT_SAMPLES", time.size)
    exact = SampledPulse(time, amplitude, "linear")
    assert exact.breakpoints.size == time.size
    expected = pushgate.evaluate(gate, exact, 1)
    assert found.gate_phase == approx(expected.gate_phase, abs=1e-7)
    assert found.infidelity == approx(expected.infidelity, abs=1e-8)


@pytest.mark.parametrize("count", [140_000, pytest.param(2_000_000, marks=pytest.mark.long)])
def test_long_exports_are_rated(call, count):
    time = np.linspace(-1.2e-6, 1.2e-6, count)
    samples = np.column_stack([time, 0.8 * np.exp(-((time / 0.24e-6) ** 2))])
    np.savetxt("long.csv", samples, "%.8e", ",", header="Second,Volt", comments="")
    out = call(f"evaluate {OPTIONS} --pulse long.csv --correct-phase --json")[1]
    assert json.loads(out)["infidelity"] == approx(2.097e-3, rel=0.01)


def test_channels_with_a_block_of_settings_each(read):
    first, second = (
        beside(["Record Length,61,", f"Source,{name},", "Vertical Units,V,"], pattern).splitlines()
        for name, pattern in (("CH1", "{t},{mv}"), ("CH2", "{t},{v}"))
    )
    text = "".join(f"{a},{b}\n" for a, b in zip(first, second, strict=True))
    with pytest.warns(PushgateWarning, match="read as seconds"):
        assert_is_the_signal(read(text, trap=TRAP, gain="2 aN/V", column="CH2"))


@pytest.mark.parametrize("settings", ["Sample Interval,40\nHorizontal Units,ns", "Sample Rate,25M"])
def test_the_unit_of_an_increment(read, settings):
    assert_is_the_signal(read(f"{settings}\nCH1\n{rows('{v}')}", trap=TRAP, gain="2 aN/V"))


def test_an_increment_that_may_be_in_either_unit_is_read_aloud(read):
    text = f"Sample Interval,4e-8\nHorizontal Units,us\nCH1\n{rows('{v}')}"
    with pytest.warns(PushgateWarning, match="in seconds, not in us"):
        assert_is_the_signal(read(text, trap=TRAP, gain="2 aN/V"))


def test_raw_counts_are_not_taken_for_volts_in_silence(read):
    text = "XInc:,4e-8\nYInc:,1e-3\nYUnits:,Volt\nData:\n" + rows("{mv:.0f}")
    with pytest.warns(PushgateWarning, match="raw counts"):
        read(text, trap=TRAP, gain="2 aN/V", interpolation="linear")


def test_smoothing_that_leaves_noise_at_the_trap_frequency_says_so(read):
    seconds = np.linspace(-1.2e-6, 1.2e-6, 1201)
    noise = 0.005 * np.random.default_rng(0).normal(size=seconds.size)
    volts = 0.8 * np.exp(-((seconds / 0.24e-6) ** 2)) + noise
    text = pd.DataFrame({"time (s)": seconds, "CH1 (V)": volts}).to_csv(index=False)
    for smooth, warns in (("40 ns", True), ("120 ns", False)):
        with pytest.warns(PushgateWarning) as said:
            read(text, trap=TRAP, gain="2 aN/V", baseline="ends", smooth=smooth)
        messages = " ".join(str(each.message) for each in said)
        assert ("more than half a period" in messages) == warns
        assert "--baseline" not in messages


@pytest.mark.parametrize("part", [slice(5, None), slice(None, None, 2)], ids=str)
def test_the_row_numbers_of_a_sliced_frame_are_doubted(read, part):
    frame = pd.DataFrame({"amplitude": VOLTS}).iloc[part]
    with pytest.warns(PushgateWarning, match="counts the rows"):
        read(frame.to_csv(header=False))
    with pytest.raises(InputError, match="row numbers"):
        read(frame.to_csv(index_label=False))
