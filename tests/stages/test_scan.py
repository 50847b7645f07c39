"""Scans, with the jobs done in this process. tests/workflow has them with Snakemake."""

import itertools
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from pytest import approx

import pushgate
from pushgate import Environment, Gate, PushgateWarning, Trap, Wave
from pushgate.errors import InputError
from pushgate.figures import budget, maps
from pushgate.study.config import check_study
from pushgate.study.plan import plan_jobs

GRID = {"G": 2e-3, "tau": 5.5, "temperature": 1}
CALCIUM = {"ion": "40Ca+", "trap_frequency": "1 MHz"}
WAVE = {"period": "2 um", "phase": 0.3, "between": np.pi}
LIGHT_SHIFT = CALCIUM | {"weights": [-1, 1], "profile": "wave", "wave": WAVE}


def stars(axes):
    return [line.get_xydata()[0].tolist() for line in axes.lines if line.get_marker() == "*"]


def test_two_keys_become_dimensions_and_a_map_marks_the_best_point(here):
    scan = {"gate.epsilon": [0.03, 0.5], "gate.a_over_d": ["1e-3", "4e-3"]}
    here.work_off({"grid": GRID, "scan": scan})
    errors = here.load("errors")
    assert errors["infidelity"].dims == ("epsilon", "a_over_d", "G", "tau", "temperature")
    expected = {}
    for epsilon, a_over_d in itertools.product([0.03, 0.5], [1e-3, 4e-3]):
        gate = Gate(2e-3, epsilon=epsilon, a_over_d=a_over_d)
        expected[epsilon, a_over_d] = pushgate.evaluate(gate, gate.gaussian(5.5), 1).infidelity
    assert errors["infidelity"].values.ravel() == approx(list(expected.values()), rel=1e-7)
    assert not {"epsilon", "a_over_d"} & set(errors.attrs)

    axes = maps.scan(errors).axes[0]
    epsilon, a_over_d = min(expected, key=expected.get)
    assert stars(axes) == [[[0.03, 0.5].index(epsilon), [1e-3, 4e-3].index(a_over_d)]]
    assert axes.collections[0].get_array().T.compressed() == approx(
        list(expected.values()), rel=1e-7
    )


def test_a_new_value_computes_only_itself(here):
    here.work_off({"grid": GRID, "scan": {"gate.epsilon": [0.03, 0.05]}})
    before = set(Path("results/points/propagate").glob("*/*.nc"))
    jobs = here.work_off({"grid": GRID, "scan": {"gate.epsilon": [0.03, 0.04, 0.05]}})
    assert jobs == {"propagate": 1, "score": 1}
    (new,) = set(Path("results/points/propagate").glob("*/*.nc")) - before
    assert xr.load_dataset(new)["gate.epsilon"].values.tolist() == [0.04]

    errors = here.load("errors")
    axes, values = maps.scan(errors).axes[0], errors["infidelity"].values.ravel()
    assert values[1] == approx(1.2587240e-02)
    assert axes.lines[0].get_ydata().tolist() == values.tolist()
    assert stars(axes) == [[[0.03, 0.04, 0.05][values.argmin()], values.min()]]


