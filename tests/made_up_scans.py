"""Scans with a known truth. The counts are drawn from the product's own master equation."""

import math
from pathlib import Path

import numpy as np

from pushgate.budget.slow_scans import SlowScan, analysed, chances_of, fading_of
from pushgate.model.experiment import Experiment
from pushgate.solvers.master.scans import Trial

UNITS = {"time": ("us", 1e-6), "detuning": ("kHz", 1e3), "phase": ("rad", 1)}


def predicted(setup, pulse, axis, values, start="00", shift=0.0):
    """Return the chances of 00, 01, 10 and 11. A detuning is added to the setup's beat."""
    second = setup.gate.units.time_unit
    truth = Experiment(
        setup.gate, None, setup.environment, setup.noise, drift=math.tau * second * shift
    ).playing(pulse)
    values, beat = np.array(values, dtype=float) * UNITS[axis][1], truth.system.profile.beat
    fading = fading_of(truth, pulse)
    if axis == "time":
        scan = SlowScan.of_durations(truth, pulse, values / second, start, fading)
    else:
        beats = beat + values * math.tau * second * (axis == "detuning")
        scan = SlowScan.of_beats(pulse, beats, start, fading)
    states = scan.states([Trial(truth)])[0][0]
    states = analysed(states, values + 0.7) if axis == "phase" else states
    return chances_of(states, "00", truth.readout_error)


def save_counts(path, axis, values, chances, shots=400, seed=0):
    counts = np.random.default_rng(seed).multinomial(shots, chances)
    rows = [f"{x},{a},{b + c},{d},{shots}" for x, (a, b, c, d) in zip(values, counts, strict=True)]
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text("\n".join([f"{axis} ({UNITS[axis][0]}),P00,P01+P10,P11,shots", *rows]))
    return str(path)
