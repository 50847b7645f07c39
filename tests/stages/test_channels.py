"""The channel in studies, and on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml
from pytest import approx

import pushgate
from pushgate.cli import plots
from running import DATA, assert_planned_outline

ONE_MODE = yaml.safe_load((DATA / "laboratory/one-mode.yaml").read_text(encoding="utf-8"))
GRID = {"duration": "50 us", "ramp": "2.5 us", "amplitude": "182 kHz"}
FLAT = f"evaluate --setup {DATA}/laboratory/one-mode.yaml --duration 50us --ramp 2.5us"


def budget(**keys):
    setup = pushgate.read_setup(DATA / "laboratory/one-mode.yaml", **keys)
    return pushgate.evaluate(setup.gate, setup.gate.flat(**GRID), environment=setup.environment)


def test_offsets_rows_and_axes_are_scanned_with_their_channels(here):
    scan = {
        "gate.qubit_offset": ["-300 Hz", "0 Hz"],
        "gate.repeat": [1, 3],
        "gate.axis": ["y", "x"],
    }
    config = ONE_MODE | {"grid": GRID, "scan": scan}
    config["gate"] = config["gate"] | {"gap": "3 us"}
    here.work_off(config, ["breathing_and_infidelity"])
    assert_planned_outline(here, "grid")
    assert (here.results / "figures/channel.png").exists()
    errors = here.load("errors").squeeze()
    for offset, repeat, axis in ((-300, 3, "x"), (0, 1, "y")):
        found = errors.sel(qubit_offset=offset, repeat=repeat, axis=axis)
        expected = budget(qubit_offset=f"{offset} Hz", repeat=repeat, gap="3 us", axis=axis)
        assert found["transfer_matrix"].values == approx(expected.channel.transfer_matrix, abs=1e-9)
        assert found["pauli_errors"].to_series().to_dict() == approx(expected.pauli_errors)
        for name in ("offset_error", "flipped_1"):
            assert found[name].item() == approx(getattr(expected, name))


def test_each_ion_may_have_its_own_offset_in_a_scan(here):
    offsets = [["400 Hz", "0 Hz"], ["0 Hz", "400 Hz"]]
    here.work_off(ONE_MODE | {"grid": GRID, "scan": {"gate.qubit_offset": offsets}})
    found = here.load("errors")["pauli_errors"].sel(pauli="ZI").values.ravel()
    assert found == approx([budget(qubit_offset=each).pauli_errors["ZI"] for each in offsets])


def test_a_dense_study_keeps_the_pauli_errors_alone(here, monkeypatch):
    grid = {"G": [-0.5, 0, 2e-3], "tau": 5, "temperature": [0, 1]}
    here.work_off({"grid": grid})
    whole = here.load("errors")
    monkeypatch.setattr("pushgate.stages.common.planner.MOST_MATRICES", 5)
    assert here.work_off({"grid": grid}) == {"score": 1}
    dense = here.load("errors")
    assert "transfer_matrix" in whole and "transfer_matrix" not in dense
    xr.testing.assert_allclose(dense["pauli_errors"], whole["pauli_errors"], atol=1e-15)
    assert np.isnan(dense["pauli_errors"].sel(G=-0.5)).all()
    assert 0.8 * dense["pauli_errors"][1:].sum("pauli").values == approx(
        dense["infidelity"][1:].values
    )


def test_a_sweep_keeps_its_dimensions_unless_the_channel_is_asked_for():
    gate = pushgate.read_setup(DATA / "laboratory/one-mode.yaml", crosstalk=0.01).gate
    assert set(pushgate.sweep(gate=gate, temperature=0, **GRID).dims) == {
        "G",
        "duration",
        "temperature",
    }


def test_a_study_of_pairs_writes_each_pairs_circuit(here, tmp_path):
    modes = {"frequencies": ["1.5 MHz"], "lamb_dicke": [[0.07, 0.05, -0.06]]}
    keys = {"modes": modes, "crosstalk": 0.02, "angle": "pi/2"}
    config = {"gate": ONE_MODE["gate"] | keys, "scan": {"gate.targets": [[1, 2], [1, 3], [2, 1]]}}
    here.work_off(ONE_MODE | config | {"phase_correction": GRID}, ["phase_correction"])
    text = (here.results / "circuits/pairs_phase_correction.stim").read_text()
    # The pair whose η differ in sign cannot make this angle.
    assert text.count("TICK") == 2 and "# Ions 1 and 3 have no result." in text
    setup = pushgate.read_setup(DATA / "laboratory/one-mode.yaml", targets=[2, 1], **keys)
    around = {"environment": setup.environment}
    pulse = pushgate.correct_phase(setup.gate, setup.gate.flat(**GRID), **around).pulse
    found = pushgate.evaluate(setup.gate, pulse, **around)
    pushgate.write_channel(path := tmp_path / "one.stim", found.channel)
    assert text.splitlines()[-7:-1] == path.read_text().splitlines()[-6:]


def test_the_command_prints_writes_and_draws_the_channel(call, monkeypatch):
    figures = {}
    monkeypatch.setattr(plots, "_save", lambda figure, path: figures.update({path.stem: figure}))
    files = "--channel gate.json --plot-channel paulis.png --plot-repeat row.png"
    code, out, err = call(f"{FLAT} --amplitude 182kHz --repeat 3 --gap 3us {files}")
    assert (code, err) == (0, "")
    expected = [budget(repeat=count, gap="3 us") for count in (1, 2, 3)]
    chances = expected[-1].pauli_errors
    assert f"Pauli errors: YI {chances['YI']:.2e} (" in out and "3 gates, 3 µs apart" in out
    assert json.loads(Path("gate.json").read_text())["pauli_errors"] == chances
    stacks = np.sum([each.datavalues for each in figures["paulis"].axes[0].containers], axis=0)
    assert stacks == approx(list(chances.values()), rel=0.03, abs=2e-5)
    total = figures["row"].axes[0].lines[0].get_ydata()
    assert total == approx([each.total_infidelity for each in expected])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--gap 3us", "--gap goes with --repeat"),
        ("--plot-repeat row.png", "--plot-repeat goes with --repeat"),
        ("--channel gate.txt", "must be one of stim, json, got 'txt'"),
        ("--setup setup.json --channel setup.json", "which would be lost"),
    ],
)
def test_bad_options_are_refused_at_once(call, options, message):
    Path("setup.json").write_text(text := json.dumps(ONE_MODE))
    code, out, err = call(f"{FLAT} {options}")
    assert (code, out, Path("setup.json").read_text()) == (2, "", text)
    assert message in " ".join(err.split())
