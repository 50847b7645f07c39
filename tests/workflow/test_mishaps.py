"""Kills, second runs, damaged files and full disks."""

import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import filelock
import psutil
import pytest
import xarray as xr

from running import ROOT, SMALL, Study, killed_after, pushgate

pytestmark = pytest.mark.long

LONG = SMALL | {
    "krotov": {"G": 2e-3, "tau": 10, "temperature": 1, "iterations": 5000},
    "design": {"G": 2e-3, "temperature": 1, "duration": 30, "max_amplitude": 12},
}


def test_a_run_that_is_killed_again_and_again_ends_as_an_unbroken_one(tmp_path):
    unbroken, broken = Study(tmp_path / "unbroken", LONG), Study(tmp_path / "broken", LONG)
    unbroken.run("--cores", 2)
    for moment in (".jobs/*", "points/*/*/*.nc", "checkpoints/*.npz", "errors.nc", "figures/*.png"):
        with killed_after(broken, moment):
            pass
    broken.run("--cores", 2)
    for name in ("errors", "evolution", "krotov", "design"):
        xr.testing.assert_identical(broken.load(name), unbroken.load(name))
    figures = [
        sorted(p.read_bytes() for p in s.results.glob("figures/*")) for s in (broken, unbroken)
    ]
    assert figures[0] == figures[1]
    assert not list(broken.results.rglob("*.partial")) + list(broken.results.glob("checkpoints/*"))


@pytest.mark.parametrize("stage", ["krotov", "design"])
def test_a_long_job_continues_from_its_checkpoint_and_refuses_a_foreign_one(tmp_path, stage):
    study, target = Study(tmp_path, LONG), f"results/{stage}.nc"
    with killed_after(study, "checkpoints/*.npz", target):
        pass
    (own,) = study.results.glob("checkpoints/*.npz")
    kept = Path(shutil.move(own, tmp_path))
    with killed_after(study, "checkpoints/*.npz", target, "--config", "gate={epsilon: 0.05}"):
        pass
    next(study.results.glob("checkpoints/*.npz")).rename(own)
    message = study.run(target, ok=False).stderr
    assert f"{own.name} belongs to another problem" in message
    assert len(message.splitlines()) < 8
    assert re.search(rf"{stage} +0 +0 +1 +1\n.*belongs to another", study.status(), re.DOTALL)
    kept.replace(own)
    assert "continuing from the checkpoint" in study.run(target).stderr


