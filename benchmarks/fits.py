"""How long a fit of a scan takes, how it agrees with ionics-fits, and how honest its errors are."""

import math
import tempfile
import time
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.setups import FOLDER
from benchmarks.timing import race, rounded, timed
from pushgate import Environment, Gate, PushgateWarning, fit, read_setup
from pushgate.budget.signal_scans import SignalScans
from pushgate.budget.slow_scans import chances_of
from pushgate.figures.table import Table
from pushgate.model import Experiment, Floats, at_beat
from pushgate.solvers.exact import fock

_LABORATORY = FOLDER.with_name("laboratory")
_TRUTH = {
    "rabi_frequency": 172e3,
    "mode_shift": 800.0,
    "qubit_offset": 600.0,
    "phonons": 0.3,
    "readout_error": 0.01,
}
_SCANS = 100


def compare() -> list[Table]:
    warnings.simplefilter("ignore", PushgateWarning)
    with tempfile.TemporaryDirectory() as folder:
        return [_durations(Path(folder)), _against_ionics_fits(Path(folder))]


def _one_mode(frequency: str, eta: float, detuning: str, **more: Any) -> Gate:
    modes: Any = {"frequencies": [frequency], "lamb_dicke": [[eta, eta]]}
    wave: Any = {"mode": 1, "detuning": detuning}
    return Gate(profile="ms", modes=modes, wave=wave, **more)


def _saved(path: Path, heading: str, values: Floats, shares: Floats, shots: int, seed: int) -> Path:
    counts = np.random.default_rng(seed).multinomial(shots, shares / shares.sum(1, keepdims=True))
    header = f"{heading},flipped_0,flipped_1,flipped_2\nshots: {shots}"
    np.savetxt(path, np.c_[values, counts], "%g", ",", header=header)
    return path


def _durations(folder: Path) -> Table:
    """The time scan is made up after a measured one, with a drift that makes its fit poor."""
    setup, gate = read_setup(_LABORATORY / "scan.yaml"), _one_mode("4 MHz", 0.034, "13.3 kHz")
    around = Environment(phonons=0.03, heating_rate=["33 /s"])
    truth = _one_mode("4 MHz", 0.034, "12.2 kHz", qubit_offset="830 Hz")
    true = Experiment(truth, None, replace(around, motional_coherence_time="0.74 ms"))
    times = np.linspace(0, 300, 36)
    jitter = 1 + np.random.default_rng(1).normal(0, 0.04, times.size)
    scans = SignalScans(true, truth.flat("75 us", 0, "185 kHz"), "11")
    shares = scans.against_duration(math.tau * times * jitter).T
    scan = _saved(folder / "time.csv", "time (us)", times, shares, 200, 0)
    free = "rabi_frequency,mode_shift,qubit_offset,motional_coherence_time"
    pulse = setup.gate.flat("50 us", "2.5 us", "165 kHz")
    tasks = {
        "detuning, 42 points": partial(
            fit, setup, pulse, _LABORATORY / "detuning-scan.csv", [*_TRUTH]
        ),
        "time, 36 points": partial(
            fit, gate, gate.flat("75 us", 0, "195 kHz"), scan, free, environment=around, start="11"
        ),
    }
    rows = []
    for name, task in tasks.items():
        seconds, found = min((timed(task, time.perf_counter) for _ in range(2)), key=lambda x: x[0])
        rows.append(
            {"scan": name, "free": len(found.parameters), "deviance": rounded(found.deviance)}
            | {"seconds": rounded(seconds)}
        )
    return Table("A whole fit, with its budget and its advice", rows)


