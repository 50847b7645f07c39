"""The angle and the axis in studies and scans."""

import math
from pathlib import Path

import pytest
import yaml
from pytest import approx

from pushgate import PushgateError
from pushgate.solvers.status import Status
from pushgate.stages import all_groups
from running import DATA

pytestmark = pytest.mark.filterwarnings("ignore::pushgate.errors.PushgateWarning")
MS = yaml.safe_load((DATA / "slow/ms.yaml").read_text())
FLAT = {"duration": "50 us", "ramp": "2.5 us"}


@pytest.mark.long
def test_a_scan_of_the_angle_corrects_each_and_marks_the_wrong_sign(here):
    scan = {"gate.angle": ["-pi/8", "pi/8", "90 deg"], "gate.axis": ["y", "x"]}
    design = {"duration": "50 us", "max_amplitude": "250 kHz", "modulation": "both", "starts": 2}
    stages = {"phase_correction": FLAT, "calibration": FLAT, "design": design}
    here.work_off(MS | stages | {"scan": scan}, draw=all_groups())
    for name in stages:
        found = here.load(name).isel(step=-1, missing_dims="ignore").squeeze()
        assert found["angle"].values == approx([-math.pi / 8, math.pi / 8, math.pi / 2])
        assert (
            found["infidelity"]
            .sel(axis="x", drop=True)
            .equals(found["infidelity"].sel(axis="y", drop=True))
        )
        if name != "design":
            assert (found["status"].isel(angle=0) == Status.WRONG_SIGN).all()
            found = found.isel(angle=[1, 2])
        assert (abs(found["gate_phase"] - 2 * found["angle"]) < 0.01).all()
        assert (found["total_infidelity"] < 1e-4).all()


def test_stored_evolutions_are_rated_against_the_angle(here):
    grid = {"G": 0, "tau": 9, "temperature": 0}
    here.work_off({"gate": {"angle": "pi/8"}, "grid": grid, "phase_correction": {}})
    found = here.load("phase_correction").sel(step="corrected")
    assert found.attrs["angle"] == approx(math.pi / 8)
    assert found["gate_phase"].item() == approx(math.pi / 4)
    assert found["infidelity"].item() < 1e-8


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"gate": {"angle": "pi/8"}, "krotov": {}}, "angle must be ±π/2 or left out"),
        ({"gate": {"angle": "pi/8"}, "combined": {}}, "angle must be ±π/2 or left out"),
        ({"scan": {"gate.angle": {"from": 0, "to": 1, "points": 3}}}, "angle must be at least"),
    ],
)
def test_planning_refuses_an_angle_that_cannot_be_had(here, config, message):
    with pytest.raises(PushgateError, match=message):
        here.work_off({"grid": {"G": 0, "tau": 4, "temperature": 0}} | config)
    assert not Path("results").exists()
