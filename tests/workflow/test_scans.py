"""Scans, with Snakemake itself."""

import numpy as np
import pytest
from pytest import approx

import pushgate
from running import SMALL, Study, killed_after

pytestmark = pytest.mark.long


def test_a_thousand_values_take_a_few_jobs_and_survive_kills(tmp_path):
    scan = {"gate.epsilon": {"from": 0.01, "to": 0.5, "points": 1000}}
    study = Study(
        tmp_path, SMALL | {"grid": {"G": 2e-3, "tau": 5.5, "temperature": 1}, "scan": scan}
    )
    planned = study.jobs("--dry-run")
    assert planned.total() <= 8
    for moment in (".jobs/*", "points/propagate/*/*.nc", "points/score/*/*.nc"):
        with killed_after(study, moment):
            pass
    finished = list(study.results.glob("points/propagate/*/*.nc"))
    assert study.jobs()["propagate"] == planned["propagate"] - len(finished)
    errors = study.load("errors").squeeze()
    assert np.isfinite(errors["infidelity"]).sum() == 1000
    for epsilon in errors["epsilon"].values[::111]:
        gate = pushgate.Gate(2e-3, epsilon=epsilon)
        expected = pushgate.evaluate(gate, gate.gaussian(5.5), 1).infidelity
        assert errors["infidelity"].sel(epsilon=epsilon).item() == approx(expected, rel=1e-6)
    best = errors["epsilon"][errors["infidelity"].argmin(...)].item()
    assert f"at epsilon = {best:.4g}" in study.status()

    scan["environment.heating_rate"] = [1e-6, 1e-5]
    study.run("results/errors.nc", "--config", f"scan={scan}")
    scan["environment.heating_rate"] = {"from": 0, "to": 1e-4, "points": 50}
    assert study.jobs("results/errors.nc", "--config", f"scan={scan}") == {"aggregate": 1}