def test_the_beat_and_the_heating_rate_have_units_and_new_rates_propagate_nothing(here):
    def config(*rates):
        beats = {"from": "0.9 MHz", "to": "950 kHz", "points": 3}
        return {
            "gate": LIGHT_SHIFT,
            "environment": {"phonons": 0.05, "qubit_coherence_time": "20 ms"},
            "grid": {"tau": "2 us"},
            "scan": {"gate.wave.beat": beats, "environment.heating_rate": list(rates)},
        }

    assert here.work_off(config("10 /s")) == {"propagate": 1, "rate": 1}
    assert here.work_off(config("10 /s", "0.5 /ms", 0), draw=["breathing_and_infidelity"]) == {}
    errors = here.load("errors").squeeze()
    assert (errors["beat"].attrs["units"], errors["heating_rate"].attrs["units"]) == ("Hz", "1/s")
    assert errors["beat"].values.tolist() == [900e3, 925e3, 950e3]
    for beat, rate in ((900e3, 500), (950e3, 10), (925e3, 0)):
        wave = Wave(**WAVE, beat=f"{beat} Hz")
        gate = Trap(**CALCIUM).gate(weights=[-1, 1], profile="wave", wave=wave)
        environment = Environment(phonons=0.05, heating_rate=rate, qubit_coherence_time="20 ms")
        expected = pushgate.evaluate(gate, gate.gaussian("2 us"), environment=environment)
        found = errors.sel(beat=beat, heating_rate=rate)
        for name in set(vars(expected)) & set(found) - {"model", "pauli_errors"}:
            assert found[name].item() == approx(getattr(expected, name), rel=1e-5), name
        assert found["transfer_matrix"].values == approx(expected.channel.transfer_matrix, abs=1e-6)
    assert {"heating_error", "qubit_dephasing_error", "bell_state_error"} <= set(errors)

    rows = [row for row in here.table("budget") if row["along"] == "heating_rate"]
    line = errors.sel(beat=float(rows[0]["beat"]))
    assert [float(row["heating_error"]) for row in rows] == line["heating_error"].values.tolist()
    assert line["total_infidelity"].min() == errors["total_infidelity"].min()


def test_the_budget_shows_which_source_wins_where(here):
    scan = {"environment.heating_rate": {"from": 1e-9, "to": 1e-4, "points": 6, "spacing": "log"}}
    grid = {"G": 0, "tau": 8, "temperature": 0}
    config = {"grid": grid, "scan": scan, "environment": {"qubit_coherence_time": 1e5}}
    here.work_off(config | {"phase_correction": {}}, draw=["phase_correction"])
    rows = here.table("budget_phase_correction")
    assert [rows[0]["largest"], rows[-1]["largest"]] == ["qubit_dephasing_error", "heating_error"]
    assert float(rows[0]["qubit_dephasing_error"]) == approx(0.8 * 80 / 1e5)
    figure = budget.along_each_axis(here.load("phase_correction"))
    tops = [each.get_paths()[0].vertices[:, 1] for each in figure.axes[1].collections]
    assert (tops[0].min(), tops[-1].max()) == approx((0, 100), abs=0.5)
    assert {"heating", "qubit dephasing"} <= {each.get_text() for each in figure.legends[0].texts}


def test_a_scan_of_the_phonons_only_scores_the_stored_evolution(here):
    here.work_off({"grid": GRID})
    scan = {"environment.phonons": [0.1, 2]}
    jobs = here.work_off({"grid": GRID | {"temperature": 0}, "scan": scan})
    assert jobs == {"score": 1}
    gate, warm = Gate(2e-3), Environment(phonons=2)
    expected = pushgate.evaluate(gate, gate.gaussian(5.5), environment=warm).infidelity
    assert here.load("errors")["infidelity"].sel(phonons=2).item() == approx(expected)


def test_a_scan_that_changes_the_oscillator_units_keeps_its_axes_in_si(here):
    grid = {"waist": "2 um", "offset": "0.8 um", "tau": ["0.2 us", "0.3 us"]}
    scan = {"gate.ion": ["40Ca+", "9Be+"], "gate.trap_frequency": ["4 MHz", "5 MHz"]}
    config = {"gate": {"distance": "9 um"}, "grid": grid | {"temperature": "200 uK"}, "scan": scan}
    here.work_off(config, draw=["phase_and_sloshing"])
    found = here.load("errors").sel(ion="9Be+", trap_frequency=4e6, tau_s=3e-7)
    trap = Trap("9Be+", "4 MHz", "9 um")
    gate = trap.gate(waist="2 um", offset="0.8 um")
    expected = pushgate.evaluate(gate, gate.gaussian("0.3 us"), "200 uK")
    assert found["infidelity"].item() == approx(expected.infidelity, rel=1e-6)
    assert [found["G"].item(), found["epsilon"].item()] == approx([gate.G, trap.epsilon])


