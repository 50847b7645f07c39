"""A light-shift gate on two equal ions as one would first write it in QuTiP.

Both qubits and both modes share one product space, and no symmetry is used. The Coulomb force is
harmonic.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import qutip

from pushgate.model.arrays import Complexes
from pushgate.model.gate import Gate
from pushgate.model.pulses import SampledPulse

_FREQUENCIES = (1, math.sqrt(3))


class Script(NamedTuple):
    levels: int  # of each mode
    quanta: int  # at most so many in an initial state
    phases: int  # even steps over the optical phase, from 0
    tolerance: float
    smallest: float  # matrix elements below this are dropped


def overlaps(
    gate: Gate,
    pulse: SampledPulse,
    phonons: float,
    script: Script,
    heating: float = 0.0,
    dephasing: float = 0.0,
) -> Complexes:
    """Return the mean R. `heating` and `dephasing` are D of white noise on Σy and on each a†a."""
    assert gate.wave is not None
    k, sizes = math.tau / gate.wave.period, [2, 2, script.levels, script.levels]

    def on(part: int, operator: Any) -> Any:
        return qutip.expand_operator(operator, sizes, part, dtype="csr")

    numbers = [on(part, qutip.num(script.levels)) for part in (2, 3)]
    centre, stretch = (qutip.position(script.levels) / math.sqrt(2 * each) for each in _FREQUENCIES)
    light = 0
    for ion, (sign, between) in enumerate([(-1, 0), (1, gate.wave.between)]):
        wave = on(2, (1j * k * centre).expm()) * on(3, (1j * k * sign * stretch).expm())
        light += on(ion, qutip.qdiags(gate.weights)) * wave * (np.exp(1j * between) / (2j * k))
    light = qutip.Qobj(light, dtype="csr").tidyup(script.smallest / 2)
    energy = sum(frequency * n for frequency, n in zip(_FREQUENCIES, numbers, strict=True))
    noises = [(heating, on(2, 2 * centre)), *((dephasing, n) for n in numbers)]
    jumps = [math.sqrt(strength) * operator for strength, operator in noises if strength]

    occupied = itertools.product(range(script.quanta + 1), repeat=2)
    plus = (qutip.basis(2, 0) + qutip.basis(2, 1)).unit()
    thermal = [
        ((phonons / (1 + phonons)) ** sum(n), plus & plus & qutip.basis(sizes[2:], list(n)))
        for n in occupied
        if sum(n) <= script.quanta
    ]
    if jumps:
        thermal = [(1.0, sum(weight * state.proj() for weight, state in thermal))]
    options = {"method": "vern7", "rtol": script.tolerance, "atol": script.tolerance / 100}
    options |= {"interpolate": False} | ({"matrix_form": True} if jumps else {})
    times, qubits = np.linspace(0, pulse.end, 20_001), qutip.qzero([2, 2])
    for phase in math.tau * np.arange(script.phases) / script.phases:
        values = pulse(times) * np.exp(1j * (phase - gate.wave.beat * times))
        drive = qutip.QobjEvo([light, qutip.coefficient(values, tlist=times, order=1)])
        H = energy + drive + drive.dag()
        for weight, state in thermal:
            run = qutip.mesolve(H, state, pulse.time, jumps, options=options)
            qubits += weight * run.final_state.ptrace([0, 1])
    return np.asarray(4 * qubits.full() / qubits.tr())
