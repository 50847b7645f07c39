"""What the figures of slow gates draw, held against closed forms and the printed budget."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_rgb
from pytest import approx

import pushgate
from pushgate.budget.signal_scans import SignalScans
from pushgate.cli import plots
from pushgate.errors import InputError
from pushgate.figures import design, maps, style
from pushgate.model.experiment import Experiment
from pushgate.model.gate import at_beat
from pushgate.model.pulses import SampledPulse
from pushgate.model.scans import lasting
from pushgate.model.sources import TERMS
from pushgate.study.config import read_study
from pushgate.study.plan import plan_jobs
from running import DATA

FLIPPED = ("flipped_0", "flipped_1", "flipped_2")
# One loop in 25 µs, deep in the Lamb-Dicke limit and without a carrier. The second mode is idle.
ETA, DETUNING, RABI, PHONONS = 0.04, 40e3, 500e3, 0.3
GATE = {
    "profile": "ms",
    "modes": {"frequencies": ["10 MHz", "11 MHz"], "lamb_dicke": [[ETA, ETA], [1e-5, -1e-5]]},
    "wave": {"mode": 1, "detuning": "40 kHz", "phase": "pi/2", "geometry": "phase-insensitive"},
}
SETUP = {"gate": GATE, "environment": {"phonons": PHONONS}}
SQUARE = "--duration 25us --amplitude 500kHz"


def textbook(time, detuning=DETUNING):
    """Return the three probabilities of Sørensen and Mølmer's square pulse."""
    angle, area = math.tau * detuning * time, math.tau * ETA * RABI * time
    blur = (area * np.sinc(angle / math.tau)) ** 2 * (PHONONS + 0.5)
    phase = area**2 * (angle - np.sin(angle)) / np.where(abs(angle) < 1e-6, 1, angle) ** 2
    even, swing = (3 + np.exp(-4 * blur)) / 8, np.cos(phase) * np.exp(-blur) / 2
    return np.array([even + swing, 1 - 2 * even, even - swing])


@pytest.fixture
def draw(call, monkeypatch):
    """Evaluate with one option for a figure. Return its axes by their x label, and the budget."""
    figures = []
    monkeypatch.setattr(plots, "_save", lambda figure, path: figures.append(figure))

    def draw(options, setup=SETUP, command="evaluate"):
        Path("setup.yaml").write_text(json.dumps(setup))
        code, out, err = call(f"{command} --setup setup.yaml --json {options} figure.png")
        assert code == 0, err
        return figures.pop().axes, json.loads(out)

    return draw


def labelled(panels, start):
    (axes,) = (each for each in panels if each.get_xlabel().startswith(start))
    return axes


def curves(axes, names=FLIPPED):
    lines = [next(each for each in axes.lines if each.get_label() == name) for name in names]
    return lines[0].get_xdata(), np.array([each.get_ydata() for each in lines])


def test_the_signals_are_the_textbooks_and_data_lie_over_them(draw, monkeypatch):
    monkeypatch.setattr("pushgate.cli.plots.signals._TIME_STEP", 1 / 8)
    monkeypatch.setattr("pushgate.cli.plots.signals._DETUNING_STEP", 1 / 3)
    Path("t.csv").write_text("time (ms),flipped_1,flipped_1_error\n0.01,0.2,0.03\n0.055,0.1,0.01\n")
    Path("d.csv").write_text("detuning (kHz),flipped_2 (%)\n-110,10\n40,50\n")
    phases = np.linspace(-1, 4, 11)
    rows = "".join(f"{x},{0.9 * math.sin(2 * (x - 0.6))}\n" for x in phases)
    Path("p.csv").write_text("phase (rad),parity\n" + rows)
    panels, _ = draw(f"{SQUARE} --measured t.csv --measured d.csv --measured p.csv --plot-signals")

    axes = labelled(panels, "duration of the gate (µs)")
    time, drawn = curves(axes)
    assert drawn == approx(textbook(time * 1e-6), abs=0.01)
    assert time.max() >= 55
    ((points, _, (bars,)),) = axes.containers
    assert points.get_xydata() == approx(np.array([[10, 0.2], [55, 0.1]]))
    assert bars.get_segments()[0][:, 1] == approx([0.17, 0.23])

    axes = labelled(panels, "detuning from mode 1 (kHz)")
    detuning, drawn = curves(axes)
    assert drawn == approx(textbook(25e-6, detuning * 1e3), abs=0.01)
    assert detuning.min() <= -110
    assert axes.containers[0][0].get_xydata() == approx(np.array([[-110, 0.1], [40, 0.5]]))

    phase, (parity,) = curves(labelled(panels, "analysis phase"), ["parity"])
    assert phase[[0, -1]] == approx([-1, 4])
    assert parity == approx(np.sin(2 * (phase - 0.6)), abs=0.03)


