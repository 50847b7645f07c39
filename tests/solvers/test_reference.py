"""Values from an adaptive integration at a relative tolerance of 1e-13."""

import csv

import pytest
from pytest import approx

import pushgate
from running import DATA

ROWS = list(csv.DictReader((DATA / "reference-values.csv").read_text().split()))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(list(row.values())[:7]))
def test_every_column_is_matched(row):
    value = {name: float(text) for name, text in row.items() if name != "origin"}
    arguments = [value[name] for name in ("G", "tau", "temperature", "epsilon", "a_over_d")]
    found = pushgate.sweep(*arguments, row["origin"], echo=bool(value["echo"])).squeeze()
    assert found["amplitude"].item() == approx(value["amplitude"], rel=1e-11)
    assert found["gate_phase"].item() == approx(value["gate_phase"], abs=1e-7)
    for name in ("phase_error", "sloshing_error", "breathing_error", "infidelity"):
        assert abs(found[name].item() - value[name]) <= 1e-4 * value[name] + 1e-14
