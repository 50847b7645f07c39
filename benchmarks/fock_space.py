"""The light-shift gate in a Fock space, as small as its symmetries allow.

With X the centre of mass, Y the stretch, κ = k/√2 and θ = φ − δt, the push in each branch is

    00:  +(2f/k) cos(κX + θ) sin(κY)        11: the same, reflected in Y or at φ + π
    01:  −(2f/k) sin(κX + θ) cos(κY)        10: the same at φ + π

So each branch drives one mode, and the other needs few levels. The Coulomb force is harmonic here.
All branches and optical phases are blocks of one sparse equation, which a solver takes in one call:

    i dψ/dt = [still + f cos(δt) · in_phase + f sin(δt) · quadrature] ψ
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cosm, sinm
from scipy.sparse.csgraph import connected_components

from pushgate.model.arrays import Complexes, Floats
from pushgate.model.gate import Gate
from pushgate.model.system import resolve


class Space(NamedTuple):
    driven: int  # levels of the mode that a branch drives
    idle: int  # levels of the other
    quanta: int  # at most so many in an initial state
    phases: int  # even steps over the optical phase; an even number
    smallest: float  # matrix elements below this are dropped


class Equation(NamedTuple):
    still: Any
    in_phase: Any
    quadrature: Any
    start: Complexes
    overlaps: Callable[[Complexes], Complexes]  # from the final ψ to R, averaged over φ


class _Branch:
    """Branch 00 or 01. Its states run through the idle mode fastest, so both have like bands."""

    def __init__(self, gate: Gate, space: Space, drives_stretch: bool) -> None:
        assert gate.wave is not None
        self._space, self._drives_stretch = space, drives_stretch
        self._k, self._frequencies = math.tau / gate.wave.period, resolve(gate).modes.frequencies
        levels = np.indices((space.driven, space.idle)).reshape(2, -1).T
        self.levels = levels[:, ::-1] if drives_stretch else levels
        self.energy = np.diag(self.levels @ self._frequencies)
        self.centre = self._product(self._position(0), np.eye(len(self._position(1))))

    def push(self, phase: float) -> tuple[Floats, Floats]:
        """Return what multiplies f cos(δt) and f sin(δt)."""
        X, Y = (self._k / math.sqrt(2) * self._position(mode) for mode in range(2))
        cos, sin = (function(X + phase * np.eye(len(X))) for function in (cosm, sinm))
        parts = [(cos, sinm(Y)), (sin, sinm(Y))]
        if not self._drives_stretch:
            parts = [(-sin, cosm(Y)), (cos, cosm(Y))]
        first, second = (2 / self._k * self._product(*part) for part in parts)
        return first, second

    def onto(self, levels: Any) -> Floats:
        """Return ⟨own state|state of `levels`⟩."""
        return (self.levels[:, None] == levels).all(axis=2).astype(float)

    def _position(self, mode: int) -> Floats:
        size = self.levels[:, mode].max() + 1
        lowering = np.diag(np.sqrt(np.arange(1, size) / (2 * self._frequencies[mode])), 1)
        return lowering + lowering.T

    def _product(self, centre: Floats, stretch: Floats) -> Any:
        return np.kron(stretch, centre) if self._drives_stretch else np.kron(centre, stretch)


def schrodinger_equation(gate: Gate, phonons: float, space: Space) -> Equation:
    """Follow branch 00 at half of the optical phases and 01 at all, from each initial state."""
    even, odd = _Branch(gate, space, True), _Branch(gate, space, False)
    levels, weights = thermal(phonons, space.quanta)
    phases, half = math.tau * np.arange(space.phases) / space.phases, space.phases // 2
    blocks = [(even, phase) for phase in phases[:half]] + [(odd, phase) for phase in phases]
    reflection = np.outer((-1) ** levels[:, 1], (-1) ** even.levels[:, 1])
    common = odd.onto(even.levels)

    def overlaps(final: Complexes) -> Complexes:
        states = final.reshape(len(blocks), len(levels), -1)
        # The solver's drift in the norm would otherwise count as an error of the gate.
        states = states * np.sqrt(weights)[:, None] / np.linalg.norm(states, axis=2, keepdims=True)
        evens, odds = np.concatenate([states[:half], reflection * states[:half]]), states[half:]
        pairs = [(odds @ common, evens), *((np.roll(x, half, axis=0), x) for x in (evens, odds))]
        return _matrix(*(np.vdot(bra, ket) / space.phases for bra, ket in pairs))

    # Counting the energy from that of the initial state slows the phases down.
    zeros = [energy * np.eye(len(common)) for energy in levels @ resolve(gate).modes.frequencies]
    pushes = [(branch.energy, branch.push(phase)) for branch, phase in blocks]
    terms = [(energy - zero, *push) for energy, push in pushes for zero in zeros]
    start = np.ravel([branch.onto(levels).T for branch, _ in blocks])
    return joined(terms, start, overlaps, space)


def master_equation(
    gate: Gate, phonons: float, space: Space, heating: float, dephasing: float
) -> Equation:
    """Follow the blocks of the density matrix between branches that differ, flattened by rows.

    `heating` and `dephasing` are the strengths D of white noise on Σy and on each a†a.
    """
    even, odd = _Branch(gate, space, True), _Branch(gate, space, False)
    levels, weights = thermal(phonons, space.quanta)
    phases, half = math.tau * np.arange(space.phases) / space.phases, space.phases // 2
    blocks = [(even, odd, phase, phase) for phase in phases]
    blocks += [(each, each, at, at + math.pi) for each in (even, odd) for at in phases[:half]]
    one = sparse.identity(len(even.levels))

    def commutator(left: Any, right: Any) -> Any:
        return sparse.kron(left, one, "csr") - sparse.kron(one, right, "csr")

    terms = []
    for ket, bra, ket_phase, bra_phase in blocks:
        noises = [(2 * heating, commutator(ket.centre, bra.centre))]
        for own, other in zip(ket.levels.T, bra.levels.T, strict=True):
            noises.append((dephasing, commutator(np.diag(own), np.diag(other))))
        decay = sum(strength / 2 * noise @ noise for strength, noise in noises)
        pushes = map(commutator, ket.push(ket_phase), bra.push(bra_phase))
        terms.append((commutator(ket.energy, bra.energy) - 1j * decay, *pushes))
    start = np.ravel([ket.onto(levels) * weights @ bra.onto(levels).T for ket, bra, *_ in blocks])
    traces = np.array([ket.onto(bra.levels).ravel() for ket, bra, *_ in blocks])

    def overlaps(final: Complexes) -> Complexes:
        each = (final.reshape(traces.shape) * traces).sum(axis=1)
        across, evens, odds = (part.mean() for part in np.split(each, [2 * half, 3 * half]))
        return _matrix(across, evens.real, odds.real)

    return joined(terms, start, overlaps, space)


def without_unreached(equation: Equation) -> Equation:
    """Drop the states that parity keeps empty. That spoils the bands of the matrices."""
    still, in_phase, quadrature, start, overlaps = equation
    _, groups = connected_components(abs(still) + abs(in_phase) + abs(quadrature), directed=False)
    kept = np.flatnonzero(np.isin(groups, groups[start != 0]))
    still, in_phase, quadrature = (each[kept][:, kept] for each in equation[:3])
    expand = sparse.identity(start.size, format="csr")[:, kept]
    return Equation(still, in_phase, quadrature, start[kept], lambda y: overlaps(expand @ y))


def thermal(phonons: float, quanta: int) -> tuple[Any, Floats]:
    levels = np.array([(n, m) for n in range(quanta + 1) for m in range(quanta + 1 - n)])
    weights = (phonons / (1 + phonons)) ** levels.sum(axis=1)
    return levels, weights / weights.sum()


def joined(terms: list[Any], start: Floats, overlaps: Any, space: Space) -> Equation:
    blocks = ([sparse.csr_matrix(block) for block in each] for each in zip(*terms, strict=True))
    still, in_phase, quadrature = (sparse.block_diag(each, "csr") for each in blocks)
    for push in (in_phase, quadrature):
        push.data[np.abs(push.data) < space.smallest] = 0
        push.eliminate_zeros()
    return Equation(still, in_phase, quadrature, start.astype(complex), overlaps)


def _matrix(across: complex, evens: complex, odds: complex) -> Complexes:
    """Return the mean R from its entries (00, 01), (00, 11) and (01, 10)."""
    back = np.conj(across)
    return np.array(
        [
            [1, across, across, evens],
            [back, 1, odds, back],
            [back, odds, 1, back],
            [evens, across, across, 1],
        ]
    )
