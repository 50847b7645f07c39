"""The solver for slow gates, against closed forms, the solver in a moving frame and QuTiP."""

import json
import math
import shlex
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import pushgate
from oracles import qutip_oracle
from oracles.crystal_oracle import infidelity
from pushgate import Environment, Gate, Noise, SampledPulse, Wave, verify
from pushgate.budget.channel import Channel
from pushgate.errors import InputError, PhysicsError, PushgateWarning
from pushgate.model.experiment import Experiment
from pushgate.model.noise import retuned
from pushgate.model.system import resolve
from pushgate.solvers.exact import fock, schrodinger
from pushgate.solvers.exact.fock import solver
from pushgate.solvers.exact.fock.thermal import thermal_states
from running import DATA
from slow_gates import TRAP_FREQUENCY, SlowGate, calcium, random_gate

SLOW = DATA / "slow"
EXPECTED = json.loads((SLOW / "expected.json").read_text())
SIGNALS = ("flipped_0", "flipped_1", "flipped_2", "parity_contrast")
COLD = Environment(phonons=0.05)
STEPS = SampledPulse([-1, 0.2, 1.5, 6], [0.7, -0.4, 0.2, 0], "constant")
MS = calcium().gate(profile="ms", wave={"period": "729 nm", "mode": 1, "detuning": "20 kHz"})


def overlaps(case, noise=None):
    return np.einsum("aacc->ac", case.solved(noise)[1].process)


def reference_case(command):
    words = shlex.split(command)
    options = dict(zip(words[::2], words[1::2], strict=True))
    setup = pushgate.read_setup(SLOW / options["--setup"])
    if "--pulse" in options:
        return setup, pushgate.read_pulse(SLOW / options["--pulse"], gate=setup.gate)
    return setup, setup.gate.flat(*(options[f"--{n}"] for n in ("duration", "ramp", "amplitude")))


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(command, marks=() if "fast" in command else pytest.mark.long)
        for command in EXPECTED
        if command.startswith("--setup ms")
    ],
)
def test_verify_gives_the_reference_values(command):
    (setup, pulse), expected = reference_case(command), EXPECTED[command]
    found = verify(setup.gate, pulse, noise=setup.noise, environment=setup.environment)
    assert found.schrodinger_infidelity == approx(expected["total_infidelity"], rel=0.015)
    assert found.schrodinger_bell_state_error == approx(expected["bell_state_error"], rel=0.015)
    for name in SIGNALS:
        assert getattr(found, f"schrodinger_{name}") == approx(expected[name], abs=2e-4)
    assert 0 < found.uncertainty <= 0.006 * expected["total_infidelity"]
    assert found.includes_noise == ("off-centre" in command)


@pytest.mark.parametrize("mean", [0, 1e-7, 0.05, 0.7, 4])
def test_a_few_fock_states_give_thermal_means(mean):
    states = thermal_states(np.array([mean, 0.0]), (7, 3))
    levels, weights = np.array(list(states))[:, 0], np.array(list(states.values()))
    assert len(states) <= 7
    assert weights @ levels**2 == approx(mean * (2 * mean + 1), rel=1e-4, abs=1e-9)
    assert weights @ np.exp(-0.1 * levels) == approx(1 / (1 - mean * math.expm1(-0.1)), rel=1e-4)


CLOSE = {"epsilon": 0.5, "a_over_d": 0.03, "profile": "wave"}
WAVES = {
    "mixed ions, unequal light": Gate(
        wave=Wave(14, 1.3, 0.4), masses=(1, 1.7), weights=(-1, 0.6), strengths=(0.7, -1.1), **CLOSE
    ),
    "from behind, with echo": Gate(wave=Wave(9, -0.3, 2), direction=(0, 0, -1), echo=True, **CLOSE),
    "random phase": Gate(wave=Wave(12, 2.1, "random"), weights=(-0.4, 0.4), **CLOSE),
}


@pytest.mark.parametrize(
    "gate",
    [
        pytest.param(gate, id=name, marks=[pytest.mark.long] * ("random" in name))
        for name, gate in WAVES.items()
    ],
)
def test_both_solvers_agree_on_a_short_wave(gate, monkeypatch):
    monkeypatch.setattr(solver, "PROCESS_TOLERANCE", 2e-5)
    case = SlowGate(gate, STEPS, (0.01, 0.0))
    other = schrodinger.solve(gate, STEPS, 0, score=infidelity, environment=case.environment)
    np.testing.assert_allclose(overlaps(case), other.overlaps, rtol=0, atol=2e-5)


