import csv
import math
import subprocess
import sys
from itertools import count, pairwise

import numpy as np
import pytest

import apparatus
from oracles import crystal_oracle
from oracles.crystal_oracle import QUBITS, infidelity
from pushgate import Environment, Wave, verify
from pushgate.errors import InputError, PhysicsError
from pushgate.model.gate import Gate, halves
from pushgate.model.pulses import GaussianPulse, SampledPulse
from pushgate.solvers.exact.schrodinger import check_gate, check_temperature, solve, solver
from pushgate.solvers.exact.schrodinger.splitting import DRIFTS, KICKS
from running import DATA

CLOSE = {"epsilon": 0.5, "a_over_d": 0.05}

with (DATA / "reference-values.csv").open() as file:
    COLD_ROWS = [
        row
        for row in csv.DictReader(file)
        if row["temperature"] == "0.125"
        and (row["G"] in ("0.002", "-0.001") or row["origin"] == "equilibrium")
    ]


def harmonic_gate(**options):
    return Gate(a_over_d=1e-8, origin="equilibrium", **options)


def driven_oscillators(gate, pulse, temperature):
    """R for G = 0, a harmonic Coulomb term and a piecewise constant pulse.

    In the interaction picture, a piece of g (a + a†) is a displacement times a phase.
    """
    overlaps = np.ones((4, 4), complex)
    for frequency, signs in ((1, [1, -1]), (math.sqrt(1 + gate.epsilon), [-1, -1])):
        alpha, phase = np.zeros(4, complex), np.zeros(4)
        for half in range(halves(gate)):
            angles = frequency * (pulse.time + half * (pulse.end - pulse.start))
            drive = np.outer(pulse.amplitude[:-1], (QUBITS ^ half) @ signs) / (2 * frequency**1.5)
            shifts = -drive * np.diff(np.exp(1j * angles))[:, None]
            path = alpha + np.cumsum(shifts, axis=0)
            phase += (np.diff(angles) - np.sin(np.diff(angles))) @ drive**2
            phase += np.sum(shifts * path.conj(), axis=0).imag
            alpha = path[-1]
        spread = 0.5 / math.tanh(frequency / (2 * temperature)) if temperature else 0.5
        angle = phase[:, None] - phase + np.outer(alpha, alpha.conj()).imag
        overlaps *= np.exp(1j * angle - spread * np.abs(alpha[:, None] - alpha) ** 2)
    return overlaps


def on_a_fixed_grid(gate, pulse):
    """R at temperature 0 for a piecewise constant pulse, by FFT in the ions' own coordinates."""
    ions, masses = crystal_oracle.Apparatus(gate), np.array(gate.masses)
    y = np.stack(np.meshgrid(*[np.linspace(-8, 8, 48, endpoint=False)] * 2, indexing="ij"), -1)
    squared_momenta = (2 * np.pi * np.fft.fftfreq(48, 1 / 3)) ** 2
    kinetic = np.add.outer(*squared_momenta / masses[:, None]) / 2
    rho, distance = y @ [-1, 1], np.diff(ions.rest)
    coulomb = ions.coulomb / distance**3 * rho**2 / np.maximum(1 + rho / distance, 0.02)
    static = (y**2).sum(-1) / 2 + coulomb
    ground = np.exp(-(((y * masses) @ ions.vectors) ** 2) @ ions.frequencies / 2)
    waves = ground / np.linalg.norm(ground)
    outer, phase = 1 / (4 - 4 ** (1 / 3)), gate.wave and gate.wave.phase
    for half in range(halves(gate)):
        weights, time = np.array(gate.weights)[QUBITS ^ half], 0.0
        for length, push in zip(np.diff(pulse.time), pulse.amplitude, strict=False):
            steps = math.ceil(length / 0.05) + 4
            spans = np.array([outer, outer, 1 - 4 * outer, outer, outer]) * length / steps
            for span in spans.tolist() * steps:
                light = ions.profile(y, time + span / 2, phase)[0] @ weights.T
                drift, time = np.exp(-0.5j * span * kinetic), time + span
                kick = np.exp(-1j * span * (static + push * np.moveaxis(light, -1, 0)))
                waves = kick * np.fft.ifft2(drift * np.fft.fft2(waves))
                waves = np.fft.ifft2(drift * np.fft.fft2(waves))
    return np.einsum("axy,bxy->ab", waves, waves.conj())


