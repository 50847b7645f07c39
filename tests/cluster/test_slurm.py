import subprocess
from pathlib import Path

import pytest
import xarray as xr

from running import SMALL, Study, pushgate

pytestmark = pytest.mark.cluster

CONFIG = SMALL | {
    "points_per_job": 3,
    "krotov": {"G": 2e-3, "tau": 3.5, "iterations": 20},
    "design": {"G": 2e-3, "temperature": 1, "duration": 12, "max_amplitude": 12, "starts": 2},
}
WITHOUT_ACCOUNTING = (
    "--slurm-status-command=squeue",
    "--slurm-init-seconds-before-status-checks=2",
    "--seconds-between-status-checks=2",
)


def test_the_shipped_profile_gives_the_values_of_a_local_run(tmp_path):
    local = Study(tmp_path / "local", CONFIG)
    jobs = local.jobs()
    pushgate("init", tmp_path / "on the cluster")
    cluster = Study(tmp_path / "on the cluster", CONFIG)
    cluster.run("--profile", "profiles/slurm", *WITHOUT_ACCOUNTING)

    for name in ("errors", "evolution", "krotov", "design"):
        xr.testing.assert_identical(cluster.load(name), local.load(name))
    assert Path("/run/slurm/jobs.txt").read_text().count("JobState=COMPLETED") == jobs.total()
    asked = subprocess.check_output(["squeue", "--states=all", "-h", "-o", "%k %m %l"], text=True)
    (design,) = (line for line in asked.splitlines() if line.startswith("rule_design"))
    assert design.endswith("1500M 1:00:00")
