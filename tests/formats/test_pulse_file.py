"""Pulse files as people and programs save them: the clean result, or the line and the cause."""

import codecs
import contextlib
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from pushgate.errors import InputError, PushgateWarning, StorageError
from pushgate.formats.pulse_file import read_pulse, write_pulse
from pushgate.formats.text import read_text
from pushgate.model.gate import Gate
from pushgate.model.laboratory import Trap
from pushgate.model.pulses import INTERPOLATIONS, MAX_SAMPLES, GaussianPulse, SampledPulse
from pushgate.versions import FORMAT_VERSION, PACKAGE_VERSION

TIME = [-1.5, 0.0, 0.75, 2.0, 3.5]
AMPLITUDE = [0.0, 1.25, 1.5, 1.125, 0.0]
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)


def rows(pattern="{},{}", time=TIME, amplitude=AMPLITUDE):
    return "".join(pattern.format(*row) + "\n" for row in zip(time, amplitude, strict=True))


ROWS = rows()
CLEAN = "time,amplitude\n" + ROWS


@pytest.fixture(scope="module")
def trap():
    return Trap("40Ca+", "5 MHz", "7 µm")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("pulses") / "pulse.csv"


@pytest.fixture(scope="module")
def read(path):
    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_pulse(path, **options)

    return read


def samples(pulse):
    return pulse.time.tolist(), pulse.amplitude.tolist(), pulse.interpolation


@contextlib.contextmanager
def ignoring_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PushgateWarning)
        yield


# Text


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "cp1252")]
    + [
        (mark, encoding)
        for mark in ("", "\ufeff")
        for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
    ],
)
def test_encodings_and_line_ends(path, mark, encoding, line_end):
    text = "tau: 0.24 µs – 5 €\nG: 0\n"
    path.write_bytes((mark + text.replace("\n", line_end)).encode(encoding))
    assert read_text(path, what="config", max_bytes=1000) == text


def test_utf8_edited_in_a_windows_code_page(path):
    path.write_bytes("µs ".encode() + "µK".encode("cp1252"))
    assert read_text(path, what="config", max_bytes=1000) == "µs µK"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04\x14\x00", "a workbook"),
        (b"a\n\x00\x01\x02b", "binary or damaged, since line 2"),
        (codecs.BOM_UTF16_LE + b"a\x00b", "damaged at byte 4"),
        (b"a" * 101, "limit of 100 bytes"),
    ],
)
def test_refused_text(path, content, message):
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"cannot read config .*pulse.csv: .*{message}"):
        read_text(path, what="config", max_bytes=100)


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: there is no such file"):
        read_pulse(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="it is a folder"):
        read_pulse(tmp_path)
    with pytest.raises(InputError, match="must be given as a path, got None"):
        read_pulse(None)


# Layout