@pytest.mark.parametrize("temperature", [0, 1e-300, 0.4, 0.8])
@pytest.mark.parametrize("echo", [False, True])
def test_harmonic_limit_is_two_driven_oscillators(temperature, echo):
    gate = harmonic_gate(epsilon=1.5, echo=echo)
    pulse = SampledPulse([-1, 0.3, 0.5, 2.9], [0.8, -1.5, 0.4, 0], "constant")
    solution = solve(gate, pulse, temperature, score=infidelity)
    expected = driven_oscillators(gate, pulse, temperature)
    np.testing.assert_allclose(solution.overlaps, expected, rtol=0, atol=3e-7)
    assert (solution.fock_states == 1) == (temperature < 0.1)


def test_tiny_infidelity_keeps_its_digits():
    # Modes of frequency 1 and 2 both close after 2π, with the gate phase 3πf²/4.
    excess = 2e-5
    pulse = SampledPulse([0, 2 * math.pi], [math.sqrt(4 / 3 * (1 + excess / math.pi))] * 2)
    solution = solve(harmonic_gate(epsilon=3), pulse, 0.4, score=infidelity)
    assert infidelity(solution.overlaps) == pytest.approx(excess**2 / 20, rel=5e-3, abs=0)
    assert solution.uncertainty <= 1e-13


def test_narrow_pulse_after_a_long_wait():
    gate = harmonic_gate()
    pulse = SampledPulse([0, 200, 200.0001, 203], [0, 1e4, 0, 0], "constant")
    overlaps = solve(gate, pulse, 0, score=infidelity).overlaps
    np.testing.assert_allclose(overlaps, driven_oscillators(gate, pulse, 0), rtol=0, atol=1e-7)


def test_many_uneven_noisy_samples():
    random = np.random.default_rng(1)
    time = np.sort(random.uniform(0, 12, 10_000))
    pulse = SampledPulse(time, random.normal(1, 3, time.size), "constant")
    gate = harmonic_gate()
    overlaps = solve(gate, pulse, 0, score=infidelity).overlaps
    np.testing.assert_allclose(overlaps, driven_oscillators(gate, pulse, 0), rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    "gate",
    [
        Gate(0.15, epsilon=1.5, a_over_d=0.08, origin="equilibrium"),
        Gate(-0.05, epsilon=0.5, a_over_d=0.05, echo=True),
    ],
)
def test_anharmonic_squeezed_gate_matches_a_fixed_grid(gate):
    pulse = SampledPulse([0, 1.3, 3, 3.001, 4.5], [0.6, -0.3, 500, 0.4, 0], "constant")
    overlaps = solve(gate, pulse, 0, score=infidelity).overlaps
    np.testing.assert_allclose(overlaps, on_a_fixed_grid(gate, pulse), rtol=0, atol=1e-5)


LIGHT = {
    "beam": Gate(0.05, profile="beam", waist=4, weights=(0.3, 1), **CLOSE),
    "compensated beam": Gate(
        -0.1, profile="beam", waist=5, offset_sign=-1, light_shift=False, signs=(1, 1), **CLOSE
    ),
    "travelling wave, mixed ions in one well": Gate(
        profile="wave",
        wave=Wave(9, 1.3, 0.4),
        masses=(1, 1.7),
        common_well=True,
        epsilon=2,
        a_over_d=0.06,
        targets=(2, 1),
        weights=(-1, 0.6),
    ),
    "wave from behind, with echo": Gate(
        profile="wave", wave=Wave(7, -0.8, 2), direction=(0, 0, -1), echo=True, **CLOSE
    ),
}


@pytest.mark.parametrize("gate", LIGHT.values(), ids=LIGHT)
def test_light_that_bends_within_a_wave_packet_matches_a_fixed_grid(gate):
    pulse = SampledPulse([-1, 0.2, 1.5], [0.7, -0.4, 0], "constant")
    overlaps = solve(gate, pulse, 0, score=infidelity).overlaps
    np.testing.assert_allclose(overlaps, on_a_fixed_grid(gate, pulse), rtol=0, atol=1e-5)
    gaussian = crystal_oracle.budget(gate, pulse)["overlaps"]
    assert np.abs(overlaps - gaussian).max() > 1e-3


