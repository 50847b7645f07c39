"""The examples for real setups, shortened, from `init` to their figures."""

import pytest
from pytest import approx

import pushgate
import running
from running import Study

pytestmark = pytest.mark.long


def run(folder, example, *shorter):
    running.pushgate("init", folder, "--example", example)
    study = Study(folder)
    done = study.run("--config", "figures={formats: png, dpi: 50}", *shorter)
    assert len((done.stdout + done.stderr).splitlines()) <= 40
    figures = {path.stem for path in study.results.glob("figures/*.png")}
    assert figures >= {"crystal", "budget_design", "loops_design", "designed_pulses"}
    return study, figures


def test_the_light_shift_gate_is_limited_by_motion_when_fast_and_else_by_scattering(tmp_path):
    shorter = ("design={duration: [1 us, 1.6 us], starts: 2}", "phase_correction={tau: 1.26 us}")
    study, _ = run(tmp_path, "light-shift", *shorter)
    fast, slow = study.table("budget_design")
    assert float(fast["infidelity"]) > float(fast["scattering_error"])
    assert slow["largest"] == "scattering_error"
    (gaussian,) = study.table("budget_phase_correction")
    assert float(slow["total_infidelity"]) < 8e-4 < float(gaussian["total_infidelity"])


def test_each_pair_of_the_string_gets_a_pulse_that_holds_what_is_reported(tmp_path):
    study, figures = run(tmp_path, "string", "gate={count: 3}", "design={starts: 1}")
    assert "pairs_design" in figures
    totals = study.load("design")["total_infidelity"].squeeze()
    assert totals["targets"].values.tolist() == ["1,2", "1,3", "2,3"]
    assert totals.max() < 1e-3
    (file,) = study.results.glob("pulses/design_targets=1-3_*.csv")
    given = pushgate.read_setup(tmp_path / "config.yaml", count=3, targets=[1, 3])
    replayed = pushgate.evaluate(
        given.gate, pushgate.read_pulse(file), environment=given.environment
    )
    assert totals.sel(targets="1,3").item() == approx(replayed.total_infidelity, rel=1e-4)


def test_the_detuning_scan_is_best_where_one_loop_closes(tmp_path):
    running.pushgate("init", tmp_path, "--example", "molmer-sorensen")
    study = Study(tmp_path)
    scan = "scan={gate.wave.detuning: {from: 15 kHz, to: 45 kHz, points: 31}}"
    study.run("--config", "figures={formats: png, dpi: 50}", scan)
    errors = study.load("errors").squeeze()
    assert errors["total_infidelity"].idxmin().item() == 21e3
    assert errors["flipped_2"].sel(detuning=21e3).item() == approx(0.5, abs=0.01)
