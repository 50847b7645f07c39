"""Seeded setups that mix every key of a gate and of an environment."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pushgate import Environment, Gate, GaussianPulse, SampledPulse, Trap, Wave
from pushgate.model.system import resolve

SPECIES = ("40Ca+", "43Ca+", "24Mg+", "27Al+", "48Ca+")
PROFILES = ("polynomial", "beam", "wave", "wave at a random phase")


class Case(NamedTuple):
    gate: Gate
    pulse: SampledPulse | GaussianPulse
    temperature: float
    environment: Environment


def random_case(seed, most_ions=4):
    """Profiles take turns, and so do one and three dimensions; all else is drawn."""
    random = np.random.default_rng(seed)
    gate = random_gate(random, PROFILES[seed % 4], seed // 4 % 2, most_ions)
    pulse, temperature = random_pulse(random), random.choice([0, 0.3, 2])
    return Case(gate, pulse, temperature, random_environment(random, gate))


def random_gate(random, profile, radial, most_ions):
    count = int(random.integers(2, most_ions + 1))
    ions = random.choice(SPECIES, random.choice([1, count])).tolist()
    trap = Trap(
        ions=ions if len(ions) == count else ions * count,
        trap_frequency=f"{(megahertz := random.uniform(0.8, 3))} MHz",
        distance=random.choice([None, f"{random.uniform(5, 9) * megahertz ** (-2 / 3)} um"]),
        radial_frequencies=[f"{megahertz * each} MHz" for each in random.uniform(2, 2.3, 2) * count]
        if radial
        else None,
    )
    slanted = random.normal(size=3).tolist()
    directions = ["x", "y", "z", slanted, slanted] if radial else ["z", "z", [0, 0, -1]]
    keys = {
        "origin": pick(random, ["trap", "equilibrium"]),
        "echo": pick(random, [False, True]),
        "targets": (1 + random.permutation(count)[:2]).tolist(),
        "direction": pick(random, directions),
        "weights": pick(random, [[0, 1], [-1, 1], random.uniform(-1, 1, 2).tolist()]),
        "profile": profile.split()[0],
    }
    if keys["profile"] == "wave":
        keys["wave"] = Wave(
            f"{random.uniform(300, 900)} nm",
            f"{megahertz * pick(random, [0, *random.uniform(-1, 3, 3)])} MHz",
            "random" if "random" in profile else random.uniform(-4, 4),
            pick(random, [None, random.uniform(-4, 4)]),
        )
        return trap.gate(**keys)
    waist = random.uniform(2, 5)
    keys |= {
        "signs": random.choice([-1, 1], 2).tolist(),
        "waist": f"{waist} um",
        "offset": f"{waist * random.uniform(0.3, 0.8) * random.choice([-1, 1])} um",
    }
    if profile == "beam":
        keys["light_shift"] = pick(random, [False, True])
    return trap.gate(**keys)


def random_pulse(random):
    size, kind = random.uniform(0.1, 0.5), pick(random, ["gaussian", "cubic", "linear", "constant"])
    if kind == "gaussian":
        return GaussianPulse(random.uniform(0.5, 1), 2 * size)
    time = random.uniform(-3, 3) + np.cumsum(random.uniform(0.3, 1.6, 6))
    return SampledPulse(time, random.normal(0, size, time.size), kind)


def random_environment(random, gate):
    count, size = len(gate.masses), resolve(gate).modes.frequencies.size
    by_axis = {"axial": random.uniform(0, 2, count).tolist()}
    if gate.radial_frequencies:
        by_axis = pick(random, [by_axis, {"radial": 3}, by_axis | {"radial": 0.2}])
    hertz = 1 / (math.tau * gate.units.time_unit)
    levels = {"amplitude": 1e-17, "trap_frequency": 1e-14, "qubit_frequency": 1.0, "field": 1e-13}
    return Environment(
        phonons=pick(random, [None, 0.1, random.uniform(0, 1, size).tolist(), by_axis]),
        heating_rate=f"{random.uniform(1, 300)} /s",
        motional_coherence_time=f"{random.uniform(5, 200)} ms",
        qubit_coherence_time=f"{random.uniform(5, 200)} ms",
        scattering=1e-7,
        spectra={name: random_spectrum(random, hertz, level) for name, level in levels.items()},
    )


def random_spectrum(random, trap_frequency, level):
    """Return white noise, a broad table, or one with a line that holds much of the power."""
    kind = pick(random, ["white", "broad", "line"])
    if kind == "white":
        return level
    frequency = trap_frequency * np.sort(10 ** np.append(random.uniform(-5, 0, 3), random.random()))
    density = level * 10 ** random.uniform(-2, 1, frequency.size)
    if kind == "line":
        centre = random.uniform(*frequency[-2:])
        frequency = np.insert(frequency, 3, centre * (1 + np.array([-1e-6, 0, 1e-6])))
        density = np.insert(density, 3, level * np.array([1, 1e8, 1]))
    return frequency, density


def pick(random, options):
    return options[random.integers(len(options))]


def locked(gate):
    """Return the gate at the optical phase that `propagate` takes."""
    random = gate.wave and gate.wave.phase == "random"
    return replace(gate, wave=replace(gate.wave, phase=0)) if random else gate