def test_a_string_that_buckles_costs_no_other_point(here):
    gate = CALCIUM | {"radial_frequencies": ["2 MHz", "2.1 MHz"]}
    config = {"gate": gate, "grid": {"tau": 4, "temperature": 0}, "scan": {"gate.count": [2, 3, 5]}}
    with pytest.warns(PushgateWarning, match="gate.count = 5: .*zigzag.*left out"):
        here.work_off(
            config | {"trajectories": {}, "modes": {}},
            draw=["breathing_and_infidelity", "trajectories", "modes"],
        )
    errors = here.load("errors").squeeze()
    assert errors["status"].values.tolist() == [0, 0, 6]
    assert errors.attrs["failures"] == "1 of 3 points failed: 1 unstable"
    three = Trap(**gate, count=3).gate()
    assert errors["infidelity"][1] == approx(
        pushgate.evaluate(three, three.gaussian(4), 0).infidelity
    )
    assert [row["status"] for row in here.table("scan")] == ["ok", "ok", "unstable"]
    modes = here.load("modes").sel(count=3)
    axial = modes["frequencies"].values[modes["axes"].values == "z"]
    assert axial**2 == approx([1, 3, 5.8])


def test_every_pair_of_a_string_gets_its_cell(here):
    grid = {"tau": 4, "temperature": 0}
    here.work_off({"gate": CALCIUM | {"count": 3}, "grid": grid, "scan": {"gate.targets": "all"}})
    cells = maps.pairs(here.load("errors")).axes[0].collections[0].get_array()
    for first, second in itertools.combinations((1, 2, 3), 2):
        gate = Trap(**CALCIUM, count=3).gate(targets=(first, second))
        expected = pushgate.evaluate(gate, gate.gaussian(4), 0).infidelity
        assert cells[first - 1, second - 1] == approx(expected, rel=1e-6)


def test_a_scan_reaches_noise_and_krotov(here):
    scan = {"gate.epsilon": [0.04, 0.08], "noise.amplitude": [1e-3, 2e-3]}
    config = {"grid": GRID, "scan": scan, "krotov": {"iterations": 2}}
    jobs = here.work_off(
        config | {"environment": {"heating_rate": 1e-6}}, draw=["krotov", "pulses"]
    )
    assert jobs["krotov"] == 2
    gate, heated = Gate(2e-3, epsilon=0.08), Environment(heating_rate=1e-6)
    noise = pushgate.Noise(amplitude=2e-3)
    noisy = pushgate.evaluate(gate, gate.gaussian(5.5), 1, noise=noise, environment=heated)
    found = here.load("noise").sel(epsilon=0.08, amplitude=2e-3)
    assert found["total_infidelity"].item() == approx(noisy.total_infidelity)
    (file,) = Path("results/pulses").glob("krotov_epsilon=0.08_*.csv")
    replayed = pushgate.evaluate(gate, pushgate.read_pulse(file), 1, environment=heated)
    last = here.load("krotov").sel(epsilon=0.08, iteration=2)
    assert last["total_infidelity"].item() == approx(replayed.total_infidelity, rel=1e-5)


def test_the_number_of_ions_is_scanned_through_design(here):
    design = {"duration": "2 us", "max_amplitude": 3, "starts": 1, "splines": 6, "temperature": 0}
    config = {"gate": CALCIUM, "design": design, "scan": {"gate.count": [2, 3]}}
    assert here.work_off(config, draw=["pulses"]) == {"design": 2, "try_neighbours": 2}
    designs = here.load("design")
    for count in (2, 3):
        (file,) = here.results.glob(f"pulses/design_count={count}_*.csv")
        gate = Trap(**CALCIUM, count=count).gate()
        expected = pushgate.evaluate(gate, pushgate.read_pulse(file), 0).infidelity
        assert designs["infidelity"].sel(count=count).item() == approx(expected)


