"""Targets, profiles, retries and warnings in real runs."""

import os
import re
import signal

import pytest

from running import ROOT, SMALL, Study, killed_after

pytestmark = pytest.mark.long

FAIL_ONCE_AND_SCORE_ALWAYS = """
    if "score" in log.parts or not Path("tried").exists():
        Path("tried").touch()
        log.write_text(f"started\\nerror: bad luck in {log.parts[2]}\\n")
        os._exit(1)
"""
HANG_IN_FIGURES = """
    if "present" in log.parts:
        log.touch()
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.pause()
"""


@pytest.fixture
def in_each_job(tmp_path, monkeypatch):
    """Return a function that has Python run some code as each job starts."""
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}{os.pathsep}{ROOT}")
    head = """
import os, signal, sys
from pathlib import Path
if "pushgate.study.steps" in sys.orig_argv:
    log = Path(sys.orig_argv[-1])
"""
    return lambda code: (tmp_path / "sitecustomize.py").write_text(head + code)


def test_a_quiet_run_makes_only_its_target_under_a_profile_without_cores(tmp_path):
    study = Study(tmp_path, SMALL)
    (tmp_path / "mine.yaml").write_text("printshellcmds: true")
    done = study.run("--profile", "mine.yaml", "--quiet", "results/evolution.nc")
    assert [path.name for path in study.results.glob("*.nc")] == ["evolution.nc"]
    commands = re.findall(r"-m pushgate.study.steps .*results/logs/(\w+)", done.stderr)
    assert (commands, done.stdout) == (["propagate", "aggregate"], "")


def test_only_a_job_whose_last_attempt_fails_is_listed(tmp_path, in_each_job):
    in_each_job(FAIL_ONCE_AND_SCORE_ALWAYS)
    study = Study(tmp_path, SMALL)
    options = ("--retries", 1, "--show-failed-logs", "-p")
    said = study.run("results/errors.nc", *options, ok=False).stderr
    assert re.findall(r"a (\w+) job failed", said) == ["score"]
    assert "1 job failed" in said
    assert ".log:\n  started\n  error: bad luck in score" in said
    assert re.findall(r"steps .*results/logs/(\w+)", said) == ["propagate"] * 2 + ["score"] * 2
    assert re.findall(r"bad luck in (\w+)", study.status()) == ["score"]


def test_ctrl_c_loses_no_warning(tmp_path, in_each_job):
    in_each_job(HANG_IN_FIGURES)
    study = Study(tmp_path, {"grid": SMALL["grid"] | {"G": [-0.5, 0]}})
    # Snakemake warns that --cache has no place to keep anything.
    with killed_after(study, "logs/present/*", "--cache") as run:
        os.killpg(run.pid, signal.SIGINT)
        said = run.communicate(timeout=60)[1]
    assert run.returncode == 130
    assert re.search("Snakemake: Output file cache.*Running.*hold NaN.*stopped", said, re.DOTALL)
