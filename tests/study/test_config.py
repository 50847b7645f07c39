from pathlib import Path

import pytest
from pytest import approx

from pushgate.errors import InputError
from pushgate.formats.config_file import read_config
from pushgate.study.config import check_study
from pushgate.study.plan import plan_jobs
from running import ROOT

GRID = "grid: {G: 0, tau: 5, temperature: 1}\n"
CALCIUM = "gate: {ion: 40Ca+, trap_frequency: 5 MHz, distance: 7 µm}\n"


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, encoding="utf-8", **overrides):
        Path("config.yaml").write_bytes(text.encode(encoding))
        checked = check_study(read_config([Path("config.yaml")], overrides))
        plan_jobs(checked)
        return checked

    return read


@pytest.mark.parametrize("path", [ROOT / "config.yaml", *ROOT.glob("workflow/examples/*.yaml")])
def test_shipped_configs_are_valid(study, path):
    assert study(path.read_text(encoding="utf-8")).stages


def test_axes_are_sorted_unique_and_round(study):
    axes = study(
        "grid:\n  G: [2e-3, 1E-3, '0.002', -0.0, {from: 1e-5, to: 1e-3, points: 3, spacing: log}]\n"
        "  tau: {from: 0.5, to: 0.1, points: 5}\n  temperature: 010\n"
    ).axes
    expected = {"G": [0, 1e-5, 1e-4, 1e-3, 2e-3], "tau": [0.1, 0.2, 0.3, 0.4, 0.5]}
    assert axes == {"grid": expected | {"temperature": [10]}}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_files_read_as_the_clean_one(study, encoding):
    text = CALCIUM + "grid:\n  G: 1e-3\n  tau: [0.2 µs, 0.2 us]\n  temperature: 240 µK\n"
    clean, found = study(text), study(text.replace("\n", "\r\n"), encoding)
    assert (found.axes, found.gate) == (clean.axes, clean.gate)
    assert found.axes["grid"]["tau"] == approx([6.283185])


def test_a_beam_and_a_phonon_number_give_G_and_the_temperature(study):
    grid = "grid: {waist: 2 um, offset: [0.5 um, 1000 nm], tau: 5, mean_phonon_number: 1}"
    axes = study(CALCIUM + grid).axes["grid"]
    assert axes["G"] == approx([0, 7.1124e-3 / 2 * 1.5], abs=1e-7)
    assert axes["temperature"] == approx([1.442695])


def test_stages_run_only_where_present_and_inherit_the_axes_that_they_lack(study):
    axes = study(GRID + "krotov: {tau: 3}\nclaims:\ncombined: false\n").axes
    assert list(axes) == ["grid", "claims", "krotov"]
    assert axes["krotov"] == {"G": [0], "tau": [3], "temperature": [1]}


def test_overrides_are_text_and_merge_key_by_key(study):
    found = study(GRID + "krotov:", grid={"tau": ["6.0", "7"]}, gate={"echo": "True"}, krotov=False)
    assert found.axes == {"grid": {"G": [0], "tau": [6, 7], "temperature": [1]}}
    assert found.gate.echo is True


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRID + "krotof: {}", "unknown key 'krotof'; did you mean krotov"),
        (GRID + "gate: {epsilom: 1}", "at gate: unknown key 'epsilom'; did you mean epsilon"),
        ("grid: {G: 0, tau: 5, T: 1}", "did you mean temperature"),
        ("grid: {G: {from: 0, to: 1, point: 3}, tau: 5}", "grid.G: .* did you mean points"),
        ("grid: {G: 0, tau: 5}", "grid.temperature: this key is required"),
        ("gate: {}", "at grid: this key is required"),
        ("grid: {G: 0, tau: [5, -1], temperature: 1}", "grid.tau: tau must be at least .* got -1"),
        ("grid: {G: .nan, tau: 5, temperature: 1}", "grid.G: G must be"),
        ("grid:\n  G: 0,002\n  tau: 5\n  temperature: 1", "grid.G: .*0,002"),
        ("grid: {G: , tau: 5, temperature: 1}", "G has no value"),
        ("grid: {G: {from: 0, to: 1, points: 3, spacing: log}}", "must not reach or cross 0"),
        (GRID + GRID, "line 2: the key grid is given twice"),
        ("grid:\n\tG: 0", "line 2: indent with spaces"),
        ("", "must hold sections"),
        (GRID + "gate: {echo: maybe}", "echo must be true or false, got 'maybe'"),
        (GRID + "gate: {echo: true}\nkrotov:", "at krotov: .* gate.echo"),
        (GRID + "gate: {epsilon: 1, ion: Ca40}", "either epsilon or ion"),
        (GRID + "gate: {ion: Ca40}", "trap_frequency is missing"),
        ("grid: {G: 0, tau: 1 us, temperature: 1}", "tau has a unit"),
        (CALCIUM + "grid: {G: 0, waist: 1 um, offset: 1 um}", "either G or waist"),
        ("grid: {G: 0, tau: 5, temperature: 1, mean_phonon_number: 1}", "not both"),
        (GRID + "verify: {temperature: 8}", "at verify: temperature"),
        (GRID + "design: {duration: 30}", "design.max_amplitude: this key is required"),
        (GRID + "noise: {}", "give an rms above 0"),
        (GRID + "pulses: {files: gone.csv}", "gone.csv: there is no such file"),
        (GRID + "pulses: {files: results/pulses/a.csv}", "Copy the file beside the config"),
        (GRID + "design: {tau: 5}", "did you mean duration"),
        (GRID + "format_version: 3", "Upgrade pushgate"),
        (GRID + "krotov: {G: {from: 0, to: 1, points: 9999}}", "9,999 points take a job each"),
        (
            "grid: {G: {from: 0, to: 1, points: 1e9}, tau: {from: 1, to: 2, points: 1e9}, "
            "temperature: 1}",
            "1,000,000,000,000,000,000 points",
        ),
    ],
)
def test_mistakes_are_named(study, text, message):
    with pytest.raises(InputError, match=message):
        study(text)
