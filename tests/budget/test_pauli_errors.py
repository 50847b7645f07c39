"""Every source is in the channel, each with its own Pauli errors, and the channel is physical."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import apparatus
from oracles.qutip_oracle import PAULIS
from pushgate import Environment, Gate, Noise, correct_phase, evaluate, read_setup
from pushgate.budget import processes
from pushgate.budget.totals import terms_out_of_range
from pushgate.model import ADDED_TERMS
from running import DATA, with_warnings
from slow_gates import random_gate

EVERYTHING = Environment(
    phonons=0.3,
    heating_rate="30 /s",
    motional_coherence_time="50 ms",
    qubit_coherence_time="200 ms",
    scattering=1e-6,
    spectra={"amplitude": 1e-11, "trap_frequency": 1e-14, "qubit_frequency": 0.1, "field": 1e-14},
)


def slow(name, duration="50 us", **keys):
    gate = read_setup(DATA / f"slow/{name}.yaml", **keys).gate
    return gate, correct_phase(gate, gate.flat(duration, "2.5 us")).pulse


def assert_physical(channel):
    matrix = channel.transfer_matrix
    assert matrix[0] == approx(np.eye(16)[0], abs=1e-12)
    choi = np.einsum("ab,aij,bkl->iljk", matrix, PAULIS, PAULIS).reshape(16, 16) / 16
    assert np.linalg.eigvalsh(choi).min() > -1e-12


CASES = {
    "ms": lambda: slow("ms", qubit_offset=["100 Hz", 0]),
    "ms without a carrier": lambda: slow(
        "ms", wave={"geometry": "phase-insensitive", "phase": "random"}, angle="pi/4"
    ),
    "a slow wave": lambda: slow("kerr"),
    "a fast wave": lambda: (apparatus.setup("light-shift").gate, apparatus.pulse("five-segments")),
    "a beam": lambda: (
        gate := apparatus.setup("beam", waist="2 um", offset="0.8 um").gate,
        gate.gaussian(9),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_term_is_four_fifths_of_its_pauli_errors(case):
    gate, pulse = CASES[case]()
    noise = Noise(amplitude=1e-3, qubit_frequency="30 Hz")
    found, _ = with_warnings(evaluate, gate, pulse, noise=noise, environment=EVERYTHING)
    sums = {n: 0.8 * sum(e.values()) for n, e in found.channel.pauli_errors_by_source.items()}
    expected = {name: getattr(found, name) for name in (*ADDED_TERMS, "noise_error")}
    expected["motion"] = found.infidelity - found.noise_error
    assert dict.fromkeys(expected, 0) | sums == approx(expected, rel=0.01, abs=1e-8)
    total = found.total_infidelity
    assert 0.8 * sum(found.pauli_errors.values()) == approx(total, rel=1e-3 + 2 * total)
    assert_physical(found.channel)


@pytest.mark.parametrize("seed", range(6))
def test_the_channel_is_physical_however_bad_the_gate(seed):
    random = np.random.default_rng(seed)
    keys = {"qubit_offset": [f"{each} Hz" for each in random.normal(0, 3000, 2)], "echo": seed > 3}
    case = random_gate(seed, ("ms", "wave")[seed % 2], phonons=2, **keys)
    harsh = replace(case.environment, heating_rate=10 ** random.uniform(2, 5), scattering=1e-3)
    harsh = replace(harsh, qubit_coherence_time=f"{10 ** random.uniform(1, 4)} us")
    pulse = case.pulse.scaled(random.uniform(0.3, 1.1))
    found, _ = with_warnings(evaluate, case.gate, pulse, environment=harsh, model="weak")
    assert_physical(found.channel)
    assert found.flipped_0 + found.flipped_1 + found.flipped_2 == approx(1)


@given(st.integers(0, 10**6), st.sampled_from([4, 16]))
def test_a_repair_makes_any_nearby_process_physical_and_leaves_a_physical_one(seed, size):
    random = np.random.default_rng(seed)
    kicks = 0.03 * (random.normal(size=(size - 1, 3)) + 1j * random.normal(size=(size - 1, 3)))
    process = processes.of_jumps((kicks * [1, 1, -0.3]) @ kicks.conj().T)
    repaired = process + processes.repair(process)
    assert np.linalg.eigvalsh(repaired + np.diag(np.arange(size) == 0)).min() > -1e-14
    assert processes.transfer(processes.packed(repaired))[0] == approx(0, abs=1e-14)
    assert processes.repair(repaired) == approx(0, abs=1e-13)


def test_a_large_repair_is_named():
    errors = {"total_infidelity": np.array([1e-4, 1e-2]), "channel_repair": np.array([2e-5, 5e-4])}
    (text,) = terms_out_of_range(errors)
    assert "no completely positive channel" in text and "2.0e-05" in text
    assert not list(terms_out_of_range(errors | {"channel_repair": np.array([2e-6, 5e-4])}))


@pytest.mark.parametrize(
    ("profile", "source", "model"),
    [
        ("ms", "qubit_frequency", "weak"),
        ("ms", "amplitude", "weak"),
        ("wave", "amplitude", "gaussian"),
    ],
)
def test_a_slow_spectrum_has_the_pauli_errors_of_shot_to_shot_noise(profile, source, model):
    """Filters and averages over shots share no code."""
    keys = {"weights": [-1, 1], "wave": {"between": 0}} if profile == "wave" else {}
    gate, pulse = slow("ms", profile=profile, strengths=[1.3, 0.7], **keys)
    rms = {"qubit_frequency": 200, "amplitude": 0.01}[source]
    spectrum = Environment(phonons=0, spectra={source: ([1, 11], [rms**2 / 10] * 2)})
    filtered = evaluate(gate, pulse, environment=spectrum, model=model)
    averaged = evaluate(gate, pulse, 0, noise=Noise(**{source: rms}), model=model)
    expected = averaged.channel.pauli_errors_by_source["noise_error"]
    found = filtered.channel.pauli_errors_by_source[f"{source}_noise_error"]
    shares = [np.divide([*each.values()], sum(each.values())) for each in (found, expected)]
    assert shares[0] == approx(shares[1], abs=0.02)
    assert filtered.flipped_1 == approx(averaged.flipped_1, rel=0.05, abs=5e-6)


def test_a_flat_spectrum_has_the_pauli_errors_of_white_noise():
    gate, pulse = slow("ms", strengths=[1.3, 0.7])
    white, flat = (
        evaluate(gate, pulse, environment=Environment(phonons=0, spectra={"qubit_frequency": each}))
        for each in (2.0, ([1e-3, 1e10], [2.0, 2.0]))
    )
    assert flat.pauli_errors == approx(white.pauli_errors, rel=0.03, abs=1e-6)


def test_scattering_is_even_over_the_errors_of_each_ion():
    gate, pulse = slow("ms", strengths=[1.5, -0.5], angle="-pi/2")
    found = evaluate(gate, pulse, environment=Environment(phonons=0, scattering=1e-5))
    third = 1.25 * found.scattering_error / 3
    expected = {f"{p}I": 0.75 * third for p in "XYZ"} | {f"I{p}": 0.25 * third for p in "XYZ"}
    by_label = found.channel.pauli_errors_by_source["scattering_error"]
    assert {label: each for label, each in by_label.items() if each} == approx(expected)


def test_the_papers_gate_has_a_channel_for_each_temperature():
    gate = Gate(0.0)
    found = evaluate(gate, gate.gaussian(9), [0, 1])
    miss = (found.gate_phase - math.pi) / 4
    assert found.pauli_errors["ZZ"] == approx([math.sin(miss) ** 2] * 2, rel=0.02)
    assert [each.pauli_errors["ZZ"] for each in found.channel] == found.pauli_errors["ZZ"].tolist()
