"""Slow gates through the command line, against the reference cases."""

import json
import math
import re
import shutil

import pytest
from pytest import approx

import pushgate
from pushgate.formats.variables import SIGNALS
from running import ROOT

SLOW = ROOT / "tests/data/slow"
EXPECTED = json.loads((SLOW / "expected.json").read_text())
MS = [options for options in EXPECTED if options.startswith("--setup ms")]
FLAT = "--duration 50us --ramp 2.5us"
MEASURED = """
gate:
  profile: ms
  modes: {frequencies: [1.2 MHz, 2.078461 MHz], lamb_dicke: [[0.0626, 0.0626], [-0.0476, 0.0476]]}
  wave: {mode: 1, detuning: 21.053 kHz}
environment: {phonons: 0.05}
"""


@pytest.fixture
def run(call, tmp_path):
    """Run a command among the reference setups, and return its text or its JSON."""
    shutil.copytree(SLOW, tmp_path, dirs_exist_ok=True)
    (tmp_path / "measured.yaml").write_text(MEASURED)

    def run(line):
        code, out, err = call(line)
        assert code == 0, err
        return json.loads(out) if "--json" in line else out

    return run


def bound(options, name):
    if name in SIGNALS:
        return {"abs": 0.005}
    if options in MS or "kerr" in options:
        return {"rel": 0.15 if options in MS else 0.002 if name.startswith("rabi") else 0.1}
    return {"rel": {"rabi_frequency_Hz": 0.002, "total_infidelity": 0.05}.get(name, 0.03)}


@pytest.mark.parametrize("options", EXPECTED)
def test_the_reference_cases(run, options):
    found = run(f"evaluate {options} --json")
    assert found["model"] == "weak"
    for name, value in EXPECTED[options].items():
        assert found[name] == approx(value, **bound(options, name)), name


@pytest.mark.long
@pytest.mark.parametrize("options", [each for each in MS if not re.search("warm|stepped", each)])
def test_verify_gives_the_reference_totals(run, options):
    """test_fock.py has the two dearest cases as well."""
    found = run(f"verify {options} --json")
    assert found["schrodinger_infidelity"] == approx(
        EXPECTED[options]["total_infidelity"], rel=0.03
    )


@pytest.mark.long
def test_the_gaussian_model_gives_the_kerr_case_too(run):
    (options,) = (each for each in EXPECTED if "kerr" in each)
    found = run(f"evaluate {options} --model gaussian --json")
    assert found["model"] == "gaussian"
    assert found["total_infidelity"] == approx(9.2e-4, rel=0.1)


@pytest.mark.parametrize(("detuning", "sign"), [("21.053", "−"), ("-21.053", "+")])
def test_the_text_names_the_gate_with_its_sign(run, tmp_path, detuning, sign):
    """A force above the mode's frequency raises the energy of the branches that it drives."""
    (tmp_path / "other.yaml").write_text((SLOW / "ms.yaml").read_text().replace("21.053", detuning))
    text = run(f"evaluate --setup other.yaml {FLAT} --amplitude 169.9kHz")
    assert f"exp({sign}iπ σ_y σ_y / 4)" in text
    assert "Rabi frequency 169.9 kHz, duration 50 µs, ramp 2.5 µs" in text
    assert f"detuning {detuning}0 kHz from mode 1" in text
    assert "rotate" not in text


def test_calibration_closes_the_loop_and_says_what_to_set(run, tmp_path):
    """To lowest order in η, one loop closes at Δ = 1/(T − ramp), with ηΩ near Δ/2."""
    setup = (SLOW / "ms.yaml").read_text()
    (tmp_path / "off.yaml").write_text(setup.replace("21.053", "17"))
    text = run(f"evaluate --setup off.yaml {FLAT} --amplitude 140kHz --calibrate")
    rabi, detuning = re.search(
        r"Rabi frequency to (\S+) kHz .* detuning to (\S+) kHz", text
    ).groups()
    assert float(detuning) == approx(1e3 / 47.5, rel=5e-3)
    assert 0.0626 * float(rabi) == approx(float(detuning) / 2, rel=0.03)
    (tmp_path / "set.yaml").write_text(setup.replace("21.053", detuning))
    replayed = run(f"evaluate --setup set.yaml {FLAT} --amplitude {rabi}kHz --json")
    reported = float(re.search(r"total_infidelity +(\S+)", text)[1])
    assert replayed["total_infidelity"] == approx(reported, rel=1e-2)
    assert reported < EXPECTED[MS[0]]["total_infidelity"] * 1.15


