"""Files that an earlier release wrote must open whole."""

import os
import shutil
from pathlib import Path

import filelock
import netCDF4
import pytest
import xarray as xr
import yaml
from pytest import approx

import pushgate
from pushgate.errors import StorageError
from pushgate.formats.config_file import read_config
from pushgate.results import datasets
from pushgate.stages import all_groups
from pushgate.study.config import check_study
from pushgate.study.plan import plan_jobs
from pushgate.study.presentation import present_folder
from running import DATA

STORED = DATA / "format-1"


def test_the_config_and_the_pulse_still_give_the_stored_values(monkeypatch):
    monkeypatch.chdir(STORED)
    study = check_study(read_config([Path("config.yaml")], {}))
    errors = pushgate.sweep(**study.axes["grid"], trap=study.trap)
    xr.testing.assert_allclose(errors["infidelity"], datasets.load(Path("errors.nc"))["infidelity"])
    found = pushgate.evaluate(study.gate, pushgate.read_pulse("pulse.csv"), 1)
    assert found.infidelity == approx(datasets.load(Path("pulses.nc"))["infidelity"][0, 0].item())


def test_every_stored_result_still_gives_its_figures_and_tables(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    made = {path.stem for path in present_folder(tmp_path, ["png"], 30)}
    groups = [group for group in all_groups().values() if (STORED / f"{group.result}.nc").exists()]
    assert len(groups) == 11
    assert made >= {group.products[0].name for group in groups}


@pytest.mark.parametrize(
    ("sample", "products"),
    [("scan", {"scan", "budget"}), ("wave", {"designed_pulses", "loops_design", "design"})],
)
def test_a_stored_scan_and_a_stored_design_give_their_figures(tmp_path, sample, products):
    shutil.copytree(STORED / sample, tmp_path, dirs_exist_ok=True)
    assert {path.stem for path in present_folder(tmp_path, ["png"], 30)} >= products


def test_the_config_of_a_stored_scan_still_gives_every_variable(here):
    here.work_off(read_config([STORED / "scan/config.yaml"], {}))
    old, new = datasets.load(STORED / "scan/errors.nc"), here.load("errors")
    for name, stored in old.variables.items():
        xr.testing.assert_allclose(new.variables[name], stored, rtol=1e-6, atol=1e-13)
        assert new[name].attrs["units"] == stored.attrs["units"]


def test_the_evolutions_of_a_stored_scan_keep_their_names_but_not_the_budgets_without_a_channel():
    """The names are those that release 0.1.0 gave; a finished job of that name is not run again."""
    jobs = plan_jobs(check_study(read_config([STORED / "scan/config.yaml"], {})))
    earlier = {"8a68dec250cc5c39", "5acd623ef15ccd83"}
    kept = {job.step: job.identity in earlier for job in jobs if not job.products}
    assert kept == {"propagate": True, "rate": False}


def test_the_pulse_file_of_a_stored_design_gives_its_stored_budget():
    stored = datasets.load(STORED / "wave/design.nc").squeeze()
    beat = {"beat": stored["best_beat"].item()}
    setup = pushgate.read_setup(STORED / "wave/config.yaml", wave=beat)
    pulse = pushgate.read_pulse(STORED / "wave/pulse.csv", trap=setup.trap)
    assert pulse.interpolation == "constant"
    assert pulse.amplitude == approx(stored["force"].values)
    found = vars(pushgate.evaluate(setup.gate, pulse, environment=setup.environment))
    names = found.keys() & set(stored.data_vars)
    assert {"heating_error", "anharmonic_error", "total_infidelity"} <= names
    assert {name: found[name] for name in names} == approx(
        {name: stored[name].item() for name in names}, rel=1e-4, abs=1e-10
    )


def test_a_result_from_a_newer_format_is_refused_with_the_way_out(tmp_path):
    path = Path(shutil.copy(STORED / "errors.nc", tmp_path))
    with netCDF4.Dataset(path, "a") as file:
        file.format_version = 1000
    with pytest.raises(StorageError, match=r"format version 1000.* Upgrade pushgate"):
        datasets.load(path)


def test_only_a_damaged_result_is_called_damaged(tmp_path):
    path = Path(shutil.copy(STORED / "errors.nc", tmp_path))
    with path.open("rb") as file:
        assert filelock.lock_descriptor(file.fileno())
        xr.testing.assert_identical(datasets.load(path), datasets.load(STORED / "errors.nc"))
    for size in (path.stat().st_size - 100, 1000, 0):
        os.truncate(path, size)
        with pytest.raises(StorageError, match="cut short or damaged"):
            datasets.load(path)
    path.unlink()
    with pytest.raises(StorageError, match="it is missing"):
        datasets.load(path)
    path.mkdir()
    with pytest.raises(StorageError, match=r"Is a directory\. The file may be intact"):
        datasets.load(path)


def test_a_study_of_format_2_opens_whole_and_gives_its_values_again(here):
    stored = DATA / "format-2/study"
    config = yaml.safe_load((stored / "config.yaml").read_text(encoding="utf-8"))
    here.work_off(config)
    for name in ("errors", "phase_correction", "calibration"):
        old, new = datasets.load(stored / f"{name}.nc"), here.load(name)
        assert set(old.variables) <= set(new.variables)
        for figure in ("total_infidelity", "bell_state_error", "gate_phase"):
            xr.testing.assert_allclose(new[figure], old[figure], rtol=1e-3)
        # The stored signals leave out the environment.
        environment = new["heating_error"] + new["qubit_dephasing_error"]
        assert (abs(new["flipped_2"] - old["flipped_2"]) < 1.25 * environment).all()