@pytest.mark.parametrize("phonons", [None, 0.1, [0, 0.2], [0.15, 1e-12], {"axial": [0.02, 0.1]}])
def test_quadratic_potentials_give_the_gaussian_overlaps_for_any_phonons(phonons):
    gate = harmonic_gate(
        G=0.04, epsilon=0.8, masses=(1, 0.6), weights=(-0.5, 1), signs=(-1, -1), targets=(2, 1)
    )
    pulse, environment = SampledPulse([0, 1, 3], [0.5, -1, 0.8]), Environment(phonons=phonons)
    overlaps = solve(gate, pulse, 0.3, score=infidelity, environment=environment).overlaps
    expected = crystal_oracle.budget(gate, pulse, 0.3, environment)["overlaps"]
    np.testing.assert_allclose(overlaps, expected, rtol=0, atol=3e-7)


@pytest.mark.parametrize("weights", [(-1, 1), (0, 2)])
def test_random_optical_phase_is_the_mean_over_locked_ones(weights):
    # So long a wave is all but quadratic. Its light shift needs more phases than the first ones.
    gate = harmonic_gate(profile="wave", wave=Wave(300, 0.7, "random", 1), weights=weights)
    pulse, seen = SampledPulse([0, 1], [0.03, 0.03]), []
    solution = solve(gate, pulse, 0, score=infidelity, progress=lambda _, text: seen.append(text))
    expected = crystal_oracle.budget(gate, pulse, phases=19)["overlaps"]
    np.testing.assert_allclose(solution.overlaps, expected, rtol=0, atol=1e-6)
    assert any("32 optical phases" in text for text in seen)


@pytest.mark.parametrize(
    ("setup", "pulse", "expected"),
    [
        ("light-shift-locked", "locked", 2.10e-4),
        pytest.param("light-shift", "five-segments", 3.97e-4, marks=pytest.mark.long),
        pytest.param("light-shift-fast", "seven-segments", 0.2356, marks=pytest.mark.long),
    ],
)
def test_light_shift_gates_give_the_reference_values(setup, pulse, expected):
    setup = apparatus.setup(setup)
    found = verify(setup.gate, apparatus.pulse(pulse), environment=setup.environment)
    assert found.schrodinger_infidelity == pytest.approx(expected, rel=2e-3)
    assert found.difference == found.schrodinger_infidelity - found.infidelity
    assert found.infidelity + found.anharmonic_error == pytest.approx(expected, rel=0.05)
    assert found.uncertainty < 2e-5 * expected


@pytest.mark.parametrize("row", COLD_ROWS, ids=lambda row: "-".join(list(row.values())[:6]))
def test_agrees_with_the_gaussian_model_for_distant_ions(row):
    gate = Gate(
        float(row["G"]),
        epsilon=float(row["epsilon"]),
        a_over_d=float(row["a_over_d"]),
        origin=row["origin"],
        echo=row["echo"] == "1",
    )
    solution = solve(gate, gate.gaussian(float(row["tau"])), 0.125, score=infidelity)
    assert infidelity(solution.overlaps) == pytest.approx(float(row["infidelity"]), rel=2e-5)


def test_warm_gate():
    gate = Gate(2e-3)
    solution = solve(gate, gate.gaussian(7.5), 0.4, score=infidelity)
    # From an FFT solution on a fixed 54 × 54 grid with the 28 lowest Fock states.
    assert infidelity(solution.overlaps) == pytest.approx(1.385409e-2, rel=5e-6)
    assert 0 < solution.uncertainty < 2e-5 * 1.4e-2
    np.testing.assert_allclose(solution.overlaps, solution.overlaps.conj().T, rtol=0, atol=1e-15)
    np.testing.assert_allclose(solution.overlaps.diagonal(), 1, rtol=0, atol=1e-15)
    assert np.linalg.eigvalsh(solution.overlaps).min() > -1e-14