def test_the_scans_meet_the_budget_of_a_noisy_gate(draw, monkeypatch):
    monkeypatch.setattr("pushgate.cli.plots.signals._TIME_STEP", 1 / 2)
    monkeypatch.setattr("pushgate.cli.plots.signals._DETUNING_STEP", 2)
    noisy = SETUP | {"noise": {"mode_frequency": "2 kHz"}}
    noisy["environment"] = {"phonons": PHONONS, "heating_rate": ["1000 /s", "0 /s"]}
    panels, budget = draw("--duration 15us --ramp 1us --amplitude 500kHz --plot-signals", noisy)
    for start, own in (("duration", 15), ("detuning", 40)):
        x, drawn = curves(labelled(panels, start))
        assert drawn[:, np.isclose(x, own)].ravel() == approx(
            [budget[n] for n in FLIPPED], abs=1e-3
        )
    _, (parity,) = curves(labelled(panels, "analysis phase"), ["parity"])
    assert np.ptp(parity) / 2 == approx(budget["parity_contrast"], abs=1e-3)
    # Equal ions stay in the triplet, whose state with one flip has the parity 1 at every phase.
    assert parity[:-1].mean() == approx(budget["flipped_1"], abs=1e-3)


@pytest.mark.parametrize("ramp", ["0 us", "2 us"])
def test_both_scans_follow_the_budgets_of_their_points(ramp):
    """Without ramps the carrier swings with the duration. Most beats are left to a spline."""
    setup = pushgate.read_setup(DATA / "slow/ms-square.yaml")
    gate, around = setup.gate, {"environment": setup.environment}
    pulse = gate.flat("25 us", ramp)
    durations = pulse.end * np.arange(30, 70) / 60
    beats = gate.wave.beat + np.arange(-10, 20) * math.tau / 20 / pulse.end
    scans = SignalScans(Experiment(gate, **around), pulse)
    found = np.hstack(
        [scans.against_duration(durations)[:, 1::3], scans.against_beat(beats)[:, 1::3]]
    )
    budgets = [pushgate.evaluate(gate, lasting(pulse, each), **around) for each in durations[1::3]]
    budgets += [pushgate.evaluate(at_beat(gate, each), pulse, **around) for each in beats[1::3]]
    for name, drawn in zip(FLIPPED, found, strict=True):
        assert drawn == approx([getattr(each, name) for each in budgets], abs=4e-3)


def test_a_push_has_the_signals_of_its_budget_and_a_readout(draw):
    setup = {"gate": {"G": 1e-3}, "environment": {"phonons": 1, "readout_error": 0.1}}
    panels, budget = draw("--tau 5 --plot-signals", setup)
    time, drawn = curves(labelled(panels, "duration"))
    mixing = np.array([[0.81, 0.09, 0.01], [0.18, 0.82, 0.18], [0.01, 0.09, 0.81]])
    assert drawn[:, np.isclose(time, 50)].ravel() == approx(
        mixing @ [budget[n] for n in FLIPPED], 1e-4
    )
    _, (parity,) = curves(labelled(panels, "analysis phase"), ["parity"])
    assert np.ptp(parity) / 2 == approx(0.64 * budget["parity_contrast"], 1e-3)


def test_the_time_scan_of_an_echo_shows_no_aliases_of_the_beat(draw, monkeypatch):
    monkeypatch.setattr("pushgate.cli.plots.signals._DETUNINGS", 0.05)
    monkeypatch.setattr("pushgate.cli.plots.signals._TIME_STEP", 1 / 23)
    panels, _ = draw("--duration 50us --echo --amplitude 354kHz --plot-signals")
    _, drawn = curves(labelled(panels, "duration"))
    assert np.abs(np.diff(drawn, 2)).max() < 0.05


