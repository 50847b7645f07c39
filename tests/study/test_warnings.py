"""Configs that are valid, but may not mean what they say."""

import warnings

import pytest
from pytest import approx

import pushgate
from pushgate import PushgateWarning
from pushgate.errors import InputError
from pushgate.messages import plain_messages
from pushgate.study.config import check_study
from pushgate.study.plan import plan_jobs

CALCIUM = {"ion": "40Ca+", "trap_frequency": "1 MHz"}
WAVE = CALCIUM | {"profile": "wave", "wave": {"period": "300 nm"}}
DESIGN = {"G": 2e-3, "temperature": 1, "duration": 15, "max_amplitude": 12, "starts": 1}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"gate": WAVE, "scan": {"gate.wave.beat": [0, 2.6]}}, "If you mean 2.6 MHz"),
        ({"gate": WAVE | {"wave": {"period": 300}}}, "If you mean 300 nm"),
        ({"gate": CALCIUM, "scan": {"environment.phonons": [0, 1]}}, "temperature has no effect"),
        ({"gate": CALCIUM, "noise": {"amplitude": 0.01}, "design": DESIGN}, "give design.noise"),
    ],
)
def test_warnings(config, message):
    with pytest.warns(PushgateWarning, match=message):
        check_study(config | {"grid": {"tau": 5, "temperature": 1}})


def test_a_warning_reaches_the_user_from_a_snakefile_too():
    config = {"gate": WAVE | {"wave": {"period": 300}}, "grid": {"tau": 5, "temperature": 1}}
    with pytest.warns(PushgateWarning, match="If you mean 300 nm"):
        exec("check(config)", {"__name__": None, "check": check_study, "config": config})


@pytest.mark.parametrize(
    "noise", [{"noise": {"amplitude": 1e-3}}, {"scan": {"noise.amplitude": [1e-4, 1e-3]}}]
)
def test_without_gaussians_the_noise_goes_to_design(here, noise):
    here.work_off({"design": DESIGN} | noise)
    found = here.load("design")["total_infidelity"].values.ravel()[-1]
    shaken = pushgate.Noise(amplitude=1e-3)
    expected = pushgate.design(pushgate.Gate(2e-3), 1, 15, 12, starts=1, noise=shaken).budget
    assert found == approx(expected.total_infidelity, rel=1e-6)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (
            {"environment": {"phonons": [0, 1]}, "scan": {"gate.count": [2, 3]}},
            "with gate.count = 3: phonons must have a number for each of the 3 modes",
        ),
        ({"scan": {"gate.targets": [[1, 2], [1, 3]]}}, r"with gate.targets = \[1,3\]: "),
        ({"scan": {"design.max_amplitude": [1, 2]}}, "not those of a stage"),
        ({"combined": {}}, "a well for each ion.*`design`"),
    ],
)
def test_refusals(here, config, message):
    with pytest.raises(InputError, match=message):
        plan_jobs(check_study({"gate": CALCIUM, "grid": {"tau": 5, "temperature": 0}} | config))


def test_a_warning_that_returns_with_other_numbers_is_cut_short():
    said = []
    with plain_messages(said.append):
        for text in [*(f"they differ by {each / 7:.2e}" for each in range(50)), "another"]:
            warnings.warn(text, PushgateWarning, stacklevel=1)
    assert len(said) == 4
    assert "not shown" in said[2]
    assert said[3] == "warning: another"
