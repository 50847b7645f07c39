"""Each key of `noise` at its limit, against the Schrödinger equation on an even grid of shots."""

import numpy as np
import pytest
from pytest import approx

from pushgate import Environment, Gate, Noise, PushgateError, correct_phase, evaluate, read_setup
from pushgate.budget.channel import Channel
from pushgate.model import Experiment
from pushgate.model.branches import PARITIES, QUBITS
from pushgate.model.noise import NOISE_RANGES
from pushgate.solvers.exact import fock
from pushgate.solvers.exact.fock.passes import FockPasses, FockResolution
from running import DATA, with_warnings
from slow_gates import calcium

SIGNALS = ("flipped_0", "flipped_1", "flipped_2", "parity_contrast")
WAVE = {"period": "729 nm", "mode": 1, "detuning": "40 kHz"}
GATES = {
    "ms": {"profile": "ms", "wave": WAVE},
    "light-shift": {"profile": "wave", "weights": (-1, 1), "wave": WAVE | {"between": 0}},
}


def slow_gate(kind, **keys):
    gate = calcium().gate(**GATES[kind] | keys)
    return gate, correct_phase(gate, gate.flat(f"{27 * (1 + gate.echo)} us", "2 us")).pulse


def exact(gate, pulse, noise, gate_phase, shots, levels=(28, 3)):
    experiment = Experiment(gate, 0, None, noise)
    problem, (varied,) = fock.problem_of(experiment, pulse), fock.fluctuations_of(experiment)
    resolution, deviations = FockResolution((1, 1), levels, 3, 1, ()), np.linspace(-4, 4, shots)
    passes = (FockPasses(varied(problem, each), (), lambda *_: None) for each in deviations)
    processes = [each.run(resolution, "") for each in passes]
    mean = np.average(processes, axis=0, weights=np.exp(-(deviations**2) / 2))
    channel = Channel.of_process(mean, goal := experiment.goal)
    totals = dict(zip(("total_infidelity", "bell_state_error"), channel.totals(goal), strict=True))
    if goal.has_free_rotations:
        # Take out each qubit's own phase, and leave exp(−i gate_phase ZZ/4).
        found, overlaps = channel.fidelities(goal), np.einsum("aacc->ac", mean)
        turns = np.exp(1j * QUBITS @ [found[f"z_rotation_{n}"] + np.pi / 2 for n in (1, 2)])
        overlaps *= np.outer(turns, turns.conj())
        if (overlaps[0, 1] * np.exp(0.5j * gate_phase)).real < 0:
            overlaps *= np.outer(PARITIES, PARITIES)
        channel = Channel.of_overlaps(overlaps)
    return totals | {name: channel.signals()[name].item() for name in SIGNALS}


@pytest.mark.long
@pytest.mark.parametrize("kind", GATES)
@pytest.mark.parametrize(
    ("key", "rms", "shots"),
    [("amplitude", 0.1, 9), ("trap_frequency", 0.02, 41), ("mode_frequency", 19_999, 41)],
)
def test_the_averages_hold_up_to_their_limits(kind, key, rms, shots):
    gate, pulse = slow_gate(kind)
    found = evaluate(gate, pulse, 0, noise=(noise := Noise(**{key: rms})))
    assert found.noise_error > 0.01
    for name, expected in exact(gate, pulse, noise, found.gate_phase, shots).items():
        assert getattr(found, name) == approx(expected, abs=4e-3), name


def test_along_z_qubits_that_are_far_off_hold_too():
    gate, pulse = slow_gate("light-shift")
    found = evaluate(gate, pulse, 0, noise=(noise := Noise(qubit_frequency="8 kHz")))
    for name, expected in exact(gate, pulse, noise, found.gate_phase, 15).items():
        assert getattr(found, name) == approx(expected, abs=1e-3), name
    # Only the coherence of 01 with 10 is left, so five of the six pairs of branches lose 1/10.
    widest = Noise(qubit_frequency=NOISE_RANGES["qubit_frequency"].high)
    assert evaluate(gate, pulse, 0, noise=widest).infidelity == approx(0.5, abs=1e-3)


def test_noise_in_G_at_its_limit_is_refused_where_a_shot_loses_the_ions():
    with pytest.raises(PushgateError, match=r"averaged over the noise: .* the ions escape"):
        evaluate(Gate(), Gate().gaussian(5), 1, noise=Noise(G=NOISE_RANGES["G"].high))


@pytest.mark.parametrize("echo", [False, True])
def test_qubits_that_are_off_in_an_ms_gate_are_right_to_a_tenth_up_to_the_warning(echo):
    gate, pulse = slow_gate("ms", echo=echo)
    rms = 0.5 / (2 * np.pi * 27e-6 * (1 + echo))
    found, said = with_warnings(evaluate, gate, pulse, 0, noise=Noise(qubit_frequency=0.99 * rms))
    assert "turns a qubit" not in said
    expected = exact(gate, pulse, Noise(qubit_frequency=0.99 * rms), found.gate_phase, 9, (14, 3))
    for name in ("total_infidelity", "bell_state_error"):
        assert getattr(found, name) == approx(expected[name], rel=0.1)
    for name in SIGNALS:
        assert getattr(found, name) == approx(expected[name], abs=0.01)
    said = with_warnings(evaluate, gate, pulse, 0, noise=Noise(qubit_frequency=1.01 * rms))[1]
    assert "noise.qubit_frequency turns a qubit by 0.51 rad rms" in said


def test_a_slow_spectrum_draws_that_warning_too_and_a_fast_one_does_not():
    setup = read_setup(DATA / "faults/large-noise.yaml")
    pulse = setup.gate.flat("50 us", "2.5 us", "180.447 kHz")

    def said(**around):
        return with_warnings(evaluate, setup.gate, pulse, 0, **around)[1]

    def line(low, high):
        """It has 2 kHz rms."""
        return Environment(spectra={"qubit_frequency": ([low, high], [4e6 / (high - low)] * 2)})

    assert "noise.qubit_frequency turns a qubit by 3.1 rad rms" in said(noise=setup.noise)
    assert "spectra.qubit_frequency turns a qubit by 0.63 rad" in said(environment=line(10, 20))
    assert not said(environment=line(2e5, 3e5))