def test_unequal_strengths_spoil_the_mirror_symmetry_of_a_push():
    found = verify(Gate(0.02, epsilon=0.5, strengths=(1, 0.6)), STEPS, 0)
    assert found.schrodinger_infidelity == approx(found.infidelity, rel=1e-4)


def test_a_phase_that_grows_evenly_is_another_beat():
    gate, time = WAVES["mixed ions, unequal light"], STEPS.time
    chirped = SampledPulse(time, STEPS.amplitude / 2, "constant", detuning=np.full(4, 0.5))
    shifted = replace(gate, wave=replace(gate.wave, beat=gate.wave.beat + 0.5))
    found, expected = verify(gate, chirped, 0), verify(shifted, STEPS.scaled(0.5), 0)
    assert found.schrodinger_infidelity == approx(expected.schrodinger_infidelity, rel=1e-4)
    with pytest.raises(InputError, match="modulated pulse"):
        schrodinger.solve(gate, chirped, 0, score=infidelity)


def test_the_carrier_alone_turns_each_qubit_however_finely_it_is_sampled():
    # With η = 1e-9 a qubit turns by 2 ∫Ω cos ϑ about x.
    modes = {"frequencies": [1.0], "lamb_dicke": [[1e-9, 1e-9]]}
    gate = Gate(profile="ms", modes=modes, wave={"beat": 0.9, "phase": 0.3}, strengths=(1, 0.5))
    for samples in (5, 3000):
        random = np.random.default_rng(samples)
        time = np.append(0, np.sort(random.uniform(0, 40, samples - 1)))
        rabi, phase = random.normal(0.3, 0.3, (2, samples))
        pulse = SampledPulse(time, rabi, "constant", phase=phase)
        start, end = (0.9 * edge + phase[:-1] - 0.3 for edge in (time[:-1], time[1:]))
        first, second = np.sin(rabi[:-1] @ (np.sin(end) - np.sin(start)) / 0.9 * np.array([1, 0.5]))
        process, goal = SlowGate(gate, pulse, (0.0,)).solved()[1].process, resolve(gate).goal
        signals = Channel.of_process(process, goal).signals()
        assert signals["flipped_2"] == approx((first * second) ** 2, rel=1e-4)
        assert signals["flipped_0"] == approx((1 - first**2) * (1 - second**2), rel=1e-4)


def test_a_random_phase_is_the_mean_over_locked_ones():
    def process(phase):
        gate = replace(MS, wave=replace(MS.wave, phase=phase))
        return SlowGate(gate, gate.flat("1.3 us", 0, "100 kHz"), (0, 0)).solved()[1].process

    mean = np.mean([process(phase) for phase in np.arange(7) * math.tau / 7], axis=0)
    np.testing.assert_allclose(process("random"), mean, rtol=0, atol=1e-5)


@pytest.mark.parametrize("name", ["amplitude", "trap_frequency", "mode_frequency"])
def test_noise_is_the_mean_over_gates_that_are_off(name):
    modes = {"frequencies": [1.0, 1.4], "lamb_dicke": [[0.1, 0.1], [0.08, -0.08]]}
    wave, rms = {"beat": 1.2, "phase": 0.5, "between": 1}, 0.02
    gate = Gate(profile="wave", modes=modes, wave=wave, weights=(-1, 1))
    if name == "trap_frequency":
        gate = WAVES["mixed ions, unequal light"]

    def shot(change):
        off, time, amplitude = gate, STEPS.time, STEPS.amplitude
        if name == "amplitude":
            amplitude = amplitude * (1 + change)
        elif name == "trap_frequency":
            off, time = retuned(gate, 1 + change), time * (1 + change)
            amplitude = amplitude * (1 + change) ** -1.5
        else:
            off = replace(gate, modes=modes | {"frequencies": [1 + change, 1.4 + change]})
        return overlaps(SlowGate(off, SampledPulse(time, amplitude, "constant"), (0, 0)))

    nodes, weights = np.polynomial.hermite_e.hermegauss(4)
    expected = np.average([shot(rms * node) for node in nodes], axis=0, weights=weights)
    noise = Noise(**{name: rms / math.tau if name == "mode_frequency" else rms})
    found = overlaps(SlowGate(gate, STEPS, (0, 0)), noise)
    assert np.abs(found - expected).max() < 0.1 * np.abs(shot(0) - expected).max()


