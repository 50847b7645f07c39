import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from oracles import pair_oracle
from pushgate import Gate, GaussianPulse, PushgateError, SampledPulse, propagate
from pushgate.model.system import resolve
from pushgate.solvers.gaussian.evolution import ARRAYS
from pushgate.solvers.gaussian.mesh import Mesh
from pushgate.solvers.gaussian.propagation import propagate_on_mesh, propagate_points
from pushgate.solvers.points import points_of


def distance(evolution, expected):
    found = evolution.phase, evolution.displacement, evolution.symplectic
    return max(np.abs(a - b).max() for a, b in zip(found, expected, strict=True))


@pytest.mark.parametrize(
    ("gate", "tau"),
    [
        (Gate(2e-3), 5.5),
        (Gate(2e-3), 0.5),
        (Gate(2e-3, epsilon=1.5), 3),
        (Gate(0.5, origin="equilibrium"), 3),
        (Gate(-0.02, epsilon=0.2, a_over_d=0.05, echo=True), 2),
        (Gate(1e-3, origin="equilibrium"), 200),
    ],
)
def test_gaussians_match_another_integrator(gate, tau):
    pulse = gate.gaussian(tau)
    assert (
        distance(propagate(gate, pulse), pair_oracle.evolve(gate, pulse, pulse.breakpoints)) < 3e-9
    )


@pytest.mark.parametrize("interpolation", ["cubic", "linear", "constant"])
@pytest.mark.parametrize("echo", [False, True])
def test_uneven_samples_with_jumps_at_the_ends_match_another_integrator(interpolation, echo):
    random, gate = np.random.default_rng(1), Gate(0.01, echo=echo)
    time = np.cumsum(random.uniform(0.05, 2, 12))
    pulse = SampledPulse(time, random.normal(0, 2, 12), interpolation)
    assert distance(propagate(gate, pulse), pair_oracle.evolve(gate, pulse, time)) < 2e-9


def test_a_narrow_pulse_after_a_long_wait_gives_its_impulse():
    pulse = SampledPulse([0, 5000, 5000.0005, 5000.001], [0, 0, 2000, 0], "linear")
    assert propagate(Gate(), pulse).displacement[3, 2:] == approx([-1, 1], abs=1e-6)


def test_the_integrator_is_of_eighth_order():
    gate = Gate(0.02, epsilon=0.3, a_over_d=0.02)
    pulse = gate.gaussian(2)
    expected, errors = pair_oracle.evolve(gate, pulse, pulse.breakpoints), []
    for steps in (20, 40):
        mesh = Mesh(pulse.breakpoints, np.array([steps]))
        batch = propagate_on_mesh(
            resolve(gate), mesh, pulse(mesh.kick_times())[None], points_of(gate.G)
        )
        errors.append(distance(batch, expected))
    assert math.log2(errors[0] / errors[1]) == approx(8, abs=0.4)


gates = st.builds(
    Gate,
    st.floats(-0.02, 0.05),
    epsilon=st.floats(0.02, 1.5),
    a_over_d=st.floats(1e-3, 0.01),
    origin=st.sampled_from(["trap", "equilibrium"]),
    echo=st.booleans(),
)


@given(gates, st.floats(0.5, 20), st.sampled_from([1e-4, 1e-7, 1e-9]))
def test_the_error_is_within_the_tolerance_and_S_is_symplectic(gate, tau, tolerance):
    pulse = gate.gaussian(tau)
    found, tight = (propagate(gate, pulse, tolerance=each) for each in (tolerance, 1e-12))
    assert distance(found, (tight.phase, tight.displacement, tight.symplectic)) < 1.5 * tolerance
    S = found.symplectic
    assert np.abs(S.swapaxes(1, 2) @ pair_oracle.J @ S - pair_oracle.J).max() < 1e-12


def test_a_point_has_the_same_bits_alone_and_in_a_dense_batch():
    gate, G = Gate(), np.linspace(0, 0.03, 1000)
    pulse = gate.gaussian(3.5)
    batch = propagate_points(resolve(gate), pulse, points_of(G), 1e-9)
    for index in range(0, G.size, 7):
        alone = propagate(Gate(G[index]), pulse)
        assert all((getattr(alone, n) == getattr(batch, n)[index]).all() for n in ARRAYS)


def test_the_rotation_is_the_integral_of_the_mode_frequencies_for_a_slow_pulse():
    gate = Gate(0.05, a_over_d=1e-8, origin="equilibrium")
    pulse, time = GaussianPulse(30, 4), np.linspace(-150, 150, 3001)
    stiffness = 1 + 2 * gate.G * pulse(time)
    expected = np.trapezoid(np.sqrt(stiffness) + np.sqrt(stiffness + gate.epsilon), time)
    assert propagate(gate, pulse).rotation[3] == approx(expected, abs=0.01)


@pytest.mark.parametrize("echo", [False, True])
def test_the_trajectory_passes_through_the_states_on_the_way(echo):
    gate = Gate(0.01, echo=echo)
    pulse = gate.gaussian(2)
    evolution = propagate(gate, pulse, trajectory=True)
    path = evolution.trajectory
    assert path.time[[0, -1]] == approx([-10, 30 if echo else 10])
    assert path.displacement[-1] == approx(evolution.displacement, abs=1e-8)
    at = np.searchsorted(path.time, 1.0)
    expected = pair_oracle.evolve(Gate(0.01), pulse, [-10, path.time[at]])[1]
    assert path.displacement[at] == approx(expected, abs=1e-8)
    assert path.amplitude[at] == approx(pulse(path.time[at]))


@pytest.mark.parametrize(
    ("gate", "amplitude", "cause"),
    [(Gate(), -3000, "collide"), (Gate(-0.5), 5, "cancels the confinement")],
)
def test_lost_ions_are_reported_by_cause(gate, amplitude, cause):
    with pytest.raises(PushgateError, match=cause):
        propagate(gate, GaussianPulse(5, amplitude))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Gate(math.nan), "G must be .* got nan"),
        (lambda: Gate(epsilon=-1), "epsilon must be at least 1e-08 .* got -1"),
        (lambda: Gate(origin="centre"), "origin must be one of trap, equilibrium, got 'centre'"),
        (lambda: Gate(echo="no"), "echo must be true or false"),
        (lambda: Gate().gaussian(0), "tau must be at least 0.001"),
        (lambda: SampledPulse([0, 1, 1], [0, 1, 0]), r"time must rise, got time\[2\] = 1"),
        (lambda: SampledPulse([0, 1], [0]), "same length"),
        (lambda: propagate(Gate(), 5.5), "pulse must be a Pulse, got 5.5"),
        (lambda: propagate(Gate(), Gate().gaussian(1), tolerance=0), "tolerance must be"),
    ],
)
def test_bad_arguments_name_field_value_and_rule(call, message):
    with pytest.raises(ValueError, match=message):
        call()
