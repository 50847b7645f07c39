"""The general kernel against reference cases, the fast path, and symmetries."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import pushgate
from apparatus import ACCURACY, EXPECTED, case, pulse, setup
from pushgate import Environment, Gate, GaussianPulse, PushgateWarning, Wave, evaluate
from pushgate.budget.evaluation import evaluate_points
from pushgate.errors import PhysicsError
from pushgate.model.experiment import Experiment
from pushgate.model.system import resolve
from pushgate.solvers.choice import solver_for
from pushgate.solvers.gaussian.evolution import ARRAYS
from pushgate.solvers.gaussian.pair import PairRefinement
from pushgate.solvers.gaussian.strings import StringRefinement
from pushgate.solvers.optical_phase import even_phases
from pushgate.solvers.points import points_of
from running import DATA

MOTION = ("gate_phase", "phase_error", "sloshing_error", "breathing_error", "infidelity")

with (DATA / "reference-values.csv").open() as file:
    PAPER_GATES = sorted(
        {tuple(list(row.values())[:6]) for row in csv.DictReader(file)},
    )


def figures(budget, names=(*MOTION, "anharmonic_error", "total_infidelity")):
    return [getattr(budget, name) for name in names]


@pytest.mark.parametrize(("command", "expected"), EXPECTED.items(), ids=range(len(EXPECTED)))
def test_reference_cases(command, expected):
    gate, played, temperature, environment = case(command)
    found = vars(evaluate(gate, played, temperature, environment=environment))
    for name, value in expected.items():
        figure = played.peak if name == "amplitude" else found[name]
        assert figure == approx(value, rel=ACCURACY.get(name, 1e-2), abs=0), name


@pytest.mark.parametrize("row", PAPER_GATES, ids="-".join)
def test_the_general_kernel_equals_the_fast_path(row):
    epsilon, a_over_d, G, tau, echo = map(float, row[1:])
    gate = Gate(G, epsilon=epsilon, a_over_d=a_over_d, origin=row[0], echo=bool(echo))
    arguments = (resolve(gate), gate.gaussian(tau), points_of(G), 1e-10)
    fast, general = PairRefinement(*arguments).solve(), StringRefinement(*arguments).solve()
    for name in ARRAYS:
        np.testing.assert_allclose(getattr(general, name), getattr(fast, name), rtol=0, atol=2e-9)


def test_the_rotation_of_strongly_pushed_modes_is_followed():
    gate = Gate(0.4, epsilon=0.5, a_over_d=0.01, origin="equilibrium")
    arguments = (resolve(gate), GaussianPulse(6, 5), points_of(gate.G), 1e-9)
    fast, general = PairRefinement(*arguments).solve(), StringRefinement(*arguments).solve()
    assert fast.rotation[0, 3] - fast.rotation[0, 0] > 6 * np.pi
    assert general.rotation == approx(fast.rotation)


def test_a_mirrored_crystal_gives_the_same_errors():
    keys = {"epsilon": 2, "a_over_d": 0.01, "common_well": True, "radial_frequencies": (5, 5.5)}
    keys |= {"weights": (-0.3, 1), "profile": "beam", "waist": 40}
    one = Gate(0.01, masses=(1, 1.4, 0.8, 1), targets=(1, 3), direction=(1, 0.5, 2), **keys)
    other = Gate(0.01, masses=(1, 0.8, 1.4, 1), targets=(4, 2), direction=(1, 0.5, -2), **keys)
    environment = Environment(heating_rate=1e-6, motional_coherence_time=1e6)
    first, second = (evaluate(g, one.gaussian(3), 1, environment=environment) for g in (one, other))
    assert figures(first) == approx(figures(second), rel=1e-6)


@pytest.mark.parametrize("direction", ["y", [1, 1, 0], [-3, 1, 0]])
def test_turning_the_push_between_equal_radial_axes_changes_nothing(direction):
    trap = pushgate.Trap("40Ca+", "1 MHz", count=3, radial_frequencies=["2.5 MHz"] * 2)
    keys = {"profile": "wave", "wave": Wave("400 nm", "2.4 MHz", 0.3), "weights": [-1, 1]}
    gates = trap.gate(direction="x", **keys), trap.gate(direction=direction, **keys)
    environment = Environment(phonons=0.2, heating_rate=100)
    first, second = (evaluate(g, GaussianPulse(4, 0.2), environment=environment) for g in gates)
    assert figures(first) == approx(figures(second), rel=1e-6)


def test_a_wide_beam_is_the_polynomial():
    polynomial = Gate(1e-3, echo=True, origin="equilibrium")
    played = polynomial.gaussian(6)
    beam = evaluate(replace(polynomial, profile="beam", waist=1e5, light_shift=False), played, 1)
    assert figures(beam, MOTION) == approx(figures(evaluate(polynomial, played, 1), MOTION), 1e-4)


def test_the_light_shift_only_turns_the_qubits():
    gate = setup("beam", waist="2 um", offset="0.8 um", echo=False).gate
    played = gate.gaussian(7.5)
    shifted, bare = (evaluate(replace(gate, light_shift=on), played, 1) for on in (True, False))
    assert shifted.infidelity == approx(bare.infidelity, rel=1e-8)
    depth = 2e-6**2 / (4 * 0.8e-6) / gate.units.length_unit
    turn = depth * played.amplitude * 7.5 * np.sqrt(np.pi)
    assert np.exp(1j * (shifted.z_rotation_1 - bare.z_rotation_1)) == approx(np.exp(-1j * turn))


def test_a_random_phase_is_the_mean_of_locked_ones():
    found, played = setup("light-shift-fast"), pulse("seven-segments")
    mean = evaluate(found.gate, played, environment=found.environment)
    gates = [
        replace(found.gate, wave=replace(found.gate.wave, phase=phase))
        for phase in np.linspace(0, 2 * np.pi, 36, endpoint=False) + 0.05
    ]
    scores = [
        evaluate_points(Experiment(gate, 0, found.environment), played, points_of(0))
        for gate in gates
    ]
    for name in ("gate_phase", "anharmonic_error"):
        assert getattr(mean, name) == approx(np.mean([each[name] for each in scores]), rel=1e-4)
    locked = np.mean([each["infidelity"] for each in scores])
    assert mean.infidelity - mean.optical_phase_error == approx(locked, rel=1e-4)


def test_phase_correction_in_a_wave_counts_the_width_of_the_packet():
    found = setup("light-shift")
    warm = {"environment": found.environment}
    corrected = pushgate.correct_phase(found.gate, pulse("five-segments").scaled(0.8), **warm)
    budget = evaluate(found.gate, corrected.pulse, **warm)
    assert abs(budget.gate_phase) == approx(3.22, abs=0.02)
    for factor in (0.999, 1.001):
        off = evaluate(found.gate, corrected.pulse.scaled(factor), **warm)
        assert off.phase_error > budget.phase_error


def test_a_point_gets_the_same_result_in_any_batch():
    gate = replace(setup("string-5").gate, profile="beam", waist=200)
    points, unit = points_of([[0], [2e-3]], [1.1, 0.9], [3, 4]), GaussianPulse(1, 1)
    warm = Experiment(gate, [0, 1.0], Environment(heating_rate=10))
    together = evaluate_points(warm, unit, points)
    alone = evaluate_points(warm, unit, points.select([2]))
    assert together["infidelity"][2].tolist() == alone["infidelity"][0].tolist()
    assert together["total_infidelity"][2] == approx(alone["total_infidelity"][0], rel=1e-6)


def test_shot_noise_in_a_wave_is_that_of_a_gate_with_another_trap():
    found, played = setup("light-shift", wave={"phase": 0.4}), pulse("five-segments")
    noisy = evaluate(found.gate, played, 0, noise=pushgate.Noise(trap_frequency=1e-4))
    errors = []
    for change in (-1e-4, 1e-4):
        other = setup(
            "light-shift", wave={"phase": 0.4}, trap_frequency=f"{1.9243 * (1 + change)} MHz"
        )
        time = played.time * found.trap.time_unit / other.trap.time_unit
        force = played.amplitude * found.trap.force_unit / other.trap.force_unit
        errors.append(
            evaluate(other.gate, pushgate.SampledPulse(time, force, "linear"), 0).infidelity
        )
    assert noisy.noise_error == approx(np.mean(errors) - noisy.infidelity + noisy.noise_error, 0.02)


def test_an_evolution_gives_the_budget_and_the_path():
    found, played = setup("light-shift"), pulse("five-segments")
    evolution = pushgate.propagate(found.gate, played, trajectory=True)
    assert evolution.trajectory.displacement[-1] == approx(evolution.displacement, abs=1e-8)
    budget = pushgate.error_budget(evolution, environment=found.environment)
    assert budget.total_infidelity == approx(1.0739e-3, rel=1e-3)
    solver = solver_for(Experiment(found.gate, None, found.environment), played)
    shares = solver.mode_errors(even_phases(solver.system, 8))
    assert [each.sum() for each in shares.values()] == approx([1.6318e-4, 1.9684e-4], rel=1e-3)


def test_a_large_third_order_is_flagged():
    with (
        pytest.warns(PushgateWarning, match="too warm"),
        pytest.warns(PushgateWarning, match="anharmonic_error .* bends too much"),
    ):
        evaluate(setup("light-shift-locked").gate, pulse("locked"), 8)


@pytest.mark.parametrize(
    ("gate", "played", "cause"),
    [
        (Gate(a_over_d=0.05, masses=(1, 1, 1)), GaussianPulse(1, -100), "collide"),
        (Gate(-0.5, masses=(1, 2, 1)), GaussianPulse(5, 5), "escape"),
    ],
)
def test_failures_have_a_cause(gate, played, cause):
    with pytest.raises(PhysicsError, match=cause):
        evaluate(gate, played, 1, environment=Environment(heating_rate=1e-6))


def test_krotov_points_to_design_where_its_adjoint_ends():
    gate = setup("string-5", echo=False).gate
    with pytest.raises(pushgate.PushgateError, match="`design` takes any setup"):
        pushgate.krotov(gate, gate.gaussian(5))


@pytest.mark.parametrize("tolerance", [1e-6, 1e-3])
def test_a_loose_tolerance_holds_for_the_errors_along_the_way(tolerance):
    found, played = setup("light-shift"), pulse("five-segments")
    loose, tight = (
        evaluate(found.gate, played, environment=found.environment, tolerance=each)
        for each in (tolerance, 1e-11)
    )
    for name in ("anharmonic_error", "heating_error", "motional_dephasing_error"):
        assert getattr(loose, name) == approx(getattr(tight, name), rel=0.1 * tolerance**0.5)
