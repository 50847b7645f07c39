"""Fits of scans whose truth is known."""

import gc
import json
import math
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import RK45
from scipy.optimize import minimize_scalar
from scipy.stats import multinomial

import pushgate
from made_up_scans import predicted, save_counts
from pushgate import PushgateError, PushgateWarning
from pushgate.budget.error_budget import budget_of
from pushgate.errors import PhysicsError
from running import DATA

pytestmark = pytest.mark.usefixtures("here")

SCAN = DATA / "laboratory/scan.yaml"
TRUTH = {
    "rabi_frequency": (172e3, 600),
    "mode_shift": (800, 70),
    "qubit_offset": (600, 120),
    "phonons": (0.3, 0.03),
    "readout_error": (0.01, 0.0015),
}
TIMES = np.linspace(0, 110, 12)
CALCIUM = {"ion": "40Ca+", "trap_frequency": "1.2 MHz", "profile": "ms"}
WAVE = {"period": "729 nm", "mode": 1, "detuning": "21 kHz"}


def setup_of(gate=None, name="setup.yaml", **environment):
    gate = gate or {"modes": {"frequencies": ["1.5 MHz"], "lamb_dicke": [[0.06, 0.06]]}}
    gate = {"profile": "ms", "wave": {"mode": 1, "detuning": "21 kHz"}} | gate
    Path(name).write_text(json.dumps({"gate": gate, "environment": {"phonons": 0.1} | environment}))
    return pushgate.read_setup(name)


def flat(setup, rabi="175 kHz"):
    return setup.gate.flat("50 us", "2.5 us", rabi)


def time_scan(truth, seed=0, rabi="175 kHz", times=TIMES, shots=400, **more):
    chances = predicted(truth, flat(truth, rabi), "time", times, **more)
    return save_counts("scan.csv", "time", times, chances, shots, seed)


