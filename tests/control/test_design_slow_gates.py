"""Design of slow gates: the rotating frame, the phase, and chains."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import lsq_linear

from apparatus import setup as fast_setup
from oracles import chain_oracle
from pushgate import (
    Environment,
    Gate,
    Noise,
    PushgateError,
    PushgateWarning,
    design,
    evaluate,
    read_pulse,
    read_setup,
    verify,
    write_pulse,
)
from pushgate.control.design import DesignOptions, DesignRun
from pushgate.control.design.problems import design_problem
from pushgate.model.experiment import Experiment
from pushgate.model.gate import amplitude_of, rabi_unit
from pushgate.model.system import resolve
from pushgate.solvers.design.descent import Box
from pushgate.solvers.weak.design.fitter import WeakFitter
from running import DATA, with_warnings

pytestmark = pytest.mark.filterwarnings("ignore:the bandwidth")

DRIFT, COLD = Noise(mode_frequency="200 Hz"), Environment(phonons=0.1)
LABORATORY = Environment(
    phonons=0.1, heating_rate="40 /s", motional_coherence_time="20 ms", scattering=2e-6
)


def setup(name, **gate):
    return read_setup(DATA / f"slow/{name}.yaml", **gate)


HOT_AXIS = Environment(phonons={"axial": 20, "radial": 0.05})
SHORT_CHAIN = setup("chain-15", count=4, targets=[1, 3], trap_frequency="0.5 MHz").gate


def short_chain(gate=SHORT_CHAIN, bound="200 kHz", **options):
    options = {"modulation": "both", "starts": 2, "splines": 16, "noise": DRIFT} | options
    return design(gate, None, "80 us", bound, environment=COLD, **options)


def hertz(gate, frequencies):
    return frequencies / (2 * np.pi * gate.units.time_unit)


def measured(gate, shifts):
    """Return a gate on the table of the modes along x, each moved by some Hz."""
    system = resolve(gate)
    moving = system.along_push.any(axis=0)
    frequencies = hertz(gate, system.modes.frequencies[moving]) + shifts
    table = system.profile.wavenumber * system.along_push[:, moving].T / np.sqrt(2)
    modes = {"frequencies": [f"{each} Hz" for each in frequencies], "lamb_dicke": table.tolist()}
    wave = {"beat": f"{hertz(gate, gate.wave.beat)} Hz"}
    return Gate(modes=modes, targets=gate.targets, profile="ms", wave=wave)


def replayed(path, gate, **conditions):
    system, second = resolve(gate), gate.units.time_unit
    moving = system.along_push.any(axis=0)
    eta = system.profile.wavenumber * system.along_push[:, moving] / np.sqrt(2)
    omega, targets = system.modes.frequencies[moving] / second, list(system.targets)
    pulse = chain_oracle.read(path)
    return chain_oracle.total(pulse, omega, eta, targets, gate.wave.beat / second, **conditions)


@pytest.mark.long
def test_a_pair_of_fifteen_ions_meets_its_goal_in_another_integrator(tmp_path):
    gate, file = setup("chain-15").gate, tmp_path / "pulse.csv"
    result = design(
        gate, None, "250 us", "150 kHz", modulation="both", noise=DRIFT, environment=COLD
    )
    write_pulse(file, result.pulse, gate=gate)
    total = replayed(file, gate, phonons=0.1, drift=2 * np.pi * 200)
    assert result.budget.total_infidelity == approx(total, rel=0.05)
    assert total <= 1.5e-5
    assert read_pulse(file, gate=gate).peak * rabi_unit(gate) <= 150e3


@pytest.mark.long
def test_a_design_for_a_laboratory_holds_there_and_beats_the_blind_one(tmp_path):
    gate, file = replace(SHORT_CHAIN, crosstalk=0.02), tmp_path / "pulse.csv"
    there = {"noise": DRIFT, "environment": LABORATORY}
    aware = design(gate, None, "80 us", "200 kHz", modulation="both", **there)
    write_pulse(file, aware.pulse, gate=gate)
    # A uniform field heats the centre of mass alone, whose frequency is 3 MHz.
    heating = np.array([0, 0, 0, 40 * 4 * 0.5 / 3])
    noise = {"drift": 2 * np.pi * 200, "heating": heating, "dephasing": 2 / 20e-3}
    total = replayed(file, gate, phonons=0.1, scattering=2e-6, crosstalk=0.02, **noise)
    assert aware.budget.total_infidelity == approx(total, rel=0.02)
    assert total < 0.8 * evaluate(gate, short_chain().pulse, **there).total_infidelity


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:this pulse cancels the carrier")
@pytest.mark.parametrize(("duration", "bound"), [("25 us", "450 kHz"), ("36 us", "300 kHz")])
def test_a_fast_molmer_sorensen_gate_holds_in_the_schrodinger_equation(duration, bound):
    found = setup("ms-fast")
    state = {"environment": found.environment}
    result, said = with_warnings(
        design, found.gate, None, duration, bound, modulation="both", **state
    )
    exact = verify(found.gate, result.pulse, **state).schrodinger_infidelity
    assert exact < 1e-5
    assert duration == "25 us" or not said
    admitted = result.budget.carrier_error / 3 if "carrier_error can be a third low" in said else 0
    assert result.budget.total_infidelity == approx(exact, rel=0.1, abs=admitted)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "duration", "bound", "share"),
    # In a standing wave the phase has nothing to add, and must do no harm.
    [("light-shift", "1 us", 3, 0.5), ("light-shift-locked", "0.6 us", 12, 1)],
)
def test_the_phase_helps_a_fast_wave_too(name, duration, bound, share):
    found = fast_setup(name)
    options = {"environment": found.environment, "starts": 2, "splines": 8, "target": 1}
    alone, both = (
        design(found.gate, None, duration, bound, modulation=each, **options)
        for each in ("amplitude", "both")
    )
    assert both.budget.model == "gaussian"
    assert both.budget.total_infidelity <= 1.001 * share * alone.budget.total_infidelity
    exact = verify(found.gate, both.pulse, environment=found.environment)
    assert exact.model_infidelity == approx(exact.schrodinger_infidelity, rel=0.1)


@pytest.mark.parametrize(
    ("gate", "options"),
    [
        (replace(SHORT_CHAIN, crosstalk=0.03, strengths=(1, 0.8)), {"modulation": "both"}),
        (setup("ms-fast").gate, {"modulation": "both", "segments": 9}),
        (replace(SHORT_CHAIN, qubit_offset=["2 kHz", "-1 kHz"], echo=True), {"modulation": "both"}),
        (setup("light-shift").gate, {"modulation": "phase", "splines": 6}),
        (setup("kerr", weights=[0, 1]).gate, {"optimise_beat": True, "splines": 9}),
    ],
)
def test_the_derivatives_are_those_of_finite_differences(gate, options):
    experiment = Experiment(gate, 0, LABORATORY, replace(DRIFT, amplitude=0.01), model="weak")
    options = DesignOptions(250, amplitude_of("bound", "300 kHz", gate), **options)
    fitter, random = WeakFitter(design_problem(experiment, options)), np.random.default_rng(1)
    objective = fitter._objective(gate.wave.beat)
    x = fitter._coordinates(next(fitter.starts(random)))
    x, step = x + 0.2 * random.normal(size=x.size), 1e-6 * random.normal(size=x.size)
    found = objective.derivatives(x, objective.value(x))
    up, down = objective.value(x + step), objective.value(x - step)
    assert 2 * found.jacobian @ step == approx(up.rows - down.rows, rel=1e-5, abs=1e-14)
    assert 2 * found.gradient @ step == approx(up.rest - down.rest, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("gate", "environment", "noise"),
    [
        (replace(SHORT_CHAIN, crosstalk=0.05, strengths=(1, -0.8)), COLD, None),
        (SHORT_CHAIN, Environment(phonons=0.5), Noise(mode_frequency=1500, amplitude=3e-3)),
        (read_setup(DATA / "laboratory/offset.yaml", echo=True).gate, COLD, None),
        (replace(SHORT_CHAIN, focus={"waist": "400 nm", "offset": "100 nm"}), HOT_AXIS, None),
        (setup("light-shift").gate, LABORATORY, None),
        (setup("kerr").gate, setup("kerr").environment, None),
        (setup("kerr", weights=[0, 1]).gate, COLD, DRIFT),
    ],
)
def test_the_rotating_frame_foresees_the_total(gate, environment, noise):
    experiment = Experiment(gate, 0, environment, noise)
    duration, bound = 80e-6 / gate.units.time_unit, amplitude_of("bound", "200 kHz", gate)
    fitter = WeakFitter(
        design_problem(experiment, DesignOptions(duration, bound, modulation="both", splines=12))
    )
    # On its own beat. Another mode would be free of the Kerr shift.
    fitted = fitter._plain_fit(gate.wave.beat, np.random.default_rng(0), 25)
    assert fitter.finished(fitted).error == approx(fitted.error, rel=0.15)


def test_a_fit_with_nothing_left_to_gain_does_not_outrun_its_grid():
    gate, environment = setup("kerr").gate, setup("kerr").environment
    options = {"modulation": "both", "splines": 12, "environment": environment}
    assert design(gate, None, "80 us", "200 kHz", **options).budget.total_infidelity < 1e-8


def test_a_design_for_drift_holds_between_its_nodes():
    drift = Noise(mode_frequency="1 kHz")
    gate, shifts = measured(SHORT_CHAIN, 0), np.linspace(-3500, 3500, 15)
    robust, blind = (short_chain(gate, noise=each) for each in (drift, None))
    totals = [
        evaluate(measured(SHORT_CHAIN, shift), robust.pulse, environment=COLD).total_infidelity
        for shift in shifts
    ]
    mean = np.average(totals, weights=np.exp(-((shifts / 1000) ** 2) / 2))
    assert robust.budget.total_infidelity == approx(mean, rel=0.1)
    assert mean < evaluate(gate, blind.pulse, noise=drift, environment=COLD).total_infidelity / 3


def test_the_limits_hold_on_the_whole_curve_of_a_modulated_pulse():
    free = short_chain().pulse
    time = np.linspace(0, free.end, 20_001)

    def slew(pulse):
        return np.abs(np.diff(pulse(time)) / np.diff(time)).max()

    limits = {"bound": 0.8 * free.peak, "max_slew": slew(free) / 2, "non_negative": True}
    result = short_chain(**limits)
    assert 0 <= result.pulse(time[:-1]).min() < result.pulse(time).max() <= limits["bound"]
    assert 0.9 * limits["max_slew"] < slew(result.pulse) <= limits["max_slew"]
    assert result.budget.total_infidelity < 1e-3


def test_the_phase_alone_is_shaped_under_a_flat_top():
    result = short_chain(modulation="phase", ramp="6 us")
    flat = SHORT_CHAIN.flat("80 us", "6 us", result.pulse.peak)
    time = np.linspace(0, flat.end, 2001)
    assert result.pulse(time) == approx(flat(time), abs=5e-3 * flat.peak)
    assert np.ptp(np.diff(result.pulse.phase_at(time))) > 0
    assert result.budget.total_infidelity < 1e-4


@pytest.mark.parametrize(
    ("options", "cells", "goal"),
    [({"segments": 30, "splines": None}, 30, 2e-3), ({"sample_rate": "25 MS/s"}, 2000, 1e-4)],
)
def test_amplitude_and_phase_are_held_together(options, cells, goal):
    result = short_chain(**options)
    assert (result.pulse.interpolation, result.pulse.phase.size) == ("constant", cells + 1)
    assert np.diff(result.pulse.time) == approx(
        [80e-6 / SHORT_CHAIN.units.time_unit / cells] * cells
    )
    assert result.budget.total_infidelity < goal


def test_a_better_beat_is_found_for_the_amplitude_alone():
    kept, free = (
        short_chain(modulation="amplitude", optimise_beat=each, target=1) for each in (False, True)
    )
    assert not free.pulse.is_modulated
    again = evaluate(free.gate, free.pulse, noise=DRIFT, environment=COLD).total_infidelity
    assert again == free.budget.total_infidelity < kept.budget.total_infidelity / 2


def test_yesterdays_pulse_follows_the_modes_in_a_few_fits():
    yesterday, fits = short_chain(measured(SHORT_CHAIN, 0)), []
    today = measured(SHORT_CHAIN, np.array([3100, 2700, 3400, 2900]))
    stale = evaluate(today, yesterday.pulse, noise=DRIFT, environment=COLD)
    result = short_chain(
        today, start=yesterday.pulse, starts=None, progress=lambda *_: fits.append(1)
    )
    assert len(fits) == 3
    assert (
        result.budget.total_infidelity
        < 1.2 * yesterday.budget.total_infidelity
        < stale.total_infidelity / 10
    )


def test_a_bound_that_is_too_low_is_told_what_would_do():
    with pytest.warns(PushgateWarning) as caught:
        poor = short_chain(bound="40 kHz")
    advice = str(caught[-1].message)
    assert "max_amplitude of 40 kHz is too low" in advice
    needed = advice.split("About ")[1].split(" is needed")[0]
    assert short_chain(bound=needed).budget.total_infidelity < 2e-4 < 0.1 < poor.budget.infidelity
    with pytest.warns(PushgateWarning, match="too low|out of reach"):
        short_chain(bound=f"{float(needed.split()[0]) / 1.6} kHz", target=1e-4)


def test_a_seed_fixes_a_modulated_pulse_with_any_threads_and_across_a_restore():
    options = DesignOptions(
        250, amplitude_of("bound", "200 kHz", SHORT_CHAIN), modulation="both", splines=10, starts=3
    )
    whole, resumed = (DesignRun(Experiment(SHORT_CHAIN, 0), options, each) for each in (1, 2))
    states = [whole.state() for _ in whole.advance()]
    resumed.restore(states[1])
    assert [fraction for fraction, _ in resumed.advance()][-1] == 1
    assert (resumed.best_pulse().phase == whole.best_pulse().phase).all()


@pytest.mark.parametrize(
    ("gate", "options", "message"),
    [
        (Gate(), {"modulation": "both"}, "modulation both needs profile wave or ms"),
        (Gate(), {"duration": 3000}, "duration must be at most 2000"),
        (SHORT_CHAIN, {"modulation": "frequency"}, "modulation must be"),
        (SHORT_CHAIN, {"ramp": 5}, "ramp needs modulation phase"),
        (SHORT_CHAIN, {"modulation": "phase", "ramp": 101}, "ramp must be at most half"),
        (SHORT_CHAIN, {"modulation": "phase", "ramp": 0, "max_slew": 1}, "ramp must be above 0"),
        (SHORT_CHAIN, {"model": "exact"}, "model must be"),
        (SHORT_CHAIN, {"duration": "1 s"}, "duration must be"),
        (replace(SHORT_CHAIN, strengths=(1, 0)), {}, "strengths must not be 0"),
    ],
)
def test_bad_options_are_refused(gate, options, message):
    with pytest.raises(PushgateError, match=message):
        design(gate, 0, **{"duration": 200, "max_amplitude": 1} | options)


@pytest.mark.parametrize("seed", range(5))
def test_a_step_in_a_box_is_the_least_point_that_scipy_finds(seed):
    random, ones = np.random.default_rng(seed), np.ones(6)
    matrix, aim = random.normal(size=(14, 6)), 6 * random.normal(size=14)
    x = random.normal(size=6).clip(-1, 1)
    step = Box(-ones, ones).stepper(x, matrix.T @ matrix)(matrix.T @ (matrix @ x - aim))
    assert step == approx(lsq_linear(matrix, aim, (-1, 1), "bvls").x, abs=1e-8)


@pytest.mark.filterwarnings("ignore:this pulse cancels the carrier")  # The blind one has no noise.
@pytest.mark.parametrize(
    "spectra", [{"field": 3e-12}, {"trap_frequency": 3e-13}, {"amplitude": 1e-9}], ids=str
)
def test_a_slow_design_lowers_the_error_of_a_spectrum(spectra):
    gate, noisy = setup("ms").gate, Environment(phonons=0.05, spectra=spectra)
    options = {"modulation": "both", "starts": 3, "target": 1}
    blind, aware = (
        design(gate, None, "100 us", "300 kHz", environment=each, **options).pulse
        for each in (Environment(phonons=0.05), noisy)
    )
    before, after = (evaluate(gate, each, environment=noisy) for each in (blind, aware))
    assert after.total_infidelity < 0.9 * before.total_infidelity
