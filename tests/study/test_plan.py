"""Which jobs an edit calls for. tests/workflow checks the same with Snakemake itself."""

import itertools
import math
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pushgate import versions
from pushgate.stages.common import blocks
from pushgate.stages.common.assembly import assemble
from pushgate.study.config import check_study
from pushgate.study.folder import record_jobs
from pushgate.study.plan import plan_jobs

LONG = {"from": 1, "to": 9, "points": 25_000}
CONFIG = {
    "grid": {"G": [0, 1e-3, 2e-3, 3e-3], "tau": LONG, "temperature": list(range(10))},
    "krotov": {"tau": 5},
}


@pytest.fixture
def pending(tmp_path, monkeypatch):
    """Pretend that CONFIG has run, and list the per-point jobs that an edit adds."""
    monkeypatch.chdir(tmp_path)
    jobs = plan_jobs(check_study(CONFIG))
    assert len(jobs) <= 100
    record_jobs(jobs)
    for job in jobs:
        if not job.products:
            job.family.mkdir(parents=True, exist_ok=True)
            Path(job.outputs[0]).touch()

    def after(grid=None, **sections):
        edited = check_study(CONFIG | sections | {"grid": CONFIG["grid"] | (grid or {})})
        return [j for j in plan_jobs(edited) if not j.products and not Path(j.outputs[0]).exists()]

    return after


def steps(jobs):
    return Counter(job.step for job in jobs)


def test_a_new_value_in_the_middle_of_a_long_axis_computes_only_its_own_points(pending):
    jobs = pending({"tau": [LONG, 4.00001]})
    assert steps(jobs) == {"propagate": 1, "score": 1}
    assert jobs[0].axes == {"G": CONFIG["grid"]["G"], "tau": [4.00001]}


def test_removed_values_and_larger_jobs_compute_nothing(pending):
    assert pending({"G": [0, 2e-3]}, points_per_job=10**6) == []


def test_a_new_temperature_only_scores(pending):
    assert set(steps(pending({"temperature": 0.5}))) == {"score"}


def test_settings_reach_all_that_depends_on_them(pending, monkeypatch):
    everything = {"propagate": 2, "score": 2, "krotov": 4}
    assert steps(pending(gate={"epsilon": 0.05})) == steps(pending(tolerance=1e-8)) == everything
    assert steps(pending(krotov={"tau": 5, "iterations": 7})) == {"krotov": 4}
    monkeypatch.setattr(versions, "NUMERICS_VERSION", versions.NUMERICS_VERSION + 1)
    assert steps(pending()) == everything


@given(st.integers(0, 10**6), st.integers(1, 30))
def test_blocks_cover_what_is_missing_exactly_once(seed, most):
    random = np.random.default_rng(seed)
    missing = random.random(random.integers(1, 7, random.integers(1, 5))) < 0.7
    covered = np.zeros(missing.shape, dtype=int)
    for box in blocks._boxes(missing):
        for piece in blocks._pieces(box, most):
            assert 1 <= covered[np.ix_(*piece)].size <= most
            covered[np.ix_(*piece)] += 1
    assert (covered == missing).all()


def test_assembly_places_scattered_blocks_drops_old_values_and_pads():
    def part(G, samples):
        values = np.add.outer(G, np.arange(samples) / 10)
        return {"G": (("G",), np.array(G)), "force": (("G", "sample"), values)}

    for parts in itertools.permutations([part([1, 3, 9], 1), part([2], 2), part([7], 1)]):
        whole = assemble(parts, {"G": [1, 2, 3]})["force"][1]
        np.testing.assert_array_equal(whole, [[1, np.nan], [2, 2.1], [3, np.nan]])


def test_job_names_do_not_depend_on_the_last_bit_of_the_machines_functions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    G = {"from": 1e-5, "to": 3e-2, "points": 20_000, "spacing": "log"}
    config = {
        "gate": {"ion": "40Ca+", "trap_frequency": "1 MHz"},
        "grid": {"G": G, "tau": "3 us", "mean_phonon_number": [0.05, 0.5]},
    }
    names = [job.identity for job in plan_jobs(check_study(config))]

    def nudged(function):
        return lambda *arguments, **options: function(*arguments, **options) * (1 + 2**-52)

    for module, functions in ((np, "geomspace power cbrt exp log"), (math, "log1p log exp cbrt")):
        for name in functions.split():
            monkeypatch.setattr(module, name, nudged(getattr(module, name)))
    assert [job.identity for job in plan_jobs(check_study(config))] == names


def test_job_names_do_not_depend_on_the_constants_of_scipy(here):
    gate = {"ion": "40Ca+", "trap_frequency": "1 MHz", "distance": "9 um"}
    config = {"gate": gate, "grid": {"G": 0, "tau": "3 us", "temperature": "1 mK"}}
    script = f"""
import scipy.constants as constants
for name in ("atomic_mass", "epsilon_0", "m_e", "electron_mass"):
    setattr(constants, name, getattr(constants, name) * (1 + 1e-9))
from pushgate.study.config import check_study
from pushgate.study.plan import plan_jobs
print(*(job.identity for job in plan_jobs(check_study({config}))))
"""
    names = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert names == [job.identity for job in plan_jobs(check_study(config))]
