"""A finished study stays finished on another processor, and after an upgrade."""

import json
import os
import platform
import subprocess
import sys

import pytest

from pushgate.model import wave
from pushgate.study.config import check_study
from pushgate.study.folder import record_jobs
from pushgate.study.plan import plan_jobs

CHAIN = {
    "ion": "171Yb+",
    "count": 9,
    "trap_frequency": "0.3 MHz",
    "radial_frequencies": ["3 MHz", "3.3 MHz"],
    "direction": "x",
    "profile": "ms",
    "wave": {"period": "177.5 nm", "mode": 12, "detuning": "10 kHz"},
}
LIGHT_SHIFT = {"profile": "wave", "wave": CHAIN["wave"] | {"between": 1}}
STUDY = {
    "gate": CHAIN,
    "environment": {"phonons": 0.1},
    "grid": {"duration": "100 us", "ramp": "5 us"},
    "modes": {},
    "phase_correction": {},
    "calibration": {},
    "design": {"duration": "100 us", "max_amplitude": "300 kHz"},
    "scan": {"gate.wave.mode": [11, 13, 14, 16]},
}
PLAN = """
import json, sys
from pushgate.model import resolve
from pushgate.study.config import check_study
from pushgate.study.plan import plan_jobs
study = check_study(json.loads(sys.argv[1]))
print(resolve(study.gate).modes.frequencies.tolist())
print([(str(job.record), job.outputs) for job in plan_jobs(study)])
"""


def names(config):
    return [job.record for job in plan_jobs(check_study(config))]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names kernels of OpenBLAS for x86")
def test_jobs_have_the_same_names_under_another_kernel_of_blas(here):
    command = [sys.executable, "-c", PLAN, json.dumps(STUDY)]
    (modes, jobs), (other_modes, other_jobs) = (
        subprocess.check_output(
            command, env=os.environ | {"OPENBLAS_CORETYPE": kernel}, text=True
        ).splitlines()
        for kernel in ("Prescott", "Nehalem")
    )
    if modes == other_modes:
        pytest.skip("this BLAS has one kernel")
    assert jobs == other_jobs


def test_a_folder_keeps_the_unrounded_beats_that_it_was_run_with(here, monkeypatch):
    fresh = names(STUDY)
    with monkeypatch.context() as earlier:
        earlier.setattr(wave, "MODE_DIGITS", 17)
        record_jobs(finished := plan_jobs(check_study(STUDY)))
    assert names(STUDY) == [job.record for job in finished] != fresh
    moved = CHAIN | {"wave": CHAIN["wave"] | {"detuning": "10.000001 kHz"}}
    assert not set(names(STUDY | {"gate": moved})) & {job.record for job in finished}


@pytest.mark.parametrize(
    ("keys", "marks"),
    [
        ({"targets": [1, 3], "crosstalk": 0.02}, set()),
        ({"targets": [1, 3], "crosstalk": 0.02} | LIGHT_SHIFT, {"stray_phases"}),
        ({"targets": [1, 4], "crosstalk": 0.02} | LIGHT_SHIFT, set()),
        ({"distance": "8 um"}, {"light_at_rest"}),
        ({"distance": "8 um", "origin": "equilibrium"}, set()),
    ],
)
def test_only_the_gates_that_a_correction_reaches_get_new_jobs(here, keys, marks):
    config = {name: STUDY[name] for name in ("environment", "grid")} | {"gate": CHAIN | keys}
    settings = plan_jobs(check_study(config))[0].settings
    assert {name for name, each in settings.items() if each is True} == marks | {"with_channel"}