@pytest.mark.parametrize("interpolation", ["constant", "linear", "cubic"])
@pytest.mark.parametrize("column", ["phase", "detuning"])
@pytest.mark.parametrize("length", [0.3, 4, 6.7])
def test_a_pulse_that_is_cut_short_is_the_same_until_then(interpolation, column, length):
    time = np.arange(2, 12.0)
    pulse = SampledPulse(time, np.sin(time / 4), interpolation, **{column: np.cos(time / 5)})
    cut, before = lasting(pulse, length), 2 + length * np.linspace(0, 0.999, 50)
    assert cut.end == approx(2 + length)
    assert cut(before) == approx(pulse(before), abs=1e-7)
    assert cut.phase_at(before) == approx(pulse.phase_at(before), abs=1e-7)
    assert lasting(pulse, 20) is pulse


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ("time (us),flipped_0\n1,1\n2,1", "", "--measured goes with --plot-signals"),
        (
            "time (s),flipped_0\n1,1\n2,1",
            "--plot-signals a.png",
            "and 500 µs for this gate, got 1 s",
        ),
        ("detuning (MHz),flipped_0\n3,1\n4,1", "--plot-signals a.png", "counts from the mode"),
        ("time (us),parity\n1,1\n2,1", "--plot-signals a.png", "got only parity"),
        ("phase (rad),flipped_0\n1,1\n2,1", "--plot-signals a.png", "needs parity"),
    ],
)
def test_a_scan_that_has_no_place_in_the_figure_is_refused(call, table, options, words):
    Path("setup.yaml").write_text(json.dumps(SETUP))
    Path("scan.csv").write_text(table + "\n")
    code, _, err = call(f"evaluate --setup setup.yaml {SQUARE} --measured scan.csv {options}")
    assert (code, words in " ".join(err.split())) == (2, True), err


def test_a_slow_gate_shows_its_rabi_frequency_its_beat_and_its_loop(draw):
    Path("p.csv").write_text(
        "# interpolation: constant\ntime (us),rabi_frequency (kHz),detuning (kHz)\n"
        "0,500,0\n25,250,-20\n75,250,0\n"
    )
    (envelope, beat, loop), _ = draw("--pulse p.csv --plot")
    assert envelope.get_ylabel() == "Rabi frequency (kHz)"
    assert envelope.lines[0].get_xydata() == approx(np.array([[0, 500], [25, 250], [75, 250]]))
    modulated, mode = beat.lines
    assert modulated.get_ydata()[:2] == approx([10.04, 10.02])
    assert mode.get_ydata() == approx([10, 10])
    # Both parts close a circle through 0, of radius ηΩ/Δ = 1/2.
    alpha = loop.lines[0].get_xydata() @ [1, 1j]
    assert np.abs(alpha - alpha[np.abs(alpha).argmax()] / 2) == approx(0.5, abs=0.02)


def test_the_bars_of_the_modes_add_up_to_the_sloshing(draw):
    (bars, *_), budget = draw("--duration 20us --amplitude 500kHz --plot-modes")
    unit = float(bars.get_ylabel().removeprefix("error / "))
    heights = [each.get_height() for each in bars.patches]
    assert np.multiply(heights, unit) == approx([budget["sloshing_error"], 0], abs=1e-5)


def test_measured_modes_are_drawn_with_their_signs(draw):
    (spectrum, bars), _ = draw("--plot", command="modes")
    assert [each[0, 0] for each in spectrum.collections[0].get_segments()] == approx([10, 11])
    heights = np.diff(bars.collections[1].get_segments(), axis=1)[:, 0, 1]
    assert heights / heights[0] == approx(np.ravel(GATE["modes"]["lamb_dicke"]) / ETA)


def test_sensitivity_is_drawn_against_the_drift_in_hertz(draw):
    panels, _ = draw(f"{SQUARE} --correct-phase --plot-sensitivity")
    drift, error = labelled(panels, "drift of the modes (Hz)").lines[0].get_xydata().T
    _, noisy = draw(f"{SQUARE} --correct-phase --plot", SETUP | {"noise": {"mode_frequency": 1e3}})
    assert error[np.isclose(drift, 1e3)] == approx([noisy["infidelity"]], rel=0.15)


@pytest.mark.parametrize("profile", ["wave", "ms"])
def test_the_filter_of_a_slow_gate_gathers_the_error_of_the_budget(draw, profile):
    Path("s.csv").write_text("frequency (Hz),density\n100,1e-9\n11e6,1e-11\n")
    gate = GATE | {"profile": profile, "wave": {"mode": 1, "detuning": "10 kHz"}}
    setup = {"gate": gate, "environment": {"phonons": 0, "spectra": {"amplitude": "s.csv"}}}
    panels, budget = draw("--duration 100us --ramp 5us --plot-filter", setup)
    (gathered,) = (each for each in panels if each.get_ylabel() == "error up to here")
    assert gathered.lines[0].get_ydata()[-1] == approx(budget["amplitude_noise_error"], rel=0.03)


