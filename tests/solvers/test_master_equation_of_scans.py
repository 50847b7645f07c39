"""The model of scans, far from the working point, against other solvers and closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import pushgate
from oracles import qutip_oracle
from pushgate import Environment, Gate, Noise, PushgateWarning
from pushgate.budget.signal_scans import SignalScans
from pushgate.budget.slow_scans import SlowScan, analysed, chances_of
from pushgate.model import Experiment, SampledPulse, at_beat
from pushgate.model.branches import PARITIES, READOUT
from pushgate.model.scans import lasting
from pushgate.solvers.master import scans
from pushgate.solvers.master.scans import Trial
from running import DATA
from slow_gates import random_gate

OFFSETS = {"qubit_offset": ["3 kHz", "-1 kHz"]}
KINDS = {
    "ms": ("ms", OFFSETS),
    "echo": ("ms", OFFSETS | {"echo": True}),
    "insensitive": ("ms", OFFSETS | {"wave": {"geometry": "phase-insensitive"}}),
    "light-shift": ("wave", {}),
}
FLIPPED = ("flipped_0", "flipped_1", "flipped_2")


def state(experiment, pulse, start="00"):
    scan = SlowScan.of_beats(pulse, [experiment.system.profile.beat], start, np.zeros(16))
    return scan.states([Trial(experiment)])[0][0, 0]


def signals(experiment, pulse):
    length = experiment.system.halves * (pulse.end - pulse.start)
    return SignalScans(experiment, pulse).against_duration(np.array([length]))[:, 0]


def far_off(seed, kind, **more):
    """Return a random gate with open loops and the wrong angle."""
    profile, keys = KINDS[kind]
    drawn = random_gate(seed, profile, modulated=seed % 2 == 0, **keys | more)
    gate = at_beat(drawn.gate, drawn.gate.wave.beat + 0.004)
    return drawn._replace(gate=gate, pulse=drawn.pulse.scaled(0.85))


def one_mode(detuning="20 kHz", frequency="3 MHz", eta=0.05, **keys):
    modes = {"frequencies": [frequency], "lamb_dicke": [[eta, eta]]}
    wave = {"mode": 1, "detuning": detuning} | keys.pop("wave", {})
    return Gate(**{"profile": "ms"} | keys, modes=modes, wave=wave)


@pytest.mark.parametrize(("seed", "kind"), [(0, "ms"), (1, "echo"), (3, "insensitive")])
def test_both_starts_end_as_the_whole_hamiltonian_has_it(seed, kind):
    drawn = far_off(seed, kind, periods=(36, 40))
    process, experiment = drawn.solved()[1].process, Experiment(drawn.gate, None, drawn.environment)
    assert np.abs(process[:, 0, :, 0] - process[::-1, 3, ::-1, 3]).max() > 0.05
    assert state(experiment, drawn.pulse) == approx(process[:, 0, :, 0], abs=3e-3)
    assert state(experiment, drawn.pulse, "11") == approx(process[:, 3, :, 3], abs=3e-3)


def by_lindblad(duration, phonons, heating, motional, qubit, offset, levels=26):
    """A square pulse in the Lamb-Dicke limit, with ηΩ = 10 kHz at 17 kHz. Times are in ms."""
    qutip = pytest.importorskip("qutip")
    a, one = qutip.destroy(levels), qutip.qeye(2)
    a, both = one & one & a, qutip.qeye(levels)
    y, z = ([x & one & both, one & x & both] for x in (qutip.sigmay(), qutip.sigmaz()))
    H = math.tau * (-17 * a.dag() * a + 5 * sum(y) * (a + a.dag()) - offset / 2 * sum(z))
    jumps = [heating**0.5 * a, heating**0.5 * a.dag(), (2 / motional) ** 0.5 * a.dag() * a]
    jumps += [each / (2 * qubit) ** 0.5 for each in z]
    start = qutip.fock_dm(2, 0) & qutip.fock_dm(2, 0) & qutip.thermal_dm(levels, phonons)
    found = qutip.mesolve(H, start, duration, jumps)
    return np.array([each.ptrace([0, 1]).full() for each in found.states])


def test_a_strong_environment_acts_to_all_orders():
    gate = one_mode("17 kHz", "100 MHz", 0.004, qubit_offset="1.5 kHz")
    around = Environment(
        phonons=0.4,
        heating_rate=["3000 /s"],
        motional_coherence_time="0.3 ms",
        qubit_coherence_time="0.5 ms",
    )
    times, experiment = np.linspace(0, 0.2, 6), Experiment(gate, None, around)
    pulse, durations = gate.flat("50 us", 0, "2.5 MHz"), math.tau * 1e3 * times
    scan = SlowScan.of_durations(experiment, pulse, durations, "00", np.zeros(16))
    found = scan.states([Trial(experiment)])[0][0]
    # The carrier, which the reference lacks, only mixes the even states with the odd ones.
    found *= np.equal.outer(PARITIES, PARITIES)
    assert found == approx(by_lindblad(times, 0.4, 3, 0.3, 0.5, 1.5), abs=2e-3)


@pytest.mark.long
@pytest.mark.parametrize(("seed", "kind"), [(0, "ms"), (1, "light-shift")])
def test_two_modes_with_their_carrier_against_qutip(seed, kind):
    """The spectator dephases and heats too, but in low order."""
    drawn = far_off(seed, kind, periods=(28, 30), phonons=0.03)
    around = Environment(
        phonons=list(drawn.phonons),
        heating_rate=["2000 /s", "1000 /s"],
        motional_coherence_time="0.2 ms",
        qubit_coherence_time="0.3 ms",
    )
    lab = drawn.for_qutip((8, 3) if seed == 0 else (3, 8))
    exact = qutip_oracle.noisy_process(lab, qutip_oracle.jumps_of(lab, 300, 200, (2e-3, 1e-3)))
    found = state(Experiment(drawn.gate, None, around), drawn.pulse)
    if kind == "ms":
        assert found == approx(exact[:, 0, :, 0], abs=4e-3)
    else:
        overlaps = np.abs(np.einsum("aacc->ac", exact))
        assert 4 * np.abs(READOUT.conj().T @ found @ READOUT) == approx(overlaps, abs=8e-3)


@pytest.mark.parametrize("weights", [(-1, 1), (0, 1)])
@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize("seed", [0, 3])
def test_a_light_shift_gate_has_the_signals_of_its_budget(seed, echo, weights):
    drawn = far_off(seed, "light-shift", echo=echo, periods=(40, 50))
    gate = replace(drawn.gate, weights=weights, qubit_offset="2 kHz")
    budget = pushgate.evaluate(gate, drawn.pulse, environment=drawn.environment)
    found = signals(Experiment(gate, None, drawn.environment), drawn.pulse)
    assert found == approx([getattr(budget, name) for name in FLIPPED], abs=3e-3)


@pytest.mark.filterwarnings("ignore::pushgate.PushgateWarning")
@pytest.mark.parametrize(
    ("keys", "noise", "sources"),
    [
        ({"detuning": "16 kHz"}, Noise(amplitude=0.1), {}),
        ({}, Noise(mode_frequency="1.5 kHz"), {}),
        ({}, Noise(qubit_frequency="1 kHz"), {}),
        ({"wave": {"phase": "random"}}, None, {}),
        ({"profile": "wave", "weights": (-1, 1), "wave": {"phase": "random"}}, None, {}),
        ({"profile": "wave", "weights": (-1, 1)}, Noise(qubit_frequency="1 kHz"), {}),
        ({"profile": "wave", "weights": (-1, 1)}, None, {"qubit_coherence_time": "1 ms"}),
        ({}, None, {"scattering": 2e-4}),
        ({"axis": "x"}, None, {"spectra": {"amplitude": 3e-10}}),
    ],
)
def test_every_other_source_counts_as_in_a_budget(keys, noise, sources):
    gate, around = one_mode(frequency="1 MHz", **keys), Environment(phonons=0.1, **sources)
    # Only sharp edges feel the optical phase.
    pulse = gate.flat("50.3 us", 0 if "wave" in keys else "3 us", "210 kHz")
    budget = pushgate.evaluate(gate, pulse, environment=around, noise=noise)
    found = signals(Experiment(gate, None, around, noise), pulse)
    steady = replace(gate, wave=replace(gate.wave, phase=0.0))
    assert found == approx([getattr(budget, name) for name in FLIPPED], abs=3e-3)
    assert found != approx(
        signals(Experiment(steady, None, Environment(phonons=0.1)), pulse), abs=6e-3
    )


@pytest.mark.filterwarnings("ignore::pushgate.PushgateWarning")
def test_a_modulated_pulse_in_a_chain_has_the_signals_of_its_budget():
    setup = pushgate.read_setup(DATA / "laboratory/even-15.yaml", qubit_offset="100 Hz")
    pulse = pushgate.read_pulse(DATA / "laboratory/pulse-15.csv", gate=setup.gate).scaled(0.9)
    around = replace(setup.environment, heating_rate="30 /s", motional_coherence_time="10 ms")
    gate = at_beat(setup.gate, setup.gate.wave.beat * (1 + 5e-4))
    budget = pushgate.evaluate(gate, pulse, environment=around)
    found = signals(Experiment(gate, None, around), pulse)
    assert found == approx([getattr(budget, name) for name in FLIPPED], abs=3e-3)


@pytest.mark.parametrize("kind", ["ms", "echo"])
@pytest.mark.parametrize("seed", [0, 1])
def test_points_that_share_their_start_end_as_they_do_alone(seed, kind):
    drawn = far_off(seed, kind)
    around = replace(drawn.environment, motional_coherence_time="0.2 ms")
    experiment, pulse = Experiment(drawn.gate, None, around), drawn.pulse
    lengths = pulse.end * np.array([0.9, 0, 0.02, 0.4, 0.9, 0.6])
    durations = lengths * experiment.system.halves
    scan = SlowScan.of_durations(experiment, pulse, durations, "00", np.zeros(16))
    alone = [state(experiment, lasting(pulse, x)) if x else np.diag([1, 0, 0, 0]) for x in lengths]
    assert scan.states([Trial(experiment)])[0][0] == approx(np.array(alone), abs=2e-3)


def test_a_wave_that_runs_the_other_way_gives_the_same():
    gate = one_mode(qubit_offset="1 kHz")
    pulse, backwards = gate.flat("40 us", "2 us", "200 kHz"), at_beat(gate, -gate.wave.beat)
    time = np.linspace(0, pulse.end, 200)
    one, other = (SampledPulse(time, pulse(time), phase=x * np.sin(time / 40)) for x in (1, -1))
    expected = state(Experiment(gate, 0.5), one)
    assert state(Experiment(backwards, 0.5), other) == approx(expected, abs=1e-4)


def test_the_closed_form_of_a_spectator_has_the_first_order_of_dephasing(monkeypatch):
    gate = one_mode("13 kHz", eta=0.02)
    pulse = gate.flat("50 us", "2 us", "250 kHz")

    def change():
        noisy = Environment(phonons=0.5, motional_coherence_time="5 ms", heating_rate=["100 /s"])
        first, second = (Experiment(gate, None, x) for x in (noisy, Environment(phonons=0.5)))
        return state(first, pulse) - state(second, pulse)

    in_fock_space = change()
    monkeypatch.setattr(scans, "_MOST_LEVELS", 0)
    assert np.abs(change() - in_fock_space).max() < 0.05 * np.abs(in_fock_space).max()


def test_the_closed_form_stands_in_for_half_of_the_shots():
    """The reference is a mean over single shots, each in the Fock space."""
    gate, noise = one_mode(qubit_offset="1 kHz"), Noise(mode_frequency="600 Hz")
    around = Environment(phonons=0.3, motional_coherence_time="1 ms")
    pulse, experiment = gate.flat("100 us", "2 us", "200 kHz"), Experiment(gate, None, around)
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    shots = [state(replace(experiment, drift=6e-4 * each), pulse) for each in nodes]
    mean = np.average(shots, axis=0, weights=weights)
    assert np.abs(mean - shots[4]).max() > 0.01
    assert state(replace(experiment, noise=noise), pulse) == approx(mean, abs=1e-3)


def test_a_mode_that_is_too_warm_draws_a_warning():
    gate = one_mode(qubit_offset="1 kHz")
    found = SignalScans(Experiment(gate, None, Environment(phonons=20)), gate.flat("50 us"))
    found.parity(np.zeros(1))
    with pytest.warns(PushgateWarning, match="too warm"):
        found.warn()


def test_the_readout_and_the_analysis_pulses():
    bell = np.outer([1, 0, 0, 1j], [1, 0, 0, -1j]) / 2
    phases = np.linspace(0, math.pi, 7)
    parity = chances_of(analysed(bell, phases), "00", 0.1) @ [1, -1, -1, 1]
    assert parity == approx(-0.64 * np.sin(2 * phases), abs=1e-12)
    assert chances_of(np.diag([0, 1, 0, 0]), "11", 0.1) == approx([0.09, 0.01, 0.81, 0.09])