def test_no_setting_next_to_a_calibration_is_better():
    setup = pushgate.read_setup(SLOW / "light-shift.yaml")
    cold = pushgate.Environment(phonons=0.02)
    found = pushgate.calibrate(setup.gate, setup.gate.flat("103 us", "1.5 us"), environment=cold)

    def error(hertz=0.0, factor=1.0):
        wave = {"detuning": f"{found.detuning_Hz + hertz} Hz"}
        gate = pushgate.read_setup(SLOW / "light-shift.yaml", wave=wave).gate
        return pushgate.evaluate(
            gate, found.pulse.scaled(factor), environment=cold
        ).total_infidelity

    assert found.mode == 1
    assert error() < 2e-5
    assert error() < min(error(-20), error(20), error(factor=0.999), error(factor=1.001))


def test_measured_modes_stand_in_for_the_crystal(run):
    options = f"{FLAT} --amplitude 169.9kHz"
    measured, computed = (
        run(f"evaluate --setup {n}.yaml {options} --json") for n in ("measured", "ms")
    )
    assert measured["gate_phase"] == approx(computed["gate_phase"], rel=3e-3)
    assert measured["duration_s"] == approx(50e-6)
    assert re.search("Not given.*Kerr shifts", run(f"evaluate --setup measured.yaml {options}"))
    assert re.search(r"2 +2\.078461 +-0\.0476 +0\.0476", run("modes --setup measured.yaml"))
    assert run("modes --setup measured.yaml --json")["lamb_dicke"][1] == approx([-0.0476, 0.0476])


def test_the_budget_names_the_neighbour_and_the_kerr_modes(run, tmp_path):
    setup = (SLOW / "ms.yaml").read_text()
    chain = "gate:\n  count: 4\n  targets: [1, 2]\n  crosstalk: 0.02\n"
    (tmp_path / "chain.yaml").write_text(setup.replace("gate:\n", chain))
    assert "Ion 3 takes the most crosstalk" in run(f"evaluate --setup chain.yaml {FLAT}")
    (options,) = (each for each in EXPECTED if "kerr" in each)
    assert re.search("shift of mode 2 by the phonons of mode [34]", run(f"evaluate {options}"))


def test_a_slew_may_be_that_of_the_rabi_frequency():
    from pushgate.formats.parameters import quantity

    setup = pushgate.read_setup(SLOW / "ms.yaml")
    rise = setup.gate.flat("50 us", amplitude="10 kHz").peak
    found = quantity("max_slew", "10 kHz/µs", setup.gate, setup.trap)
    assert found == approx(rise / (math.tau * 1.2))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--setup ms.yaml --duration 50us --ramp 26us", "ramp must be at most half"),
        ("--setup ms.yaml --tau 5us --ramp 1us", "--ramp goes with --duration"),
        ("--setup ms.yaml --tau 5us --duration 50us", "either --tau or --duration"),
        ("--setup ms.yaml --duration 50us --model exact", "model must be"),
        ("--setup ms.yaml --duration 50us --model gaussian", "model must be weak or auto"),
        ("--setup warm.yaml --duration 30us --amplitude 20MHz --model weak", "too strong"),
        ("--setup measured.yaml --duration 50us --amplitude 2aN", "Rabi frequency"),
        ("--G 0 --temperature 1 --tau 5 --amplitude 170kHz", "is a Rabi frequency"),
        ("--G 0 --temperature 1 --tau 5 --calibrate", "needs profile wave or ms"),
    ],
)
def test_bad_input_is_refused_with_its_cause(run, call, options, cause):
    code, out, err = call(f"evaluate {options}")
    assert (code, out) == (2, "")
    assert cause in err