@pytest.fixture
def study_figures(here, monkeypatch):
    def study_figures(config, *groups):
        figures = {}
        monkeypatch.setattr(
            style, "write_figure", lambda figure, path, _: figures.update({path.stem: figure})
        )
        here.work_off(config, draw=groups)
        return {name: figure.axes for name, figure in figures.items()}

    return study_figures


def test_a_study_draws_its_signals_along_each_scan_with_the_data(study_figures):
    Path("d.csv").write_text("detuning (Hz),flipped_0\n-3e4,0.2\n9e4,0.8\n")
    config = SETUP | {
        "grid": {"duration": ["10 us", "20 us", "25 us", "30 us"], "amplitude": "500 kHz"},
        "scan": {"gate.wave.detuning": ["-20 kHz", "40 kHz", "60 kHz"]},
        "figures": {"formats": "png", "measured": "d.csv"},
    }
    figures = study_figures(config, "phase_and_sloshing")
    time, drawn = curves(figures["signals_duration"][0])
    assert time == approx([10, 20, 25, 30])
    assert drawn == approx(textbook(time * 1e-6), abs=0.01)
    assert figures["sloshing_error"][0].lines[0].get_xdata() == approx(time)
    (axes,) = figures["signals_detuning"]
    detuning, drawn = curves(axes)
    assert drawn == approx(textbook(25e-6, detuning * 1e3), abs=0.01)
    assert axes.containers[0][0].get_xydata() == approx(np.array([[-30, 0.2], [90, 0.8]]))
    assert not figures["signals_duration"][0].containers


def test_a_push_has_no_figure_of_signals_to_lay_a_scan_over(here):
    config = {"grid": {"G": 0, "duration": [20, 30], "temperature": 0}}
    here.configure(config)
    planned = [p for job in plan_jobs(read_study([Path("config.yaml")], {})) for p in job.outputs]
    assert [each for each in planned if "signals" in each] == []
    Path("t.csv").write_text("time (us),flipped_0\n1,1\n2,1\n")
    here.configure(config | {"figures": {"measured": "t.csv"}})
    with pytest.raises(InputError, match=r"t\.csv scans the time, so it needs a wave"):
        plan_jobs(read_study([Path("config.yaml")], {}))


def test_a_designed_pulse_is_drawn_in_kilohertz_with_its_phase():
    per_sample = {"time": [0, 1, 2], "force": [0, 0.1, 0], "pulse_phase": [0, math.pi, 0]}
    designs = xr.Dataset(
        {name: ("sample", each) for name, each in per_sample.items()} | {"infidelity": 1e-5},
        {"non_negative": False, "echo": False, "duration": [2.0]},
        {"time_unit": 1e-6, "rabi_unit": 1e6},
    )
    height, phase = design.pulses(designs).axes
    assert height.lines[-1].get_xydata() == approx(np.array([[0, 0], [1, 100], [2, 0]]))
    assert (phase.get_ylabel(), *phase.lines[-1].get_ydata()) == ("phase θ (π)", 0, 1, 0)


def test_each_pair_has_its_error_and_the_rabi_frequency_of_its_best_point():
    by_point = ("targets", "duration")
    pairs = xr.Dataset(
        {
            "infidelity": (by_point, [[1e-3, 1e-4], [2e-4, 1e-2], [np.nan, np.nan]]),
            "rabi_frequency_Hz": (by_point, [[9e4, 5e4], [8e4, 4e4], [7e4, 3e4]]),
        },
        {"targets": ["1,2", "1,3", "2,3"], "duration": [1.0, 2.0]},
    )
    error, drive = (each.collections[0].get_array() for each in maps.pairs(pairs).axes[:2])
    assert (error[0, 1:].tolist(), error.count()) == ([1e-4, 2e-4], 2)
    assert (drive[0, 1:].tolist(), drive.count()) == ([50, 80], 2)


def test_the_terms_of_a_budget_differ_in_colour():
    colours = [to_rgb(each) for each in (style.PALETTE[0], *(t.colour for t in TERMS.values()))]
    assert min(itertools.starmap(math.dist, itertools.combinations(colours, 2))) > 0.2
