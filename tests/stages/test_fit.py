"""A night of scans, fitted by a study."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import pushgate
import running
from made_up_scans import predicted, save_counts
from pushgate import PushgateError
from pushgate.figures.fits import drift
from pushgate.study.config import check_study
from pushgate.study.plan import plan_jobs
from running import Study

GATE = {
    "modes": {"frequencies": ["1.5 MHz"], "lamb_dicke": [["0.06", "0.06"]]},
    "profile": "ms",
    "wave": {"mode": "1", "detuning": "21 kHz"},
}
SETUP = {"gate": GATE, "environment": {"phonons": "0.1"}}
PULSE = {"duration": "50 us", "ramp": "2.5 us", "amplitude": "175 kHz"}
SHIFTS = {"night/scan-9.csv": -600, "night/scan-10.csv": 700}


@pytest.fixture
def night(here):
    Path("setup.yaml").write_text(json.dumps(SETUP))
    setup, changes = pushgate.read_setup("setup.yaml"), np.linspace(-2, 8, 6)
    for name, shift in SHIFTS.items():
        chances = predicted(
            setup, setup.gate.flat(*PULSE.values()), "detuning", changes, shift=shift
        )
        save_counts(name, "detuning", changes + 21, chances, seed=len(name))
    return setup


def fits_planned(**keys):
    jobs = plan_jobs(check_study(SETUP | {"fit": {"measured": "night"} | PULSE} | keys))
    return [job for job in jobs if job.step == "fit_scan"]


@pytest.mark.filterwarnings("ignore::pushgate.PushgateWarning")
def test_a_folder_of_scans_shows_its_drift(night):
    free, study = ["mode_shift", "heating_rate"], Study(Path.cwd())
    study.work_off(SETUP | {"fit": {"measured": "night", "free": free} | PULSE}, draw=["fit"])
    fits = study.load("fit")
    assert fits["measured"].values.tolist() == list(SHIFTS)
    shifts, errors = (
        fits[name].values.ravel() for name in ("fitted_mode_shift", "mode_shift_uncertainty")
    )
    assert (np.abs(shifts - list(SHIFTS.values())) < 3 * errors).all()
    assert fits["fitted_heating_rate"].isnull().all()

    alone = pushgate.fit(night, night.gate.flat(*PULSE.values()), "night/scan-10.csv", free)
    assert fits["total_infidelity"][1].item() == approx(alone.budget.total_infidelity, rel=1e-3)
    assert fits["heating_rate_limit"][1].item() == approx(
        alone.parameters["heating_rate"].limit, 1e-2
    )

    panel = drift(fits).axes[0]
    assert panel.containers[0][0].get_ydata().tolist() == approx(shifts)
    assert "night/scan-10.csv" in (study.results / "tables/fits.csv").read_text()


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::pushgate.PushgateWarning")
def test_a_scan_of_the_setup_fits_each_file_anew_from_the_command_line(night):
    section = {"measured": "night/scan-9.csv", "free": "mode_shift", "pulse": "pulse.csv"}
    pulse = night.gate.flat(*PULSE.values())
    time = np.linspace(0, pulse.end, 201)
    pushgate.write_pulse("pulse.csv", pushgate.SampledPulse(time, pulse(time)), gate=night.gate)
    study = Study(Path.cwd(), SETUP | {"fit": section, "scan": {"environment.phonons": [0.1, 2]}})
    study.run()
    fits = study.load("fit").squeeze()
    assert fits["is_poor"].values.tolist() == [False, True]
    assert fits["fitted_mode_shift"][0].item() == approx(-600, abs=300)
    figure = study.results / "figures/drift.png"
    drawn = figure.read_bytes()
    figure.unlink()
    running.pushgate("figures", cwd=study.folder)
    assert figure.read_bytes() == drawn


def test_each_scan_is_a_job_that_follows_its_file_and_the_noise(night):
    first, second = fits_planned()
    Path("night/scan-10.csv").write_text(Path("night/scan-9.csv").read_text())
    assert [job.identity in (first.identity, second.identity) for job in fits_planned()] == [
        True,
        False,
    ]
    assert fits_planned(noise={"amplitude": "0.01"})[0].settings["noise"]["amplitude"] == 0.01


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"measured": "night"}, "give duration or pulse"),
        ({"measured": "."} | PULSE, "must hold scans"),
        ({"measured": "night", "free": ["rabi"]} | PULSE, "free must name some of"),
        ({"measured": "night", "shots": "5"} | PULSE, "scan-9.csv, line 1: shots is 400 here"),
        ({"measured": "night", "duration": "5 us"}, "needs a slow gate"),
    ],
)
def test_a_section_that_cannot_run_is_refused(night, section, words):
    with pytest.raises(PushgateError, match=words):
        fits_planned(fit=section)
