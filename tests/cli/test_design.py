"""`pushgate design` in a setup: what it reports is what its file gives."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import pushgate
from apparatus import APPARATUS

# A locked phase costs one propagation where a random one costs eight.
SETUP = (APPARATUS / "light-shift.yaml").read_text().replace("random", "0")
DESIGN = "design --setup setup.yaml --duration 2us --max-amplitude 70zN --starts 1 --output p.csv"
EVALUATE = "evaluate --setup setup.yaml --pulse p.csv --json"


@pytest.fixture(autouse=True)
def setup_file(tmp_path):
    (tmp_path / "setup.yaml").write_text(SETUP)


def test_held_samples_are_rated_as_they_are_played(call):
    code, out, err = call(f"{DESIGN} --sample-rate '20 MS/s' --target 1e-2 --json")
    assert (code, "warning" in err) == (0, False)
    designed = json.loads(out)
    assert designed["target_reached"]
    assert designed["scattering_error"] > designed["heating_error"] > 0
    pulse, trap = pushgate.read_pulse("p.csv"), pushgate.read_setup("setup.yaml").trap
    assert pulse.interpolation == "constant"
    assert pulse.time * trap.time_unit == approx(np.arange(41) * 50e-9, abs=1e-18)
    assert pulse.peak * trap.force_unit <= 70e-21

    _, out, err = call(EVALUATE)
    assert (json.loads(out)["total_infidelity"], err) == (designed["total_infidelity"], "")
    Path("setup.yaml").write_text(SETUP.replace("50 /s", "60 /s"))
    assert "p.csv was made for another environment: heating_rate 50" in call(EVALUATE)[2]


def test_the_beat_to_set_gives_the_reported_error(call):
    out = call(f"{DESIGN} --segments 7 --optimise-beat --non-negative")[1]
    beat = out.split("Set the beat frequency to ")[1].split(",")[0]
    assert pushgate.read_pulse("p.csv").time.size == 8
    assert "p.csv was made for another gate: wave_beat" in call(EVALUATE)[2]

    Path("setup.yaml").write_text(SETUP.replace("2.6301 MHz", beat))
    _, again, err = call(EVALUATE)
    reported = float(out.split("total_infidelity")[1].split()[0])
    assert (json.loads(again)["total_infidelity"], err) == (approx(reported, rel=1e-4), "")
    assert reported < 1e-2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{DESIGN} --segments 5 --sample-rate 1GS/s", "not both"),
        (f"{DESIGN} --segments 0", "segments must be"),
        (f"{DESIGN} --sample-rate 1MHz", "sample_rate must give"),
        (f"{DESIGN} --sample-rate 4ns", "sample_rate must be a number with a unit of rate"),
        (f"{DESIGN} --output setup.yaml", "must not be the --setup file"),
        (
            "design --G 0 --temperature 1 --duration 30 --max-amplitude 9 --optimise-beat "
            "--output p.csv",
            "optimise_beat needs profile wave",
        ),
    ],
)
def test_refusals_leave_no_file(call, line, message):
    code, out, err = call(line)
    assert (code, out, err.count("\n"), Path("p.csv").exists()) == (2, "", 1, False)
    assert message in err
