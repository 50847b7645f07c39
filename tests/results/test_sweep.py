import numpy as np
import pytest
import xarray as xr
from pytest import approx

import pushgate
from pushgate import Gate, PushgateWarning, sweep


def test_a_sweep_keeps_the_order_of_its_axes_and_equals_single_points():
    errors = sweep(G=[2e-3, 0], tau=[5.5, 3.5, 40], temperature=[1, 0], epsilon=0.1)
    assert errors["infidelity"].dims == ("G", "tau", "temperature")
    gate = Gate(2e-3, epsilon=0.1)
    alone = pushgate.evaluate(gate, gate.gaussian(40), [1, 0])
    assert errors["infidelity"][0, 2].values == approx(alone.infidelity, rel=1e-7)
    assert all({"long_name", "units"} <= set(each.attrs) for each in errors.variables.values())
    assert (errors.attrs["epsilon"], errors.attrs["format_version"]) == (0.1, 1)


def test_threads_and_chunks_change_no_bit():
    G = np.linspace(0, 0.03, 2500)
    whole = sweep(G, [4, 5], 1, threads=2)
    xr.testing.assert_identical(whole, sweep(G, [4, 5], 1, threads=1))
    xr.testing.assert_identical(whole.isel(G=[1234]), sweep(G[1234], [4, 5], 1))


def test_the_perturbative_formula_holds_within_a_tenth():
    errors = sweep([2e-3, 1e-2], [3.5, 7.5], 1)
    assert (errors["breathing_estimate"] / errors["breathing_error"]).values == approx(1, abs=0.1)


def test_a_failed_point_has_a_status_and_costs_no_other():
    with pytest.warns(PushgateWarning, match="1 of 2 points .* 1 escaped"):
        errors = sweep([-0.5, 2e-3], 5.5, 1)
    assert errors["status"].values.tolist() == [[2], [0]]
    assert np.isnan(errors["infidelity"][0]).all()
    xr.testing.assert_equal(errors.isel(G=[1]), sweep(2e-3, 5.5, 1))


def test_a_sweep_corrects_phases_and_marks_those_out_of_reach():
    with pytest.warns(PushgateWarning, match="1 phase_unreachable"):
        errors = sweep([0, 0.02, 0.05], 7.5, 1, correct_phase=True).squeeze()
    assert errors["gate_phase"].values == approx([np.pi, np.pi, np.nan], abs=1e-7, nan_ok=True)
    assert errors["status"].values.tolist() == [0, 0, 4]


def test_laboratory_units_equal_their_dimensionless_twin():
    trap = pushgate.Trap("40Ca+", "5 MHz", "7 µm")
    errors = sweep(2e-3, ["0.24 µs", 5.5], "240 uK", trap=trap)
    twin = sweep(2e-3, [2 * np.pi * 1.2, 5.5], 240 / 239.962, 0.041080, 1.01605e-3)
    assert errors["infidelity"].values == approx(twin["infidelity"].values, rel=1e-4)
    assert errors["tau_s"][0].item() == approx(0.24e-6)
    assert errors["amplitude_N"].attrs["units"] == "N"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"temperature": -1}, "temperature must be at least 0 .* got -1"),
        ({"G": []}, "G must be a number or a flat, non-empty list"),
        ({"tau": "1 us"}, "tau has a unit"),
        ({"G": np.zeros(10**4), "tau": np.ones(10**4)}, "100,000,000 points"),
        ({"epsilon": 0.1, "trap": pushgate.Trap("Ca40", "5 MHz", "7 um")}, "not both"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        sweep(**{"G": 0, "tau": 5, "temperature": 1} | arguments)
