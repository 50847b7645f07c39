"""A folder that release 0.1.0 made."""

import shutil

import pytest
import xarray as xr

from running import ROOT, Study

pytestmark = pytest.mark.long

STORED = ROOT / "tests/data/format-1"


def test_its_results_are_brought_up_to_date_and_keep_their_values(tmp_path):
    study = Study(tmp_path)
    shutil.copytree(STORED, study.results, ignore=shutil.ignore_patterns("*.yaml", "*.csv"))
    for name in ("config.yaml", "pulse.csv"):
        shutil.copy(STORED / name, tmp_path)
    study.run()
    for path in STORED.glob("*.nc"):
        old, new = xr.load_dataset(path), study.load(path.stem)
        assert {name: new[name].dims for name in old} == {name: old[name].dims for name in old}
        if "infidelity" in old:
            # An upgrade may add coordinates, but keeps those that there were.
            added = [name for name in new["infidelity"].coords if name not in old.coords]
            found = new["infidelity"].drop_vars(added)
            if path.stem == "design":
                # The search has changed since, and must do no worse.
                assert (found <= old["infidelity"] * (1 + 1e-4)).all()
            else:
                xr.testing.assert_allclose(found, old["infidelity"], rtol=1e-4, atol=1e-12)
    assert not study.jobs()