VARIANTS = {
    "clean": CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "no final line end": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas, tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas, spaces": CLEAN.replace(",", " ").replace(".", ","),
    "decimal commas, quoted": "time,amplitude\n" + rows('"{}","{}"').replace(".", ","),
    "decimal commas, no header": ROWS.replace(",", ";").replace(".", ","),
    "decimal commas in one column": rows("{};{}", time=["-1,5", "0", "0,75", "2", "3,5"]),
    "aligned by tabs": "time\t\tamplitude\n" + rows("{}\t{}"),
    "aligned by spaces": "  time (1/ω)   amplitude (a.u.)\n" + rows("{:8}   {:8}  "),
    "spaces after commas": CLEAN.replace(",", " , "),
    "quoted": '"time","amplitude"\n' + rows('"{}", "{}"'),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Pulse time trace\nRun 3\nDate,2024-05-01\nSamples,5\n\n" + CLEAN,
    "title, no header": "Pulse of run 3\n" + ROWS,
    "no header": ROWS,
    "sentence in a comment": "# amplitude against time\n" + ROWS,
    "header in a comment": "# amplitude time\n" + rows("{1} {0}"),
    "comments among rows": "time,amplitude\n" + rows("{},{}  # checked\n# 9,9\n% next"),
    "empty rows": "\n,\n" + CLEAN.replace("\n", "\n\n,\n \n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "empty first column": rows(",{},{}"),
    "letter case": "TIME,Amplitude\n" + ROWS,
    "symbols": "ωt,f(t)\n" + ROWS,
    "swapped": "amplitude,time\n" + rows("{1},{0}"),
    "extra columns": ",note,time,amplitude_error,amplitude\n" + rows('7,"a; b, c",{},,{}'),
    "unnamed index, tabs": "\ttime\tamplitude\n" + rows("7\t{}\t{}"),
    "unicode minus": CLEAN.replace("-", "−"),
    "fortran": rows("{:+.4E} {:+.4E}").replace("E", "D"),
    "oscillator units": "Time [1/omega],Force / (ħω/a₀)\n" + ROWS,
    "units row": "time,amplitude\n(1/ω),hbar*omega/a_0\n" + ROWS,
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_give_the_clean_result(read, variant):
    assert samples(read(VARIANTS[variant])) == (TIME, AMPLITUDE, "cubic")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "two rows of samples, got 0"),
        ("time,amplitude\n", "two rows of samples, got 0"),
        ("time,amplitude\n-,-\n", "two rows of samples, got 0"),
        ("time,amplitude\n0,0\n", "at least two rows of samples, got 1"),
        (CLEAN + "3.5,0\n", "line 7: time '3.5' repeats '3.5' on line 6"),
        (CLEAN + "\n3,0\n", "line 8: time '3' runs backward from '3.5' on line 6"),
        (CLEAN + "4,NaN\n", "line 7: amplitude must be finite, got 'NaN'"),
        (CLEAN + "1e999,0\n", "line 7: time must be finite"),
        (CLEAN + "4,1e10\n", "line 7: amplitude must be at least"),
        (CLEAN + "1e6,0\n", "line 7: time must span at most"),
        (CLEAN + "4,\n", "line 7: amplitude is missing"),
        (CLEAN + "4,1_0\n", "line 7: amplitude must be a number.*'1_0'"),
        (CLEAN + "#N/A,0\n", "line 7: time must be a number.*'#N/A'"),
        (CLEAN + "#WERT!,0\n", "line 7: time must be a number"),
        (CLEAN + "#####,0\n", "line 7: time must be a number"),
        (CLEAN + "Total,3.875\n", "line 7: .*start the line with #"),
        (CLEAN + CLEAN, "line 7: time must be a number.*'time'"),
        (CLEAN + '4,"0\n5,0"\n', "line 7: cannot split"),
        (CLEAN.replace(".", ","), "line 2: .*4 cells.*decimal commas"),
        ("-2,0\n" + CLEAN, "line 1: .*sample above the header"),
        ("-2,0,a\ntime,amplitude,note\n" + ROWS, "line 1: .*sample above the header"),
        ("time amplitude error\n0 0 1\n1 1\n", "line 3: .*2 cells, but line 1 has 3"),
        (rows("{},{},7"), "line 1: .*could be 2 or 3.*add a header"),
        ("1\n2\n3\n", "line 1: '1' has no time column"),
        ("x,y\n" + ROWS, "line 1: 'x' may be no time"),
        ("time,voltage\n" + ROWS, "line 1: .*'voltage' is no force.*--gain"),
        ("time,amplitude,Amplitude\n" + rows("{},{},0"), "line 1: both column 2.*column 3"),
        ("0\t0\n1,250\t1\n2,500\t0\n", "line 2: '1,250' may mean.*1,2500 or 1250"),
        ("0;0\n1.250;1\n2.500;0\n", "line 2: '1.250' may mean"),
        ("0;0\n1,250;0.5\n2,500;0\n", "line 2: '1,250' may mean"),
        ("0;0\n0,5;1\n1.250;0\n", "line 3: .*line 2 mix points and commas"),
    ],
)
def test_refusals_name_the_file_the_line_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=rf"^pulse file .*pulse\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize("header", ["", "time,amplitude\n"])
@pytest.mark.parametrize(
    "row", ["-2,O.1", "x-2,0", "abc,0", "-2", ",0", "-2 0", "-2;0", "nan,nan", "N/A,N/A", "#REF!,0"]
)
def test_a_damaged_first_row_is_not_taken_for_a_title(read, header, row):
    with pytest.raises(InputError, match=f"line {2 if header else 1}: "):
        read(f"{header}{row}\n{ROWS}")


@settings(seeded, max_examples=300)
@given(
    st.sampled_from([CLEAN, ROWS, CLEAN.replace(",", ";"), CLEAN.replace(",", " ")]),
    st.integers(0, len(CLEAN)),
    st.text(',;\t "-.e0x?|/(', max_size=2),
)
def test_a_typo_never_loses_a_row(read, content, at, typo):
    if content[at : at + 1] != "\n":
        with ignoring_warnings(), contextlib.suppress(InputError):
            assert read(content[:at] + typo + content[at + 1 :]).time.size == len(TIME)