def test_a_job_that_outlives_snakemake_is_not_done_again(tmp_path):
    study, target = Study(tmp_path, LONG), "results/design.nc"
    with killed_after(study, "checkpoints/*.npz", target) as run:
        run.kill()
        deadline = time.monotonic() + 300
        while not list(study.results.glob("points/design/*/*.nc")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
    assert study.jobs(target) == {"aggregate": 1}


def test_a_checkpoint_that_a_kill_left_beside_its_finished_result_is_cleared(finished):
    (result,) = finished.results.glob("points/propagate/*/*.nc")
    checkpoint = finished.results / f"checkpoints/{result.stem}.npz"
    checkpoint.parent.mkdir()
    checkpoint.touch()
    assert not finished.jobs()
    assert not checkpoint.exists()


def test_a_second_run_is_refused_while_the_first_lives(tmp_path):
    study = Study(tmp_path, SMALL | {"krotov": LONG["krotov"] | {"tau": 100}})
    with killed_after(study, ".jobs/plan-*"):
        assert "another run is at work" in study.run(ok=False).stderr


def test_status_follows_a_run_and_ctrl_c_says_how_to_go_on(tmp_path):
    study = Study(tmp_path, SMALL | {"krotov": LONG["krotov"] | {"tau": 100}})
    assert re.search(r"grid +0 +0 +0 +4\n", study.status())
    assert [path.name for path in tmp_path.iterdir()] == ["config.yaml"]
    # One job alone: Python itself prints a traceback if Ctrl-C meets another while that starts.
    with killed_after(study, "checkpoints/*.npz", "results/krotov.nc") as run:
        assert re.search(r"krotov +0 +1 +0 +1\n.*A run is at work", study.status(), re.DOTALL)
        study.run("--dry-run")
        os.killpg(run.pid, signal.SIGINT)
        message = run.communicate(timeout=60)[1]
    assert run.returncode == 130
    assert message.endswith("run the same command again to go on.\n")
    assert "rror" not in message
    before = study.snapshot(".")
    assert re.search(r"krotov +0 +0 +0 +2\n.*does the rest", study.status(), re.DOTALL)
    assert study.snapshot(".") == before


def test_a_job_that_is_killed_is_named(tmp_path):
    study = Study(tmp_path, SMALL | {"krotov": LONG["krotov"] | {"tau": 100}})
    with killed_after(study, "checkpoints/*.npz", "results/krotov.nc") as run:
        psutil.Process(run.pid).children(recursive=True)[-1].kill()
        message = run.communicate(timeout=60)[1]
    assert run.returncode == 1
    assert "a krotov job failed: it ended without a message" in message
    assert "CalledProcessError" not in message
    assert "krotov: it ended without a message" in study.status()


@pytest.mark.parametrize("command", ["run", "status", "figures"])
def test_a_link_to_a_missing_disk_is_named(tmp_path, command):
    Study(tmp_path, SMALL).results.symlink_to(tmp_path / "scratch/results")
    message = pushgate(command, cwd=tmp_path, ok=False).stderr
    assert re.search("results is a link to .*scratch/results, which does not exist", message)


def test_a_result_that_hdf5_cannot_lock_is_still_read(finished):
    with (finished.results / "errors.nc").open("rb") as file:
        assert filelock.lock_descriptor(file.fileno())
        assert not finished.jobs()
        pushgate("figures", "--format", "png", "--dpi", 30, cwd=finished.folder)


def test_a_study_runs_without_fcntl(tmp_path):
    """Windows has none. filelock then finds no lock here, where it would find that of Windows."""
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['fcntl'] = None\n")
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
    study = Study(tmp_path, SMALL)
    study.run("results/errors.nc", env=environment)
    assert not study.load("errors")["status"].any()


def test_a_bad_config_stops_before_any_job(tmp_path):
    done = Study(tmp_path, SMALL | {"krotof": {}}).run(ok=False)
    assert (done.returncode, "did you mean krotov?" in done.stderr) == (2, True)
    assert not list(tmp_path.glob("results/*"))


@pytest.mark.parametrize("pattern", ["errors.nc", "points/propagate/*/*.nc"])
def test_a_truncated_file_is_named_and_deleting_it_is_the_way_out(finished, pattern):
    expected, (path,) = finished.load("errors"), finished.results.glob(pattern)
    os.truncate(path, path.stat().st_size // 2)
    message = finished.run(ok=False).stderr
    assert f"cannot read {path.relative_to(finished.folder)}: it is cut short" in message
    assert "Delete it" in message
    path.unlink()
    finished.run()
    xr.testing.assert_identical(finished.load("errors"), expected)


@pytest.mark.parametrize("folder", [".", "results/points"])
def test_a_read_only_folder_is_named(tmp_path, folder):
    study = Study(tmp_path, SMALL)
    (tmp_path / folder).mkdir(parents=True, exist_ok=True)
    (tmp_path / folder).chmod(0o555)
    # Root writes anywhere, unless it gives that right up.
    as_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    message = study.run(prefix=as_user, ok=False).stderr
    assert "cannot write" in message
    assert "read-only. Make the folder writable" in message


@pytest.mark.parametrize("room", ["4k", "2m"])
def test_a_full_disk_is_named_and_the_run_finishes_once_there_is_room(tmp_path, room):
    private = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private, "true"]).returncode:
        pytest.skip("needs a mount namespace for its small disk")
    grid = SMALL["grid"] | {"G": {"from": 0, "to": 0.01, "points": 5000}}
    study = Study(tmp_path, SMALL | {"grid": grid})
    (tmp_path / "disk").mkdir()
    script = f"""
        mount -t tmpfs -o size={room} small disk && cp config.yaml disk && cd disk || exit
        ! "$@" && mount -o remount,size=100m . && "$@" && cp results/errors.nc ..
    """
    message = study.run(prefix=[*private, "sh", "-c", script, "sh"]).stderr
    assert "the disk is full. Free some space" in message
    assert not xr.load_dataset(tmp_path / "errors.nc")["status"].any()
