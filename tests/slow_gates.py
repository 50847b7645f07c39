"""Seeded random slow gates on calcium ions, each described for pushgate and for QuTiP."""

import math
from typing import NamedTuple

import numpy as np

from oracles.qutip_oracle import Laboratory
from pushgate import Environment, Gate, SampledPulse, Trap
from pushgate.budget.channel import Channel
from pushgate.model.experiment import Experiment
from pushgate.model.gate import rabi_unit
from pushgate.model.pulses import Pulse
from pushgate.solvers.exact import fock

TRAP_FREQUENCY = math.tau  # 1 MHz, in radians per µs


class SlowGate(NamedTuple):
    gate: Gate
    pulse: Pulse
    phonons: tuple[float, ...]

    @property
    def environment(self):
        return Environment(phonons=list(self.phonons))

    def solved(self, noise=None):
        """Return the infidelity and the solution in the Fock space."""
        experiment = Experiment(self.gate, None, self.environment, noise)
        problem = fock.problem_of(experiment, self.pulse)

        def score(process):
            return Channel.of_process(process, experiment.goal).totals(experiment.goal)[0]

        found = fock.FockSolver(problem, fock.fluctuations_of(experiment)).converge(score)
        return score(found.process), found

    def for_qutip(self, levels, **changes):
        gate, pulse, wave = self.gate, self.pulse, self.gate.wave
        in_radians_per_us = math.tau * rabi_unit(gate) / 1e6
        geometry = wave.geometry or "phase-sensitive"
        described = {
            "trap_frequency": TRAP_FREQUENCY,
            "period": wave.period * gate.units.length_unit,
            "coupling": geometry if gate.profile == "ms" else "light-shift",
            "rabi_frequency": lambda t: in_radians_per_us * pulse(TRAP_FREQUENCY * t),
            "beat_phase": lambda t: (
                wave.beat * TRAP_FREQUENCY * t + pulse.phase_at(TRAP_FREQUENCY * t) - wave.phase
            ),
            "corners": pulse.breakpoints / TRAP_FREQUENCY,
            "phonons": self.phonons,
            "levels": levels,
            "strengths": gate.strengths,
            "rest_phases": (0, wave.between or 0, 0),
            "echo": gate.echo,
            "qubit_offsets": (*TRAP_FREQUENCY * np.array(gate.qubit_offset), 0),
        }
        return Laboratory(**described | changes)


def calcium(count=2):
    return Trap("40Ca+", "1 MHz", count=count)


def random_gate(seed, profile, *, periods=(24, 36), phonons=0.05, modulated=True, wave=(), **keys):
    """Return one loop in each playing on either mode, with ramps, at about a phase of π."""
    random = np.random.default_rng(seed)
    playings, ramp = 1 + keys.get("echo", False), random.uniform(1.5, 3)
    length = random.uniform(*periods)
    ramp = min(ramp, length / 3)
    drawn = {
        "period": f"{random.uniform(600, 800)} nm",
        "mode": 1 + seed % 2,
        "detuning": f"{random.choice([-1, 1]) / (length - ramp)} MHz",
        "phase": random.uniform(0, math.tau),
    }
    if profile == "wave":
        drawn["between"], keys["weights"] = math.pi * (seed // 2 % 2), (-1, 1)
    keys.setdefault("strengths", tuple(random.uniform(0.85, 1.15, 2)))
    gate = calcium().gate(profile=profile, wave=drawn | dict(wave), **keys)
    pulse = gate.flat(f"{playings * length} us", f"{ramp} us")
    if modulated:
        rise = np.linspace(0, pulse.ramp, 4)
        top = np.linspace(pulse.ramp, pulse.end - pulse.ramp, 8)[1:-1]
        time = np.concatenate([rise, top, pulse.end - rise[::-1]])
        # Three cycles of phase leave the loop nearly closed.
        phase = random.uniform(0.05, 0.15) * np.sin(3 * math.tau * (time / pulse.end - 0.5))
        pulse = SampledPulse(time, pulse(time), "linear", phase=phase)
    return SlowGate(gate, pulse, tuple(phonons * random.uniform(0.5, 1, 2)))