@pytest.mark.parametrize("echo", [False, True])
def test_an_echo_undoes_a_qubit_frequency_that_is_off(echo):
    gate = replace(WAVES["from behind, with echo"], echo=echo)
    found = overlaps(
        SlowGate(gate, STEPS.scaled(0), (0, 0)), Noise(qubit_frequency=0.02 / math.tau)
    )
    assert found[0, 1] == approx(1 if echo else math.exp(-((0.02 * 7) ** 2) / 2), abs=1e-5)


def test_refines_a_poor_start_and_bounds_its_error(monkeypatch):
    case = random_gate(0, "wave", periods=(8, 9), phonons=0.1, modulated=False)
    with monkeypatch.context() as patch:
        patch.setattr(solver, "tolerance", lambda value: 5e-4 * value)
        exact = case.solved()[0]
    monkeypatch.setattr(solver, "STATES", (1, 2, *solver.STATES))
    monkeypatch.setattr(solver, "FEWEST_SPARE_LEVELS", 2)
    monkeypatch.setattr(fock.steps, "STEP_ANGLE", 100.0)
    monkeypatch.setattr(fock.steps, "FEWEST_STEPS", 1)
    found, solution = case.solved()
    assert abs(found - exact) < solution.uncertainty < 0.006 * exact


@pytest.mark.long
@pytest.mark.parametrize(
    ("profile", "keys"),
    [
        ("ms", {"echo": True}),
        ("ms", {"wave": {"geometry": "phase-insensitive"}}),
        ("wave", {}),
    ],
)
def test_the_whole_process_is_that_of_qutip(profile, keys):
    case = random_gate(2, profile, periods=(3, 4), phonons=0.01, **keys)
    case = case._replace(pulse=case.pulse.scaled(0.25))
    problem = fock.problem_of(Experiment(case.gate, 0, case.environment), case.pulse)
    # The model in QuTiP keeps the crystal harmonic.
    problem = replace(problem, qubit_detunings=np.array([0.01, -0.004]), coulomb_energy=0.0)
    found = fock.FockSolver(problem).converge(lambda process: 1.0).process
    offsets = TRAP_FREQUENCY * np.array([-0.01, 0.004])
    expected = qutip_oracle.process(case.for_qutip((7, 6), qubit_offsets=offsets))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    ("pulse", "setting", "error", "message"),
    [
        (MS.flat("100 ms", 0, "1 kHz"), {}, PhysicsError, "would take too long: .* minutes"),
        (MS.flat("50 us", 0, "20 MHz"), {}, PhysicsError, "a mode needs .* levels"),
        (MS.flat("50 us"), {"environment": Environment(phonons=11)}, InputError, "10 .* got 11"),
        (MS.flat("50 us"), {"temperature": 50}, InputError, "temperature must be at most 10"),
    ],
)
def test_refuses_what_is_too_large_before_any_pass(pulse, setting, error, message):
    seen = set()
    with pytest.raises(error, match=message):
        verify(MS, pulse, **{"environment": COLD} | setting, progress=lambda _, t: seen.add(t))
    assert seen <= {"choosing time steps"}


def test_refuses_a_table_of_three_modes():
    modes = {"frequencies": [1, 2, 3], "lamb_dicke": [[0.1, 0.1]] * 3}
    with pytest.raises(InputError, match="at most 2 modes, got 3"):
        verify(Gate(profile="ms", modes=modes, wave={"beat": 1.1}), STEPS, 0)


def test_says_that_a_push_is_verified_without_its_noise():
    with pytest.warns(PushgateWarning, match="noise is left out"):
        found = verify(Gate(), STEPS, 0, noise=Noise(amplitude=0.1))
    assert found == verify(Gate(), STEPS, 0)
    assert len(found.numbers()) == 7