def test_size_limit(read):
    with pytest.raises(InputError, match="the limit is 5,000,000 rows"):
        read("\n" * 4 * MAX_SAMPLES)


# Declarations


@pytest.mark.parametrize(
    ("line", "interpolation"),
    [
        ("# interpolation: linear", "linear"),
        ("#Interpolation = Piecewise-Linear", "linear"),
        ("# interpolation: piecewise-constant,,", "constant"),
        ('"# interpolation: hold (AWG, 1 GS/s)",', "constant"),
        ("interpolation,step", "constant"),
        ("# linear interpolation", "linear"),
        ("# piecewise constant", "constant"),
        ("# interpolation: cubic spline", "cubic"),
        ("# a linear ramp, then a hold", "cubic"),
        ("# interpretation: open", "cubic"),
    ],
)
def test_declared_interpolation(read, line, interpolation):
    assert read(f"{line}\n{CLEAN}").interpolation == interpolation


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("# interpolation: lineer", "line 1: the interpolation 'lineer' is unknown"),
        ("# interpolation: nearest", "is unknown"),
        ("# interpolaton: linear", "no valid declaration"),
        ("# interp: linear", "no valid declaration"),
        ("# interpolation: linear\n# interpolation: step", "line 2: .*but line 1 says linear"),
        (f"# format_version: {FORMAT_VERSION + 1}\nanother layout", "Upgrade pushgate"),
        ("# format_version: new", "must be a whole number"),
    ],
)
def test_refused_declarations(read, line, message):
    with pytest.raises(InputError, match=message):
        read(f"{line}\n{CLEAN}")


@pytest.mark.parametrize(
    "line", ["# interpolation lineer", "# to be interpolated linearly", "# kind: step"]
)
def test_prose_about_interpolation_is_not_ignored_silently(read, line):
    with pytest.warns(PushgateWarning, match="line 1.*is no declaration"):
        assert read(f"{line}\n{CLEAN}").interpolation == "cubic"


def test_interpolation_argument(read):
    assert read(CLEAN, interpolation="hold").interpolation == "constant"
    assert read("# interpolation: linear\n" + CLEAN, interpolation="linear").time.size == 5
    with pytest.raises(InputError, match="declared as linear, but the interpolation argument"):
        read("# interpolation: linear\n" + CLEAN, interpolation="cubic")
    with pytest.raises(InputError, match="interpolation must be one of"):
        read(CLEAN, interpolation="smooth")


# Units


@pytest.mark.parametrize(
    ("header", "second", "newton"),
    [
        ("time (µs),force (aN)", 1e-6, 1e-18),
        ("t [us],F [zN]", 1e-6, 1e-21),
        ("TIME (ΜS),FORCE (ZN)", 1e-6, 1e-21),
        ("Time t / ns,Force F(t) / aN", 1e-9, 1e-18),
        ("time_us,force_aN", 1e-6, 1e-18),
        ("time in Microseconds,amplitude in aN", 1e-6, 1e-18),
        ("time,force\nµs,aN", 1e-6, 1e-18),
        ("# time (us) force (aN)", 1e-6, 1e-18),
        ("time (us),force (aN),T,pulse", 1e-6, 1e-18),
    ],
)
def test_laboratory_units(read, trap, header, second, newton):
    pulse = read(f"{header}\n{ROWS}", trap=trap)
    np.testing.assert_allclose(pulse.time * trap.time_unit / second, TIME, rtol=1e-14)
    np.testing.assert_allclose(pulse.amplitude * trap.force_unit / newton, AMPLITUDE, rtol=1e-14)
    with pytest.raises(InputError, match=r"needs a trap.*ion, trap_frequency and distance"):
        read(f"{header}\n{ROWS}")


@pytest.mark.parametrize(
    ("header", "message"),
    [
        *(
            (f"time (us),amplitude ({unit})", f"'{unit}', which is no force.*calibration")
            for unit in ("V", "W", "mW", "%")
        ),
        ("time (9**9**9),amplitude", "which is no time"),
        ("time (samples),amplitude", "'samples', which is no time"),
        ("time (us),force", "'force' has none"),
        ("time (us),force (aN)\nms,aN", "line 2: .*second unit"),
    ],
)
def test_refused_units(read, trap, header, message):
    with pytest.raises(InputError, match=message):
        read(f"{header}\n{ROWS}", trap=trap)


