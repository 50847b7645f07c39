"""One small study with every stage, in a folder with an awkward name."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
from pytest import approx

import pushgate
import running
from pushgate.stages import all_groups
from running import Study

pytestmark = pytest.mark.xdist_group("whole study")

FILE = 'it\'s $a "pulse".csv'
CONFIG = {
    "grid": {"G": [-0.5, 0, 2e-3], "tau": [3.5, 5.5], "temperature": [0, 1]},
    "trajectories": {"tau": 5.5},
    "phase_correction": {"G": [2e-3, 0.05]},
    "krotov": {"G": [2e-3, 0.05], "tau": 3.5, "iterations": 5},
    "combined": {"G": 2e-3, "tau": 7.5, "temperature": 1, "iterations": 5},
    "design": {
        **{"G": 2e-3, "temperature": 1, "duration": [10, 16], "echo": [False, True]},
        **{"max_amplitude": 12, "starts": 1, "splines": 8, "target": 1e-3},
    },
    "noise": {"amplitude": 1e-3},
    "pulses": {"files": FILE, "G": [0, 2e-3]},
    "verify": {"G": 2e-3, "tau": 5.5, "temperature": 0.1},
    "claims": {},
    "modes": {},
    "figures": {"formats": "png", "dpi": 50},
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("whole") / 'l\'étude "{1}" $HOME', CONFIG)
    pushgate.write_pulse(study.folder / FILE, pushgate.Gate().gaussian(5.5))
    done = study.run("--cores", 2)
    study.messages = done.stderr + done.stdout
    return study


def test_errors_equal_a_sweep_and_failures_are_counted(study):
    with pytest.warns(pushgate.PushgateWarning):
        expected = pushgate.sweep(**CONFIG["grid"], channel=True)
    xr.testing.assert_equal(study.load("errors"), expected)
    log = study.results / "logs/aggregate/errors.log"
    assert "results/errors.nc: 2 of 6 points hold NaN" in log.read_text()
    statuses = [row["status"] for row in study.table("krotov")]
    assert statuses == ["ok", "ok", "phase_unreachable", "phase_unreachable"]


def test_every_file_is_labelled_and_stamped(study):
    for path in study.results.rglob("*.nc"):
        dataset = xr.load_dataset(path)
        assert {"format_version", "pushgate_version", "tolerance"} <= set(dataset.attrs), path
        assert all({"long_name", "units"} <= set(v.attrs) for v in dataset.variables.values()), path


def test_the_raw_evolution_is_kept(study):
    gate = pushgate.Gate(2e-3)
    found = study.load("evolution").sel(G=2e-3, tau=5.5)["symplectic"].values
    assert found == approx(pushgate.propagate(gate, gate.gaussian(5.5)).symplectic, abs=1e-8)


def test_stages_agree_with_the_library(study):
    point, gate = {"G": 2e-3, "tau": 5.5, "temperature": 1}, pushgate.Gate(2e-3)
    pulse = gate.gaussian(5.5)
    noisy = pushgate.evaluate(gate, pulse, 1, noise=pushgate.Noise(amplitude=1e-3)).infidelity
    corrected = pushgate.evaluate(gate, pushgate.correct_phase(gate, pulse).pulse, 1).infidelity
    assert study.load("noise").sel(point)["infidelity"] == approx(noisy)
    corrections = study.load("phase_correction").sel(step="corrected")
    assert corrections.sel(point)["infidelity"] == approx(corrected)
    assert corrections["status"].values.tolist() == [[0, 0], [4, 4]]
    from_file = study.load("pulses").sel(pulse=FILE, G=2e-3, temperature=1)
    assert from_file["infidelity"] == approx(1.2587240e-02)
    assert abs(study.load("verify")["difference"].item()) < 1e-6
    assert "from the Schrödinger equation" in study.messages


def test_the_well_is_where_the_forces_on_the_ions_balance(study):
    middle = study.load("trajectories").sel(G=0, tau=5.5).dropna("sample")
    share = 0.04 / 1.0192516**3 / 2
    compliance = (1 + share) / (1 + 2 * share)
    assert middle["well"].values == approx(-compliance * middle["force"].values, rel=3e-4)


def test_exported_pulses_reach_the_reported_infidelity(study):
    designs = study.load("design")
    assert designs["infidelity"].dims == ("G", "duration", "temperature", "echo")
    file = study.results / "pulses/design_G=0.002_duration=16_temperature=1_echo.csv"
    replayed = pushgate.evaluate(pushgate.Gate(2e-3, echo=True), pushgate.read_pulse(file), 1)
    assert designs["infidelity"].sel(duration=16, echo=True).item() == replayed.infidelity
    assert (designs["target_reached"] == (designs["infidelity"] <= 1e-3)).all()
    assert "out of reach" in study.messages
    steps = [row["step"] for row in study.table("combined_strategy")]
    assert steps[:6] == [
        "gaussian",
        "modulated",
        "phase_corrected",
        "krotov",
        "design",
        "design echo",
    ]


def test_the_claims_table_tells_agreement_from_disagreement(study):
    rows = {row["claim"].split(" bring")[0]: row for row in study.table("claims")}
    rescaling = rows["Two rescalings"]
    assert (rescaling["agrees_trap"], rescaling["agrees_equilibrium"]) == ("false", "true")
    assert float(rows["The combined strategy"]["found_trap"]) < 1e-4


def test_the_run_says_in_40_lines_what_it_found_and_where(study):
    lines = study.messages.splitlines()
    assert len(lines) <= 40
    errors = study.load("errors")
    best = errors.isel(errors["infidelity"].argmin(...))
    (found,) = (line for line in lines if line.split()[:2] == ["grid", "best"])
    assert f"{best['infidelity'].item():.2e} at G = {best['G'].item():g}, ωτ = 5.5" in found
    assert "2 of 6 points failed: 2 escaped" in study.messages
    assert "figures in results/figures" in study.messages
    (log,) = study.folder.glob(".snakemake/log/*.log")
    assert "rule propagate:" in log.read_text()


def test_the_index_tells_which_file_holds_which_points(study):
    rows = study.table("index")
    assert {study.folder / row["file"] for row in rows} == set(
        study.results.glob("points/*/*/*.nc")
    )
    for row in rows:
        held = xr.load_dataset(study.folder / row["file"])
        for name in {"G", "tau", "duration"} & set(held.dims):
            assert np.ravel(json.loads(row[name])).tolist() == held[name].values.tolist()


def test_a_second_run_does_nothing(study):
    assert not study.jobs()


def test_all_figures_and_tables_come_back_from_the_aggregates_alone(study, tmp_path):
    for path in study.results.glob("*.nc"):
        shutil.copy(path, tmp_path)
    running.pushgate("figures", tmp_path, "--format", "png", "--dpi", 50)
    made, rebuilt = (
        {
            path.relative_to(folder).as_posix(): path.read_bytes()
            for path in (*folder.glob("figures/*"), *folder.glob("tables/*"))
            if path.stem != "index"
        }
        for folder in (study.results, tmp_path)
    )
    assert rebuilt == made
    # These two need a wave.
    groups = [group for name, group in all_groups().items() if name not in ("calibration", "fit")]
    always = [each for g in groups for each in g.products if not (each.varied or each.unless)]
    assert {path for each in always for path in each.paths(["png"])} <= made.keys()