@pytest.mark.parametrize("key", ["gate.epsilon", "environment.heating_rate"])
def test_the_jobs_do_not_grow_with_the_values(here, key):
    def steps(points):
        scan = {key: {"from": 0.01, "to": 0.1, "points": points}}
        return Counter(job.step for job in plan_jobs(check_study({"grid": GRID, "scan": scan})))

    assert steps(900) == steps(2)


@pytest.mark.parametrize("stage", ["grid", "phase_correction"])
def test_a_long_scan_in_a_wave_takes_a_few_jobs(here, stage):
    gate = LIGHT_SHIFT | {"wave": WAVE | {"phase": "random"}}
    scan = {"gate.wave.beat": {"from": "1.1 MHz", "to": "1.5 MHz", "points": 1000}}
    config = {"gate": gate, "model": "gaussian", "scan": scan, stage: {"tau": 9, "temperature": 0}}
    steps = Counter(job.step for job in plan_jobs(check_study(config)))
    assert steps["rate" if stage == "grid" else "correct_and_rate"] == 8


def test_a_range_takes_values_as_a_setup_does():
    scan = {"gate.wave.phase": {"from": "45 deg", "to": "pi/2", "points": 2}}
    scan["environment.spectra.amplitude"] = ["-130 dB/Hz", "1e-6 /√Hz"]
    study = check_study({"gate": LIGHT_SHIFT, "grid": {"tau": 5, "temperature": 0}, "scan": scan})
    phases, densities = study.stages["grid"].scan.axes().values()
    assert phases == approx([np.pi / 4, np.pi / 2])
    assert densities == approx([1e-13, 1e-12], abs=0)


LONG = {"from": 0.01, "to": 0.1, "points": 10**5}


@pytest.mark.parametrize(
    ("scan", "message"),
    [
        ({"gate.epsilom": [1]}, "unknown key 'gate.epsilom'; did you mean gate.epsilon"),
        ({"gate.beat": [1]}, "did you mean gate.wave.beat"),
        ({"gate": {"epsilon": [1]}}, "write each key in full, as in gate.epsilon"),
        ({"grid.tau": [1]}, "tau is an axis of grid"),
        ({"gate.G": [0, 1e-3]}, "gate.G sets G, which grid.G gives too"),
        ({"noise.amplitude": [0], "environment.spectra.amplitude": [0]}, "both become the dim"),
        ({"gate.epsilon": LONG, "gate.a_over_d": LONG}, "10,000,000,000 points"),
        ({"gate.epsilon": [0.04, -1]}, "at scan.gate.epsilon: epsilon must be .* got -1"),
        ({"gate.epsilon": []}, "at least one value"),
        ({"gate.count": [2.5]}, "count must be a whole number"),
        ({"gate.targets": [1, 2]}, "write a list of lists"),
        ({"environment.heating_rate": [1, -1]}, "heating_rate must be at least 0"),
        ({"noise.amplitude": [0.01, 5]}, "amplitude must be"),
        (["gate.epsilon"], "must be a section such as"),
    ],
)
def test_a_bad_scan_is_refused_at_once(scan, message):
    with pytest.raises(InputError, match=message):
        plan_jobs(check_study({"grid": GRID, "scan": scan}))


def test_a_scan_counts_towards_the_limit_of_the_grid():
    config = {"grid": GRID | {"G": LONG}, "scan": {"gate.epsilon": LONG | {"points": 60}}}
    with pytest.raises(InputError, match="with the scan, has 6,000,000 points"):
        check_study(config)


def test_a_map_of_few_values_has_a_cell_and_a_tick_for_each(here):
    scan = {"gate.count": [2, 3, 8], "gate.trap_frequency": ["0.5 MHz", "1 MHz"]}
    here.work_off({"gate": {"ion": "40Ca+"}, "grid": GRID, "scan": scan})
    axes = maps.scan(here.load("errors")).axes[0]
    assert [each.get_text() for each in axes.get_xticklabels()] == ["2", "3", "8"]
    assert axes.get_xlim() == (-0.5, 2.5)