@pytest.mark.parametrize(
    ("content", "sign"),
    [
        (rows("{}e-6,{}"), "span only 5e-06"),
        (rows("{},{}e-18"), "reaches only 1.5e-18"),
        ("# all times in µs\n" + CLEAN, "line 1.*speaks of units"),
        ("# t (s), U (V), from the scope\n" + ROWS, "line 1.*speaks of units"),
    ],
)
def test_units_left_out_of_the_header(read, content, sign):
    with pytest.warns(PushgateWarning, match=f"{sign}.*read in oscillator units"):
        read(content)


def test_both_sets_of_columns(path, read, trap):
    pulse = SampledPulse(TIME, AMPLITUDE)
    write_pulse(path, pulse, trap=trap)
    assert samples(read_pulse(path)) == samples(read_pulse(path, trap=trap)) == samples(pulse)
    for other in (Trap("43Ca+", "5 MHz", "7 µm"), Trap("40Ca+", "5.001 MHz", "7 µm")):
        with pytest.warns(PushgateWarning, match="another ion or trap_frequency"):
            assert samples(read_pulse(path, trap=other)) == samples(pulse)

    table = [line.split(",") for line in path.read_text("utf-8").splitlines() if line[0] != "#"]
    in_si = read("\n".join(",".join(row[2:]) for row in table), trap=trap)
    np.testing.assert_allclose([in_si.time, in_si.amplitude], [TIME, AMPLITUDE], rtol=1e-15)


# Warnings. Any that a test does not expect is an error.


def test_ends_that_are_not_zero(read):
    with pytest.warns(PushgateWarning, match=r"pulse\.csv: .*ends at 1 \(line 3\).*jumps") as seen:
        assert read("0,0\n1,0.5\n2,1\n")(2.0) == pytest.approx(1)
    assert seen[0].filename == __file__


def test_noise(read):
    time = np.linspace(-5, 5, 401)
    noise = np.random.default_rng(1).normal(size=time.size)
    noise[[0, -1]] = 0
    noisy = rows(time=time, amplitude=np.exp(-(time**2)) + 0.005 * noise)
    with pytest.warns(PushgateWarning, match=r"scatter by about 0\.[45]\d?%"):
        read(noisy)
    read(noisy, interpolation="linear")
    read(rows(time=time, amplitude=np.exp(-(time**2)) + 1e-4 * noise))


@pytest.mark.parametrize(
    ("time", "amplitude", "place"),
    [
        ([0, 100, 100.5, 101, 101.5, 102], [0, 0, 0.5, 1, 0.5, 0], "lines 1 and 2"),
        (range(30), [0] * 10 + [1] * 10 + [0] * 10, "lines"),
    ],
)
def test_overshoot(read, time, amplitude, place):
    content = rows(time=time, amplitude=amplitude)
    with pytest.warns(PushgateWarning, match=f"between {place}.*overshoots.*linear"):
        read(content)
    assert read(content, interpolation="linear").extremes == (0, 1)


def test_last_value_of_a_constant_pulse(read):
    with pytest.warns(PushgateWarning, match="amplitude 3 on line 3 is never played"):
        read("0,1\n1,2\n2,3\n", interpolation="constant")
    for last in (0, 2):
        assert read(f"0,1\n1,2\n2,{last}\n", interpolation="constant")(1.5) == 2


@pytest.mark.parametrize("count", [11, 16, 21, 41, 101])
def test_coarse_smooth_pulses_give_no_warning(read, count):
    time = np.linspace(-5, 5, count)
    assert read(rows(time=time, amplitude=np.exp(-(time**2)))).peak == pytest.approx(1, abs=0.03)


@seeded
@given(st.integers(20, 60), st.integers(0, 1000))
def test_designed_pulses_read_back_without_warnings(path, count, seed):
    random = np.random.default_rng(seed)
    coefficients = np.pad(random.uniform(-12, 12, count - 2), 1)
    knots = np.pad(np.linspace(0, 30, count - 2), 3, mode="edge")
    time = np.linspace(0, 30, 8 * (count - 3) + 1)
    for pulse in (
        SampledPulse(time, BSpline(knots, coefficients, 3)(time)),
        SampledPulse(np.linspace(0, 30, 300), np.pad(random.normal(size=298), 1), "linear"),
    ):
        write_pulse(path, pulse)
        assert samples(read_pulse(path)) == samples(pulse)