def test_refines_a_poor_start_and_bounds_its_error(monkeypatch):
    gate = Gate(0.15, origin="equilibrium")
    pulse = GaussianPulse(0.7, 3.0)
    with monkeypatch.context() as patch:
        patch.setattr(solver, "tolerance", lambda value: 1e-9)
        exact = infidelity(solve(gate, pulse, 0.3, score=infidelity).overlaps)
    monkeypatch.setattr(solver, "FIRST_CUTOFF", 1.0)
    monkeypatch.setattr(solver, "MARGINS", (1, 2, *solver.MARGINS))
    solution = solve(gate, pulse, 0.3, score=infidelity)
    assert abs(infidelity(solution.overlaps) - exact) < solution.uncertainty < 2e-5 * exact


def test_splitting_is_of_sixth_order():
    def error(steps):
        # The kicks turn a frequency of 1 into 2, so the motion closes after π.
        alpha, width = 1 + 0j, math.pi / steps
        for kick, drift in list(zip(KICKS, [*DRIFTS, 0], strict=True)) * steps:
            alpha = (alpha - 3j * width * kick * alpha.real) * np.exp(-1j * width * drift)
        return abs(alpha - 1)

    assert math.log2(error(16) / error(32)) == pytest.approx(6, abs=0.3)


def test_progress_rises_from_zero_to_one():
    calls = []
    gate = Gate(2e-3)
    solve(gate, gate.gaussian(2), 0, score=infidelity, progress=lambda *call: calls.append(call))
    fractions, descriptions = zip(*calls, strict=True)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert all(earlier <= later for earlier, later in pairwise(fractions))
    assert len(set(fractions)) > 20
    assert any(description.startswith("pass 2") for description in descriptions)


@pytest.mark.parametrize(
    ("temperature", "message"),
    [
        (8, "temperature must be at most 2 .* got 8"),
        (-1, "temperature must be at least 0"),
        (math.nan, "temperature must be .* got nan"),
    ],
)
def test_refuses_temperature(temperature, message):
    with pytest.raises(InputError, match=message):
        check_temperature(temperature)
    with pytest.raises(InputError, match=message):
        solve(Gate(), GaussianPulse(1, 1), temperature, score=infidelity)


@pytest.mark.parametrize(
    ("gate", "phonons", "message"),
    [
        (Gate(masses=(1, 1, 1)), None, "for 2 ions, got 3"),
        (Gate(radial_frequencies=(3, 4)), None, "along z alone.* radial_frequencies"),
        (Gate(), [0.1, 1.6], "phonons must be at most 1.5 .* got 1.6"),
        (Gate(), [0.1, 0.1, 0.1], "each of the 2 modes"),
    ],
)
def test_refuses_setup(gate, phonons, message):
    environment = Environment(phonons=phonons)
    with pytest.raises(InputError, match=message):
        check_gate(gate, environment)
    with pytest.raises(InputError, match=message):
        verify(gate, GaussianPulse(1, 1), 0, environment=environment)


def test_checks_load_nothing_heavy():
    code = (
        "import sys; from pushgate.solvers.exact.schrodinger import check_gate, check_temperature;"
        "from pushgate.model.environment import Environment, Gate;"
        "check_gate(Gate(masses=(1, 2)), Environment(phonons=1));"
        "check_temperature(2); assert not {'numba', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("gate", "pulse", "temperature", "message"),
    [
        (Gate(), GaussianPulse(1e4, 0.1), 1, "would take too long: .* minutes"),
        (Gate(100), GaussianPulse(100, 1e9), 0, "would take too long: .* so strong"),
        (Gate(a_over_d=0.05), GaussianPulse(1, -100), 0, "ions collide"),
        (Gate(a_over_d=0.5), GaussianPulse(1, 0.1), 0.4, "reaches the Coulomb singularity"),
        (Gate(-1), GaussianPulse(7.5, 4), 0, "ions run off"),
        (harmonic_gate(G=-1), SampledPulse([0, 3], [2, 2]), 0, "does not converge in space"),
    ],
)
def test_says_why_there_is_no_answer(gate, pulse, temperature, message):
    with pytest.raises(PhysicsError, match=message):
        solve(gate, pulse, temperature, score=infidelity)


def test_score_that_never_settles_is_an_error():
    calls = count()
    with pytest.raises(PhysicsError, match="does not converge"):
        solve(Gate(), GaussianPulse(0.1, 1), 0, score=lambda overlaps: next(calls) / 100)
