import numpy as np
import pytest
from pytest import approx

import pushgate
from oracles import pair_oracle
from pushgate import Gate, PushgateError, correct_phase, error_budget, evaluate, krotov
from pushgate.model.design_options import Limits
from pushgate.paper.krotov import KrotovRun
from pushgate.paper.objective import Objective
from pushgate.solvers.gaussian.mesh import Mesh


def test_correction_starts_with_the_papers_rescaling():
    gate = Gate(0.01)
    found = correct_phase(gate, gate.gaussian(7.5))
    assert found.methods[:4] == ("start", "rescale", "rescale", "rescale")
    assert found.factors[1:4] == approx(found.factors[:3] * np.sqrt(np.pi / found.gate_phases[:3]))
    assert evaluate(gate, found.pulse, 0).gate_phase == approx(np.pi, abs=1e-8)


@pytest.mark.parametrize(
    "gate", [Gate(0.03), Gate(-0.2, origin="equilibrium"), Gate(0.03, echo=True)]
)
def test_the_search_takes_over_where_rescaling_stalls_or_loses_the_ions(gate):
    found = correct_phase(gate, gate.gaussian(5))
    assert found.methods[-1] == "search"
    assert len(found.methods) < 15
    assert evaluate(gate, found.pulse, 0).gate_phase == approx(np.pi, abs=1e-8)


def test_a_negative_phase_is_taken_to_minus_pi():
    time = np.linspace(0, 60, 400)
    gate = Gate(epsilon=0.5)
    pulse = pushgate.SampledPulse(time, np.sin(time * np.pi / 60) * np.sin(1.09 * time))
    assert correct_phase(gate, pulse).gate_phases[-1] == approx(-np.pi)


@pytest.mark.parametrize(("G", "factor"), [(0.05, 1), (0, 0)])
def test_an_unreachable_phase_is_reported(G, factor):
    with pytest.raises(PushgateError, match="cannot be reached"):
        correct_phase(Gate(G), Gate().gaussian(7.5).scaled(factor))


def test_the_objective_is_the_papers_and_its_gradient_equals_finite_differences():
    gate, random = Gate(0.03, epsilon=0.4, a_over_d=0.03), np.random.default_rng(0)
    objective = Objective(gate, Mesh(np.array([0.0, 3, 8]), np.array([12, 25])))
    amplitude = random.normal(1, 1, objective.nodes.size)
    pulse = pushgate.SampledPulse(objective.nodes, amplitude, "linear")
    phi, c, S = pair_oracle.evolve(gate, pulse, objective.nodes)
    expected = (phi @ [1, -1, -1, 1] - np.pi) ** 2 + np.sum(c**2) + np.sum((S - S[0]) ** 2)
    assert objective.value(objective.forward(amplitude)) == approx(expected / 2, rel=1e-9)

    def value(change):
        return objective.value(objective.forward(amplitude + change))

    differences = [(value(nudge) - value(-nudge)) / 2e-5 for nudge in 1e-5 * np.eye(amplitude.size)]
    assert objective.backward(objective.forward(amplitude)) == approx(differences, abs=2e-8)


def test_the_update_is_sequential_and_no_gradient_step():
    """A change early in the pulse alters the update later on, and never the other way round."""
    gate = Gate(0.03)
    objective = Objective(gate, Mesh(np.array([-10.0, 10]), np.array([100])))
    start = gate.gaussian(2)(objective.nodes)
    gradient = objective.backward(objective.forward(start)) / objective.weights
    late, everywhere = 0.5 * (objective.nodes > 0), np.full(start.size, 0.5)
    first_late = np.argmax(late)
    alone, after = (objective.forward(start, rate).amplitude - start for rate in (late, everywhere))
    assert alone[first_late] == approx(-0.5 * gradient[first_late])
    assert after[1] == approx(-0.5 * gradient[1])
    assert after[first_late] != approx(alone[first_late], rel=0.01)


@pytest.mark.parametrize(("tau", "gain"), [(3.5, 100), (5.5, 30), (7.5, 30)])
def test_krotov_cuts_sloshing(tau, gain):
    gate = Gate(2e-5)
    start = correct_phase(gate, gate.gaussian(tau)).pulse
    result = krotov(gate, start)
    before, after = (evaluate(gate, pulse, 1).sloshing_error for pulse in (start, result.pulse))
    assert before / after > gain
    assert error_budget(result.evolutions[-1], 1).sloshing_error == approx(after, rel=1e-6)
    assert (np.diff(result.objective) <= 0).all()
    assert (result.stop_reason, result.objective.size) == ("max_iterations", 201)


def test_a_step_that_is_far_too_large_is_cut_back_and_bounds_hold_throughout():
    gate = Gate(2e-3)
    run = KrotovRun(gate, gate.gaussian(3), Limits(5, non_negative=True), 30, step=1e3)
    amplitudes = np.array([run.state()["amplitude"] for _ in run.advance()])
    assert (amplitudes.min(), amplitudes.max()) == (0, 5)
    assert not amplitudes[:, [0, -1]].any()
    objective = run.result().objective
    assert (np.diff(objective) <= 0).all()
    assert objective[-1] < objective[0] / 2


def test_krotov_says_when_it_has_converged():
    result = krotov(Gate(), Gate().gaussian(1), max_amplitude=1e-3, step=1e5)
    assert result.stop_reason == "converged"
    assert result.objective.size < 200


def test_a_restored_run_ends_where_an_unbroken_one_does():
    def new_run():
        return KrotovRun(Gate(2e-3), Gate().gaussian(3), Limits(), 20, step=5)

    whole, resumed = new_run(), new_run()
    states = [whole.state() for _ in whole.advance()]
    resumed.restore(states[6])
    assert len(list(resumed.advance())) == 13
    assert (resumed.result().pulse.amplitude == whole.result().pulse.amplitude).all()


def test_krotov_refuses_echo():
    with pytest.raises(ValueError, match="echo must be off"):
        krotov(Gate(echo=True), Gate().gaussian(3))


def test_the_combined_strategy_meets_the_papers_goal():
    result = pushgate.combined_strategy(Gate(2e-3), 7.5, 1)
    assert result.depth == approx(1.0056004, abs=2e-6)
    final = result.budgets["krotov"]
    assert final.breathing_error < 1e-6
    assert final.phase_error + final.sloshing_error + final.breathing_error < 1e-4


def test_the_default_modulation_has_no_area_and_the_power_of_the_gaussian():
    gate, time = Gate(epsilon=0.2), np.linspace(-30, 30, 2001)
    plain, modulated = gate.gaussian(6)(time), gate.modulated(6)(time)
    assert modulated.sum() == approx(0, abs=1e-6)
    assert modulated @ modulated == approx(plain @ plain)