def _against_ionics_fits(folder: Path) -> Table:
    """It has the Lamb-Dicke limit of one mode, which a small η and a high frequency stand for."""
    from ionics_fits.binomial import BinomialFitter
    from ionics_fits.models.molmer_sorensen import MolmerSorensenTime

    eta, sideband, detuning, phonons, shots = 0.015, 10e3, 21e3, 0.3, 500
    times, model = np.linspace(0, 200e-6, 41), MolmerSorensenTime(2, False, 0)
    true = {"omega": math.tau * sideband, "delta": math.tau * detuning, "n_bar": phonons}
    theirs = model.func(times, true)
    deep = _one_mode("300 MHz", 0.002, f"{detuning} Hz")
    limit = Experiment(deep, None, Environment(phonons=phonons))
    scans = SignalScans(limit, deep.flat("50 us", 0, f"{sideband / 0.002} Hz"))
    ours = scans.against_duration(math.tau * 1e6 * times)
    gate = _one_mode("20 MHz", eta, f"{detuning} Hz")
    pulse = gate.flat("50 us", 0, f"{sideband / eta} Hz")
    scan = _saved(folder / "peer.csv", "time (s)", times, theirs.T.clip(0), shots, 0)
    shares = np.loadtxt(scan, delimiter=",")[:, 1:].T / shots

    def with_ionics_fits() -> Any:
        guessed = MolmerSorensenTime(2, False, 0)
        guessed.parameters["n_bar"].fixed_to = None
        for name, factor in (("omega", 0.97), ("delta", 1.0), ("n_bar", 0.3)):
            guessed.parameters[name].user_estimate = factor * true[name]
        return BinomialFitter(times, shares, shots, guessed)

    free, cold = "rabi_frequency,mode_shift,phonons", Environment(phonons=0.3 * phonons)
    with_pushgate = partial(fit, gate, pulse.scaled(0.97), scan, free, environment=cold)
    seconds = race({"ours": with_pushgate, "theirs": with_ionics_fits}, 2)
    found, values = with_pushgate().parameters, with_ionics_fits().values
    peer = {
        "rabi_frequency": values["omega"] / math.tau / eta,
        "mode_shift": detuning - values["delta"] / math.tau,
        "phonons": values["n_bar"],
    }
    figures = {"largest difference of the signals": np.abs(ours - theirs).max()}
    for name, each in found.items():
        figures[f"difference of {name}, in errors"] = (each.value - peer[name]) / each.error
    figures |= {f"seconds, {name}": each for name, each in seconds.items()}
    figures["our time over theirs"] = seconds["ours"] / seconds["theirs"]
    rows = [{"measure": name, "value": rounded(each)} for name, each in figures.items()]
    return Table("A time scan in the model of ionics-fits", rows)


def coverage() -> list[Table]:
    """The truth comes from the whole Hamiltonian in a Fock space, and not from the fit's model."""
    warnings.simplefilter("ignore", PushgateWarning)
    setup = read_setup(_LABORATORY / "scan.yaml")
    detunings = np.loadtxt(_LABORATORY / "detuning-scan.csv", delimiter=",", skiprows=1)[:, 0]
    chances = np.array([_exact_chances(each) for each in detunings])
    shares, misses, poor = chances @ np.eye(3)[[0, 1, 1, 2]], [], 0
    pulse = setup.gate.flat("50 us", "2.5 us", "165 kHz")
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(_SCANS):
            scan = _saved(Path(folder, "scan.csv"), "detuning (kHz)", detunings, shares, 500, seed)
            found = fit(setup, pulse, scan, [*_TRUTH])
            misses.append([(x.value - _TRUTH[n]) / x.error for n, x in found.parameters.items()])
            poor += found.is_poor
    rows = [
        {"parameter": name, "within 1σ": int((abs(each) < 1).sum())}
        | {"within 2σ": int((abs(each) < 2).sum()), "mean miss, in σ": rounded(each.mean())}
        for name, each in zip(_TRUTH, np.transpose(misses), strict=True)
    ]
    return [
        Table(f"{_SCANS} made-up scans of the detuning, of which {poor} were called poor", rows)
    ]


def _exact_chances(kilohertz: float) -> Floats:
    gate = _one_mode(f"{1.5e6 + _TRUTH['mode_shift']} Hz", 0.06, "0 Hz")
    gate = replace(
        at_beat(gate, 1.5 + kilohertz / 1e3), qubit_offset=f"{_TRUTH['qubit_offset']} Hz"
    )
    pulse = gate.flat("50 us", "2.5 us", f"{_TRUTH['rabi_frequency']} Hz")
    problem = fock.problem_of(Experiment(gate, None, Environment(phonons=_TRUTH["phonons"])), pulse)
    solved = fock.FockSolver(problem, []).converge(lambda process: 1 - process[0, 0, 0, 0].real)
    return chances_of(solved.process[:, 0, :, 0], "00", _TRUTH["readout_error"])
