"""--angle, and what the report says of the goal."""

import json
import math

import pytest
from pytest import approx

from running import DATA

FLAT = f"evaluate --setup {DATA}/slow/ms.yaml --duration 50us --ramp 2.5us"


@pytest.mark.parametrize("angle", ["0", "7", "banana"])
def test_a_bad_angle_is_named_with_its_rule(call, angle):
    code, out, err = call(f"{FLAT} --angle {angle}")
    assert (code, out) == (2, "")
    assert "angle must" in err and f"got '{angle}'" in err


def test_the_option_overrides_the_setup(call):
    line = f"evaluate --setup {DATA}/laboratory/quarter.yaml --duration 50us --ramp 2.5us"
    found = json.loads(call(f"{line} --angle -30deg --correct-phase --json")[1])
    assert [found["angle"], found["gate_phase"]] == approx([-math.pi / 6, -math.pi / 3], abs=1e-5)


def test_the_report_names_the_goal(call, saved):
    setup = saved((DATA / "slow/ms.yaml").read_text().replace("ms\n", "ms\n  axis: x\n"), "x.yaml")
    out = call(f"{FLAT} --setup {setup} --angle pi/8 --correct-phase")[1]
    assert "angle π/8, axis x" in out and "exp(−iπ σ_x σ_x / 16)" in out
    assert "has the wrong sign" in " ".join(call(f"{FLAT} --angle -pi/8")[1].split())
    out = call("evaluate --G 0 --tau 9 --temperature 0 --angle pi/8 --amplitude 1")[1]
    assert "For exp(−iπ σ_z σ_z / 16), rotate" in out
    assert "a phase of π/4" in " ".join(out.split())


def test_a_designed_pulse_remembers_its_angle(call):
    setup = f"--setup {DATA}/slow/ms.yaml"
    call(f"design {setup} --angle pi/8 --duration 50us --max-amplitude 200kHz --output p.csv")
    assert call(f"evaluate {setup} --angle pi/8 --pulse p.csv")[2] == ""
    assert "another gate: angle 0.3926991" in call(f"evaluate {setup} --pulse p.csv")[2]
