"""Wells and focused beams in studies, on the command line, and in pulse files."""

import json
import math

import numpy as np
import pytest
import yaml
from pytest import approx

import pushgate
from oracles import focus_oracle
from pushgate.formats.setup import build_setup
from running import DATA, assert_planned_outline

FOLDER = DATA / "laboratory"
GRID = {"duration": "110 us", "ramp": "10 us", "amplitude": "90 kHz"}
FLAT = "--duration 110us --ramp 10us --amplitude 90kHz"
GATE = {
    "ion": "171Yb+",
    "count": 5,
    "radial_frequencies": ["3 MHz", "3.3 MHz"],
    "targets": [2, 4],
    "direction": "x",
    "profile": "ms",
    "wave": {"period": "177.5 nm", "beat": "3.01 MHz"},
}
WARM = {"phonons": {"axial": 50, "radial": 0.1}, "heating_rate": "100 /s"}
MISSES = np.array([90, -150, 40, 120, -100])
HERTZ = focus_oracle.modes(5, 1.5, 2000, 3e6)[1][0] / math.tau + MISSES
FIT = GATE | {"well": "fit", "modes": {"frequencies": [f"{each:.0f} Hz" for each in HERTZ]}}


def budget(gate):
    setup = build_setup({"gate": gate, "environment": WARM}, FOLDER)
    return pushgate.evaluate(setup.gate, setup.gate.flat(**GRID), environment=setup.environment)


@pytest.mark.parametrize(
    ("gate", "scan", "place", "there"),
    [
        (
            {"focus": {"waist": "1 um"}},
            {"gate.well.spacing": ["4 um", "5 um"], "gate.focus.offset": [0, "100 nm"]},
            {"spacing": 5e-6, "offset": 1e-7},
            {"well": {"spacing": "5 um"}, "focus": {"waist": "1 um", "offset": "100 nm"}},
        ),
        (
            {"well": {"spacing": "4.5 um"}},
            {"gate.count": [5, 7], "gate.focus.waist": ["1 um", "2.5 um"]},
            {"count": 7, "waist": 2.5e-6},
            {"count": 7, "focus": {"waist": "2.5 um"}},
        ),
        (
            {"well": {"quadratic": "1 V/mm^2"}, "focus": {"waist": "1 um"}},
            {"gate.well.quartic": ["-1e6 V/mm^4", 0, "3000 V/mm^4"]},
            {"quartic": 3000},
            {"well": {"quadratic": "1 V/mm^2", "quartic": "3000 V/mm^4"}},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*does not confine")
def test_a_scan_gives_the_budget_of_each_chain(here, gate, scan, place, there):
    config = {"gate": GATE | gate, "environment": WARM, "grid": GRID, "scan": scan, "modes": {}}
    here.work_off(config, ["modes"])
    assert_planned_outline(here, "grid")
    found, expected = here.load("errors").sel(place), budget(GATE | gate | there)
    for name in ("focus_error", "heating_error", "total_infidelity"):
        assert found[name].item() == approx(getattr(expected, name))
    assert found["pauli_errors"].values.ravel() == approx(list(expected.pauli_errors.values()))
    if "quartic" in place:
        assert np.isnan(here.load("errors")["total_infidelity"].sel(quartic=-1e6))
        assert here.load("modes")["well_quartic"].values[1:] == approx([0, 3000])


def test_a_fit_reports_its_residuals_everywhere(here, call, saved):
    config = {"gate": FIT, "environment": WARM}
    setup = saved(yaml.safe_dump(config), "fit.yaml")
    record = json.loads(call(f"modes --setup {setup} --json")[1])
    misses = np.array([each for each in record["well_residuals_Hz"] if each is not None])
    found = (
        record["well_quadratic"],
        record["well_quartic"],
        float(record["radial_frequencies"].split()[0]) * 1e6,
    )
    own = focus_oracle.modes(5, *found)[1][0] / math.tau
    assert misses == approx(HERTZ - own, abs=1)
    assert record["well_rms_Hz"] == approx(np.sqrt(np.mean(misses**2)))
    assert record["well_rms_Hz"] < MISSES.std()
    assert record["spacings_m"] == approx(np.diff(record["positions_m"]))

    code, text, said = call(f"modes --setup {setup} --plot modes.png")
    assert (code, said) == (0, "")
    assert "residual (kHz)" in text and f"{misses[0] / 1e3:.3f}" in text and "to calibrate" in text
    stated = budget(FIT).angle_uncertainty
    assert f"angle open by about {100 * stated:.2g}%" in call(f"evaluate --setup {setup} {FLAT}")[1]

    here.work_off(config | {"grid": GRID, "modes": {}}, ["modes"])
    assert_planned_outline(here, "grid")
    assert here.load("modes")["well_rms_Hz"].item() == approx(record["well_rms_Hz"])
    assert here.load("errors")["angle_uncertainty"].item() == approx(stated)


def test_a_pulse_file_knows_its_well(call, saved):
    setup = saved(yaml.safe_dump({"gate": FIT, "environment": WARM}), "fit.yaml")
    options = "--duration 60us --max-amplitude 300kHz --starts 1 --target 1 --output pulse.csv"
    designed = json.loads(call(f"design --setup {setup} {options} --json")[1])
    _, out, said = call(f"evaluate --setup {setup} --pulse pulse.csv --json")
    assert json.loads(out)["total_infidelity"] == approx(designed["total_infidelity"])
    assert "made for" not in said
    other = GATE | {"well": {"spacing": "5 um"}}
    setup = saved(yaml.safe_dump({"gate": other, "environment": WARM}), "even.yaml")
    said = call(f"evaluate --setup {setup} --pulse pulse.csv")[2]
    assert "made for another gate: trap_frequency" in said


@pytest.mark.parametrize("name", ["even-15", "off-centre-15"])
def test_the_advice_says_what_helps(call, name):
    text = call(f"evaluate --setup {FOLDER}/{name}.yaml --pulse {FOLDER}/pulse-15.csv")[1]
    assert "Cool those modes, stiffen the well, or widen the beam" in text
    assert ("Centre the beam" in text) == (name != "even-15")


def test_an_override_displaces_the_other_form_of_the_well():
    file = FOLDER / "even-15.yaml"
    assert list(pushgate.read_setup(file, well={"spacing": "5 um"}).trap.well) == ["spacing"]
    assert pushgate.read_setup(file, trap_frequency="0.2 MHz").gate.well is None
