"""Each stage on each kind of setup, through to its figures, with the steps in this process."""

import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest

from pushgate.errors import InputError
from pushgate.formats.config_file import read_config
from pushgate.model.profiles import PROFILES
from pushgate.stages import all_groups, all_stages
from pushgate.study.config import check_study
from pushgate.study.plan import plan_jobs
from running import DATA, assert_planned_outline

# The designs are short, and many pulses are poor gates. That is said, and is no fault here.
pytestmark = pytest.mark.filterwarnings("ignore::pushgate.errors.PushgateWarning")

WAVES = ("wave", "ms")
FREQUENCIES = {2: ["1 MHz", "1.73 MHz"], 3: ["1 MHz", "1.73 MHz", "2.41 MHz"]}
LAMB_DICKE = {
    2: [[0.06, 0.06], [-0.046, 0.046]],
    3: [[0.056, 0.056, 0.056], [-0.052, 0, 0.052], [0.025, -0.051, 0.025]],
}


def setup_of(profile, measured, all_pairs, scanned):
    """One pair is that of two ions, so that `verify` takes it. All pairs are those of three."""
    count = 2 + all_pairs
    gate = {"profile": profile, "ion": "40Ca+", "trap_frequency": "1 MHz", "count": count}
    if profile in WAVES:
        wave = {"mode": 1, "detuning": "55 kHz"}
        if measured:
            modes = {"frequencies": FREQUENCIES[count], "lamb_dicke": LAMB_DICKE[count]}
            gate = {"profile": profile, "modes": modes, "wave": wave}
        else:
            gate["wave"] = wave | {"period": "729 nm"}
        if profile == "wave":
            gate["weights"], gate["wave"]["between"] = [-1, 1], 0
        scan = {"gate.wave.detuning": ["54 kHz", "55 kHz"]}
    else:
        gate |= {"distance": "20 um", "waist": "6 um", "offset": "2.9 um"}
        gate |= (
            {"modes": {"frequencies": ["1 MHz", "1.04 MHz", "1.07 MHz"][:count]}}
            if measured
            else {}
        )
        scan = {"gate.distance": ["20 um", "20.5 um"]}
    gate |= {"targets": "all"} if all_pairs else {}
    scan["environment.motional_coherence_time"] = ["50 ms", "100 ms"]
    environment = {"phonons": 0, "motional_coherence_time": "100 ms"}
    return {"gate": gate, "environment": environment} | ({"scan": scan} if scanned else {})


def sections_of(stage, profile):
    is_wave = profile in WAVES
    pulses = {"duration": "20 us", "ramp": "2 us"} if is_wave else {"tau": 4}
    design = {"duration": "20 us" if is_wave else 12, "max_amplitude": "400 kHz" if is_wave else 40}
    own = {
        "grid": pulses,
        "design": design | {"starts": 1, "splines": 6},
        "pulses": {"files": "pulse.csv", "correct_phase": True},
        "krotov": {"tau": 4, "iterations": 2},
        "combined": {"tau": 4, "iterations": 2},
        "modes": {},
        "noise": {"amplitude": 1e-3},
    }
    return {stage: own.get(stage, pulses)} | ({"grid": pulses} if stage == "noise" else {})


def refusal_of(stage, profile, measured, all_pairs):
    """Return what planning is to say, or nothing if the stage takes this setup."""
    if stage in ("krotov", "combined") and (profile != "polynomial" or measured or all_pairs):
        return "need two equal ions"
    if stage == "calibration" and profile not in WAVES:
        return "needs profile wave or ms"
    return "solved for 2 ions" if stage == "verify" and all_pairs else ""


def case(stage, profile, measured, all_pairs, scanned):
    words = ["measured" if measured else "computed", "all" if all_pairs else "pair"]
    name = "-".join([stage, profile, *words, *["scan"] * scanned])
    is_quick = refusal_of(stage, profile, measured, all_pairs) or (
        (profile, measured, all_pairs, scanned) == ("ms", True, False, False)
    )
    marks = [] if is_quick else [pytest.mark.long]
    return pytest.param(stage, profile, measured, all_pairs, scanned, id=name, marks=marks)


def drawn_once(figure, path, *how):
    """The layout and the pixels take most of a figure's time. The quick cases have both."""
    figure.set_layout_engine(None)
    figure.draw_without_rendering()
    path.touch()


# The claims are about the paper's gate, whatever the setup is. Fits need data, as in test_fit.py.
STAGES = [name for name in all_stages() if name not in ("claims", "fit")]
CASES = [case(*each) for each in itertools.product(STAGES, PROFILES, *[(False, True)] * 3)]


@pytest.mark.parametrize(("stage", "profile", "measured", "all_pairs", "scanned"), CASES)
def test_a_stage_runs_or_is_refused_while_planning(
    here, stage, profile, measured, all_pairs, scanned, request, monkeypatch
):
    if request.node.get_closest_marker("long"):
        monkeypatch.setattr("pushgate.figures.style.save", drawn_once)
    config = setup_of(profile, measured, all_pairs, scanned) | sections_of(stage, profile)
    length = 2 * np.pi * 20 if profile in WAVES else 40
    rows = [(0, 0), (length / 10, 1), (0.9 * length, 1), (length, 0)]
    text = "".join(f"{time},{height}\n" for time, height in rows)
    Path("pulse.csv").write_text(f"# interpolation: linear\ntime,amplitude\n{text}")
    if refusal := refusal_of(stage, profile, measured, all_pairs):
        here.configure(config)
        with pytest.raises(InputError, match=refusal):
            plan_jobs(check_study(read_config([Path("config.yaml")], {})))
        return
    result = "errors" if stage == "grid" else stage
    groups = [name for name, group in all_groups().items() if group.result == result]
    here.work_off(config, draw=[*groups, "pulses"])
    found = here.load(result)
    assert not found["status"].any()
    if "total_infidelity" in found:
        assert np.isfinite(
            found["total_infidelity"].isel(iteration=-1, missing_dims="ignore")
        ).all()
    assert [*here.results.glob("figures/*"), *here.results.glob("tables/*.md")]
    if "infidelity" in found:
        assert_planned_outline(here, stage)


@pytest.mark.long
def test_the_study_of_one_pair_on_measured_modes_runs_from_the_command_line(here):
    shutil.copy(DATA / "laboratory/measured-study.yaml", "config.yaml")
    here.run()
    assert here.load("errors")["total_infidelity"].item() < 0.1