# Writing


def test_written_text(path, trap):
    write_pulse(path, SampledPulse([0, 0.1], [0, 1 / 3], "linear"), trap=trap, notes={"G": 0.002})
    assert path.read_text("utf-8").splitlines() == [
        "# format_version: 1",
        f"# pushgate_version: {PACKAGE_VERSION}",
        "# interpolation: linear",
        "# ion: 40Ca+",
        "# trap_frequency: 5 MHz",
        "# distance: 7 µm",
        "# G: 0.002",
        "time,amplitude,time_s,force_N",
        "0.0,0.0,0.0,0.0",
        f"0.1,0.3333333333333333,{0.1 * trap.time_unit},{1 / 3 * trap.force_unit}",
    ]


@pytest.mark.parametrize(
    "pulse",
    [
        Gate().gaussian(3.5),
        Gate().modulated(7.5),
        GaussianPulse(7.5, 2, depth=0.5, frequency=1),
        GaussianPulse(1e-3, 1),
        GaussianPulse(1e4, 1),
        GaussianPulse(1, 0),
    ],
)
def test_gaussians_are_sampled_finely(path, pulse):
    write_pulse(path, pulse)
    copy = read_pulse(path)
    time = np.linspace(pulse.start, pulse.end, 30_011)
    assert (copy.start, copy.end) == (pulse.start, pulse.end)
    assert np.abs(copy(time) - pulse(time)).max() <= 1.2e-10 * pulse.peak


def test_a_formula_too_fine_for_a_file(path):
    with pytest.warns(PushgateWarning, match="follow this pulse only to"):
        write_pulse(path, GaussianPulse(1000, 1, depth=1, frequency=5))


@seeded
@given(
    st.lists(
        st.tuples(st.floats(-5e4, 5e4), st.floats(-1e9, 1e9)),
        min_size=2,
        unique_by=lambda sample: round(sample[0], 9),
    ),
    st.sampled_from(INTERPOLATIONS),
)
def test_round_trip_is_exact(path, trap, points, interpolation):
    pulse = SampledPulse(*zip(*sorted(points), strict=True), interpolation)
    write_pulse(path, pulse, trap=trap)
    with ignoring_warnings():
        assert samples(read_pulse(path, trap=trap)) == samples(pulse)


NOTE_TEXT = st.lists(
    st.sampled_from(
        ["interpolation", "interpolaton", "format_version", "piecewise", "linear", "99", "0,0",
         ",=A1", *': #"\n\r\x00\x85\u2028\ud800'],
    ),
    max_size=4,
).map("".join)  # fmt: skip


@settings(seeded, max_examples=150)
@given(st.dictionaries(NOTE_TEXT, NOTE_TEXT, max_size=4))
def test_notes_stay_text(path, notes):
    write_pulse(path, SampledPulse(TIME, AMPLITUDE), notes=notes)
    assert samples(read_pulse(path)) == (TIME, AMPLITUDE, "cubic")
    text = path.read_text("utf-8")
    assert len(text.splitlines()) == 4 + len(notes) + len(TIME)
    assert ",=" not in text


def test_refused_writes(tmp_path):
    with pytest.raises(StorageError, match="it is a folder"):
        write_pulse(tmp_path, SampledPulse(TIME, AMPLITUDE))
    with pytest.raises(InputError, match="pulse must be a Pulse"):
        write_pulse(tmp_path / "pulse.csv", AMPLITUDE)


@pytest.mark.parametrize(
    ("head", "end", "message"),
    [
        ("time\tforce\n# us\taN\n", 30, "line 2.* speaks of units"),
        ("", 0.9, "times span only 0.9"),
        ("time (us)\tamplitude (arb. units)\n", 0.9, "is in arbitrary units"),
    ],
)
def test_laboratory_numbers_are_not_silently_read_as_oscillator_units(tmp_path, head, end, message):
    path = tmp_path / "pulse.csv"
    path.write_text(f"{head}0\t0\n{end / 2}\t2\n{end}\t0\n")
    with pytest.warns(PushgateWarning, match=message):
        read_pulse(path, trap=Trap("40Ca+", "5 MHz", "7 µm"), interpolation="linear")