def fitted(*arguments, **options):
    """Return the fit, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PushgateWarning)
        return pushgate.fit(*arguments, **options), "\n".join(str(x.message) for x in caught)


def test_the_reference_scan_gives_its_truth(call):
    """Its counts come from the whole Hamiltonian."""
    options = f"--measured {SCAN.with_name('detuning-scan.csv')} --free {','.join(TRUTH)}"
    pulse = "--duration 50us --ramp 2.5us --json --amplitude"
    code, out, err = call(f"fit --setup {SCAN} {options} --output f.yaml {pulse} 165kHz")
    assert (code, "warning" in err) == (0, False), err
    found = json.loads(out)
    for name, (value, error) in TRUTH.items():
        estimate = found["parameters"][name]
        assert estimate["value"] == approx(value, abs=3 * estimate["error"])
        assert estimate["error"] == approx(error, rel=0.15)
    assert (found["degrees_of_freedom"], found["is_poor"]) == (79, False)

    rabi, changes = found["parameters"]["rabi_frequency"]["value"], found["changes"]
    again = json.loads(call(f"evaluate --setup f.yaml {pulse} {rabi}Hz")[1])
    assert again["total_infidelity"] == approx(found["total_infidelity"], rel=1e-4)
    assert again["beat_Hz"] == approx(1.521e6, abs=0.1)
    assert found["budget_errors"]["total_infidelity"] == approx(2e-3, rel=0.3)

    # A laboratory with the true values follows the advice.
    wave = {"mode": 1, "detuning": f"{21e3 + changes['detuning'] - 800} Hz"}
    offset = f"{600 - changes['centre_frequency']} Hz"
    truth = pushgate.read_setup(SCAN, wave=wave, qubit_offset=offset)
    pulse = flat(truth, f"{172e3 + changes['rabi_frequency']} Hz")
    after = pushgate.evaluate(truth.gate, pulse, environment=truth.environment)
    assert after.total_infidelity < found["total_infidelity"] / 30


def test_value_error_and_deviance_are_those_of_the_multinomial_law():
    setup = setup_of()
    found, _ = fitted(
        setup, flat(setup, "168 kHz"), time_scan(setup, times=TIMES[1:]), "rabi_frequency"
    )
    counts = np.loadtxt("scan.csv", delimiter=",", skiprows=1)[:, 1:4]

    def deviance(kilohertz):
        chances = predicted(setup, flat(setup, f"{kilohertz} kHz"), "time", TIMES[1:])
        chances = chances @ np.eye(3)[[0, 1, 1, 2]]
        laws = (multinomial.logpmf(counts, 400, each).sum() for each in (counts / 400, chances))
        return 2 * (next(laws) - next(laws))

    best = minimize_scalar(deviance, bounds=(170, 180), options={"xatol": 0.02})
    value, error = np.array(found.parameters["rabi_frequency"][:2]) / 1e3
    assert value == approx(best.x, abs=error / 4)
    assert found.deviance == approx(best.fun, abs=0.5)
    assert (deviance(best.x - error) + deviance(best.x + error)) / 2 == approx(
        best.fun + 1, abs=0.2
    )
    assert found.degrees_of_freedom == 21


@pytest.mark.long
def test_errors_cover_the_truth_of_seeded_scans():
    setup, misses = setup_of(), []
    for seed in range(8):
        scan = time_scan(setup, seed, shift=500, shots=100)
        found, _ = fitted(setup, flat(setup, "170 kHz"), scan, "rabi_frequency,mode_shift")
        misses += [
            (x[0] - y) / x[1] for x, y in zip(found.parameters.values(), (175e3, 500), strict=True)
        ]
        assert not found.is_poor
    assert np.abs(misses).max() < 3.3
    assert 0.6 < np.sqrt(np.mean(np.square(misses))) < 1.45


def test_a_far_guess_finds_the_minimum_and_names_its_mirror_image():
    setup = setup_of()
    scan = time_scan(setup, shift=-12e3, rabi="230 kHz", start="11")
    found, said = fitted(setup, flat(setup), scan, ["mode_shift", "rabi_frequency"], start="11")
    shift, rabi = found.parameters["mode_shift"], found.parameters["rabi_frequency"]
    assert shift.value == approx(-12e3, abs=3 * shift.error)
    assert rabi.value == approx(230e3, abs=3 * rabi.error)
    (other,) = found.alternatives
    assert other.values["mode_shift"] == approx(54e3, abs=500)
    assert "a second solution fits as well" in said
    # Two loops would close nearer to where the gate was run, but one was meant.
    assert found.changes.detuning == approx(-12e3, abs=300)


def test_a_poor_fit_says_so_and_widens_its_errors():
    setup, free = setup_of(), "rabi_frequency"
    good, said = fitted(setup, flat(setup), time_scan(setup), free)
    assert (good.is_poor, good.widening, said) == (False, 1, "")
    scan = time_scan(setup_of(name="truth.yaml", motional_coherence_time="0.5 ms"))
    poor, said = fitted(setup, flat(setup), scan, free)
    assert poor.widening == approx(math.sqrt(poor.deviance / poor.degrees_of_freedom), rel=0.1)
    assert poor.parameters[free].error == approx(good.parameters[free].error * poor.widening, 0.15)
    assert "scan.csv: the fit is poor" in said

    mended, said = fitted(setup, flat(setup), scan, f"{free},motional_coherence_time")
    time = mended.parameters["motional_coherence_time"]
    assert (time.value, said) == (approx(5e-4, abs=3 * time.error), "")


def test_single_shots_make_no_poor_fit():
    setup = setup_of()
    scan = time_scan(setup, times=np.repeat(TIMES[1:], 100), shots=1)
    found, said = fitted(setup, flat(setup), scan, "rabi_frequency")
    assert (found.is_poor, said) == (False, "")


def test_what_the_data_only_bound_or_leave_open():
    gate = CALCIUM | {"profile": "wave", "weights": [-1, 1], "wave": WAVE | {"between": 0}}
    setup = setup_of(gate)
    free = "qubit_offset,qubit_coherence_time"
    found, said = fitted(setup, flat(setup), time_scan(setup), free, output="fitted.yaml")
    offset, time = found.parameters.values()
    assert (offset.is_fixed, offset.limit, time.is_fixed) == (False, None, False)
    assert 1e-3 < time.limit < 0.1
    assert "do not fix qubit_offset. The budget and the fitted setup keep it" in said
    assert "qubit_coherence_time, and only put it above" in said
    again = pushgate.read_setup("fitted.yaml")
    assert (again.gate, again.environment) == (setup.gate, setup.environment)
    assert found.budget.qubit_dephasing_error == 0 < found.budget_errors["qubit_dephasing_error"]


def test_a_bound_displaces_a_value_that_it_rules_out_and_a_temperature_becomes_phonons():
    scan = time_scan(setup_of())
    gate = json.loads(Path("setup.yaml").read_text())["gate"]
    given = {"gate": gate, "environment": {"qubit_coherence_time": "0.3 ms"}}
    Path("warm.yaml").write_text(json.dumps(given))
    setup, kelvin = pushgate.read_setup("warm.yaml"), 4.7992e-11 * 1.5e6 / math.log(11)
    options = {"temperature": f"{kelvin} K", "output": "fitted.yaml"}
    found, _ = fitted(setup, flat(setup), scan, "qubit_coherence_time", **options)
    again = pushgate.read_setup("fitted.yaml").environment
    assert (found.kept, again.phonons) == ((), approx(0.1, rel=1e-3))
    assert float(again.qubit_coherence_time.split()[0]) > 2e-3


@pytest.mark.long
def test_a_large_offset_does_not_lead_the_search_astray():
    setup = setup_of()
    truth = pushgate.read_setup("setup.yaml", qubit_offset="3 kHz")
    found, _ = fitted(setup, flat(setup), time_scan(truth, times=np.linspace(0, 195, 20)))
    offset = found.parameters["qubit_offset"]
    assert (offset.value, found.is_poor) == (approx(3e3, abs=3 * offset.error), False)


def test_a_fit_keeps_no_finished_solver():
    """The commands seldom collect cycles, and those solvers would add up to gigabytes."""
    setup = setup_of()
    gc.collect()
    gc.disable()
    try:
        time_scan(setup)
        assert not [each for each in gc.get_objects() if type(each) is RK45 and vars(each)]
    finally:
        gc.enable()


def test_a_drawn_gate_without_a_budget_costs_no_fit(monkeypatch):
    def fussy(experiment, pulse, quiet):
        if pulse.peak > 0.176:
            raise PhysicsError("too strong")
        return budget_of(experiment, pulse, quiet=quiet)

    monkeypatch.setattr("pushgate.control.fitting.consequences.budget_of", fussy)
    setup = setup_of()
    found, said = fitted(setup, flat(setup), time_scan(setup), "rabi_frequency")
    assert re.search(r"leave out \d+ of 40 gates", said)
    assert (found.changes, found.budget_errors["total_infidelity"] > 0) == (None, True)


def test_the_wrong_start_is_named():
    setup = setup_of()
    scan = time_scan(setup, start="11", times=TIMES[:6])
    assert "with 00 and 11 exchanged" in fitted(setup, flat(setup), scan, "rabi_frequency")[1]


def test_three_kinds_of_scan_in_a_trap(monkeypatch):
    setup = setup_of(CALCIUM | {"wave": WAVE})
    truth = setup_of(
        CALCIUM | {"wave": WAVE}, "truth.yaml", heating_rate="900 /s", readout_error=0.03
    )
    axes = {"time": TIMES, "detuning": np.linspace(-4, 8, 5), "phase": np.linspace(0, 3, 8)}
    scans = []
    for axis, values in axes.items():
        chances = predicted(truth, flat(truth), axis, values, shift=400)
        scans.append(save_counts(f"{axis}.csv", axis, values + 21 * (axis == "detuning"), chances))
    figures = []
    monkeypatch.setattr("pushgate.figures.style.write_figure", lambda x, _: figures.append(x))
    free = "mode_shift,heating_rate,readout_error"
    found = pushgate.fit(setup, flat(setup), scans, free, output="out/fitted.yaml", plot="a.png")
    for estimate, value in zip(found.parameters.values(), (400, 900, 0.03), strict=True):
        assert estimate.value == approx(value, abs=3 * estimate.error)
    assert found.degrees_of_freedom == 2 * 25 - 4

    again = pushgate.read_setup("out/fitted.yaml")
    budget = pushgate.evaluate(again.gate, found.pulse, environment=again.environment)
    assert budget.total_infidelity == approx(found.budget.total_infidelity, rel=1e-4)
    assert again.environment.readout_error == approx(found.parameters["readout_error"].value, 1e-5)

    panels = figures[0].axes
    for upper, lower, (axis, values) in zip(panels[::2], panels[1::2], axes.items(), strict=True):
        counts = np.loadtxt(f"{axis}.csv", delimiter=",", skiprows=1)
        assert upper.containers[0][0].get_xydata() == approx(counts[:, :2] / [1, 400])
        curve = np.interp(counts[:, 0], *upper.lines[0].get_xydata().T)
        error = np.sqrt(curve * (1 - curve) / 400)
        assert lower.lines[0].get_ydata() == approx((counts[:, 1] / 400 - curve) / error, abs=0.4)
        assert lower.lines[0].get_xdata().size == values.size


def test_a_detuning_counts_from_the_mode_that_the_setup_names():
    """The beat lies nearer to the second mode. The fitted setup finds its files from elsewhere."""
    Path("modes.csv").write_text("frequency (MHz),ion 1,ion 2\n1.5,0.06,0.06\n1.535,0.01,-0.01\n")
    Path("noise.csv").write_text("frequency (Hz),density (1/Hz)\n1,1e-12\n1e6,1e-12\n")
    setup = setup_of({"modes": "modes.csv"}, spectra={"amplitude": "noise.csv"})
    changes = np.linspace(-5, 7, 6)
    chances = predicted(setup, flat(setup), "detuning", changes)
    scan = save_counts("scan.csv", "detuning", changes + 21, chances)
    found = pushgate.fit(setup, flat(setup), scan, "rabi_frequency", output="far/away.yaml")
    assert (found.mode, found.is_poor) == (1, False)
    again = pushgate.read_setup("far/away.yaml")
    assert (again.gate, again.environment) == (setup.gate, setup.environment)


def test_modes_of_two_axes_move_the_beat_of_the_fitted_setup():
    slanted = {"radial_frequencies": ["3 MHz", "3.3 MHz"], "direction": [1, 0, 2], "wave": WAVE}
    setup = setup_of(CALCIUM | slanted)
    scan = time_scan(setup, shift=900, times=TIMES[:7])
    found, said = fitted(setup, flat(setup), scan, "mode_shift", output="fitted.yaml")
    shift = found.parameters["mode_shift"]
    assert shift.value == approx(900, abs=3 * shift.error)
    assert "has its beat moved" in said
    beat = pushgate.read_setup("fitted.yaml").gate.wave.beat
    assert beat * 1.2e6 == approx(1.221e6 - shift.value, abs=0.1)


def test_the_report_says_what_to_change(call):
    time_scan(setup_of(), shift=1100, rabi="170 kHz")
    options = "--duration 50us --ramp 2.5us --measured scan.csv --free rabi_frequency,mode_shift"
    code, out, _ = call(f"fit --setup setup.yaml {options} --channel gate.json")
    assert code == 0
    for words in (
        "Raise the detuning by 1.",
        "Raise the Rabi frequency by",
        " ± ",
        "As good, with",
    ):
        assert words in out
    assert "transfer_matrix" in json.loads(Path("gate.json").read_text())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--duration 50us --free mode_shfit", "got 'mode_shfit'. Did you mean mode_shift?"),
        ("--duration 50us --free ,", "free must name some of"),
        ("--duration 50us --start 01", "start must be one of 00, 11"),
        ("--duration 50us --output setup.yaml", "must not be the --setup file"),
        ("--duration 50us --output scan.csv", "end it in .yaml"),
        ("--duration 50us --plot fit.txt", "the ending of --plot"),
        ("--duration 50us --amplitude 0", "amplitude must not be 0"),
        ("--duration 5us", "needs a slow gate"),
        ("--duration 10us", "must lie between 0 s and 200 µs for this gate, got 220 µs"),
        ("--duration 50us --free rabi_frequency,phonons,mode_shift,readout_error", "scans have 4"),
        ("--pulse pulse.csv", "must end with the pulse file"),
    ],
)
def test_bad_input_is_refused(call, options, words):
    setup = setup_of()
    pulse, time = flat(setup), np.linspace(0, flat(setup).end, 50)
    pushgate.write_pulse("pulse.csv", pushgate.SampledPulse(time, pulse(time)), gate=setup.gate)
    Path("scan.csv").write_text("time (us),P00,P11,shots\n0,1,0,9\n220,0.5,0.3,9\n")
    code, _, err = call(f"fit --setup setup.yaml --measured scan.csv {options}")
    assert (code, words in " ".join(err.split())) == (2, True), err


def test_python_refuses_what_does_not_go_together():
    setup = setup_of()
    arguments = flat(setup), time_scan(setup)
    with pytest.raises(PushgateError, match="output needs a setup from read_setup"):
        pushgate.fit(setup.gate, *arguments, temperature=0, output="a.yaml")
    with pytest.raises(PushgateError, match="output must not be the setup file"):
        pushgate.fit(setup, *arguments, output="setup.yaml")
    with pytest.raises(PushgateError, match="a setup has its own"):
        pushgate.fit(setup, *arguments, environment=setup.environment)
    with pytest.raises(PushgateError, match="needs profile wave or ms"):
        pushgate.fit(pushgate.Gate(), *arguments, temperature=0)
