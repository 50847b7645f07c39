"""dρ/dt of two qubits and one mode. ρ is kept as its ten blocks ⟨a|ρ|b⟩ with a ≤ b."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from pushgate.model import Complexes, Floats
from pushgate.solvers.compiled.compiler import allocating, inlined, kernel

ROWS, COLUMNS = np.triu_indices(4)


class Equation(NamedTuple):
    """One playing, in the frame of the free mode and of the phases from the spectators.

    pushes: (pieces, 2, 2) as for `follow_loop`, between the `times`.
    ladders: (4, 2, levels) ⟨n|H|n − 1⟩ in each branch, for a unit push on each target.
    phases: (times, 4) that the spectators have given each branch.
    offsets: (times, 2) the factor on the σ_z of each target, which flips it among the branches.
    heating, dephasing, qubit_dephasing: quanta a unit of time, and two inverse coherence times.
    """

    times: Floats
    pushes: Complexes
    ladders: Floats
    detuning: float
    phases: Floats
    offsets: Floats
    heating: float
    dephasing: float
    qubit_dephasing: float


@kernel
def changes(fields: tuple[Any, ...], time: float, packed: Floats) -> Floats:
    """For several shots: each field of the Equation is stacked, and ρ is in real numbers."""
    times, pushes, ladders, detunings, phases, offsets, heating, dephasing, of_qubits = fields
    shots, levels = len(times), ladders.shape[-1]
    states = packed.view(np.complex128).reshape(shots, 10, levels, levels)
    # A border of zeros around each block spares the loops their special cases.
    out, rho = np.empty_like(states), np.zeros((4, 4, levels + 2, levels + 2), np.complex128)
    for s in range(shots):
        motion = times[s], pushes[s], ladders[s], detunings[s]
        equation = Equation(*motion, phases[s], offsets[s], heating[s], dephasing[s], of_qubits[s])
        _change(equation, time, states[s], rho, out[s])
    return out.ravel().view(np.float64)


@allocating
def _change(
    equation: Equation, time: float, blocks: Complexes, rho: Complexes, out: Complexes
) -> None:
    times, levels = equation.times, equation.ladders.shape[2]
    at = min(max(int(np.searchsorted(times, time)) - 1, 0), len(times) - 2)
    step, past = times[at + 1] - times[at], time - times[at]
    share, phasor = past / step, cmath.exp(-1j * equation.detuning * time)
    turns = np.exp(1j * ((1 - share) * equation.phases[at] + share * equation.phases[at + 1]))
    offsets = (1 - share) * equation.offsets[at] + share * equation.offsets[at + 1]

    for block in range(10):
        upper, lower = rho[ROWS[block], COLUMNS[block]], rho[COLUMNS[block], ROWS[block]]
        for n in range(levels):
            for m in range(levels):
                lower[m + 1, n + 1] = blocks[block, n, m].conjugate()
                upper[n + 1, m + 1] = blocks[block, n, m]

    up, flips = np.zeros((4, levels + 1), np.complex128), np.empty((2, 4), np.complex128)
    for j in range(2):
        push = (equation.pushes[at, j, 0] + equation.pushes[at, j, 1] * (past - step / 2)) * phasor
        for a in range(4):
            flips[j, a] = turns[a].conjugate() * turns[a ^ (2 >> j)]
            for n in range(levels):
                up[a, n] += -1j * push * equation.ladders[a, j, n]

    for block in range(10):
        a, b = ROWS[block], COLUMNS[block]
        _push(rho[a, b], up[a], up[b], out[block])
        if equation.heating or equation.dephasing or equation.qubit_dephasing:
            _decay(rho[a, b], equation, out[block])
        for j in range(2):
            c, d, left, right = a ^ (2 >> j), b ^ (2 >> j), flips[j, a], flips[j, b].conjugate()
            if offsets[j]:
                _add(-1j * offsets[j] * left, rho[c, b], out[block])
                _add(1j * offsets[j] * right, rho[a, d], out[block])
            if equation.qubit_dephasing:
                _add(equation.qubit_dephasing / 2 * left * right, rho[c, d], out[block])


@inlined
def _push(rho: Complexes, left: Complexes, right: Complexes, out: Complexes) -> None:
    """Write −i (H_a ρ − ρ H_b), given −i ⟨n|H|n − 1⟩ of both branches."""
    for n in range(len(out)):
        below, above = left[n], left[n + 1].conjugate()
        for m in range(len(out)):
            beside = rho[n + 1, m] * right[m].conjugate() - rho[n + 1, m + 2] * right[m + 1]
            out[n, m] = below * rho[n, m + 1] - above * rho[n + 2, m + 1] + beside


@inlined
def _decay(rho: Complexes, equation: Equation, out: Complexes) -> None:
    """Add heating, dephasing, and what the qubits' jumps take away. The top level stays put."""
    levels, heating = len(out), equation.heating
    for n in range(levels):
        for m in range(levels):
            leaving = (n + m + (n + 1) * (n + 1 < levels) + (m + 1) * (m + 1 < levels)) / 2
            lost = heating * leaving + equation.dephasing * (n - m) ** 2 + equation.qubit_dephasing
            gained = _times(math.sqrt(n * m), rho[n, m])
            gained += _times(math.sqrt((n + 1) * (m + 1)), rho[n + 2, m + 2])
            out[n, m] += _times(heating, gained) - _times(lost, rho[n + 1, m + 1])


@inlined
def _add(factor: complex, rho: Complexes, out: Complexes) -> None:
    for n in range(len(out)):
        for m in range(len(out)):
            out[n, m] += factor * rho[n + 1, m + 1]


@inlined
def _times(factor: float, value: complex) -> complex:
    """Numba would make the factor complex first."""
    return complex(factor * value.real, factor * value.imag)
