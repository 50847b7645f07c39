"""One shot: every state of the qubits with every initial Fock state, through the whole gate.

Wave functions have the shape (lower mode's grid, higher mode's grid, qubits, initial state). The
light is diagonal on the grid, and the motion of either mode is a matrix product.
"""

import math
from collections.abc import Callable

import numpy as np

from pushgate.model import QUBITS, Complexes, Integers
from pushgate.solvers.exact.fock.problem import PHASE_SENSITIVE, FockProblem
from pushgate.solvers.exact.fock.steps import DRIFTS, KICKS, KickedSteps
from pushgate.solvers.exact.schrodinger.frame import CONTACT_GAP
from pushgate.solvers.exact.schrodinger.oscillator import Oscillator

_SPINS = 0.5 - QUBITS  # σz/2 of each target
_SAME_WIDTH = 1e-10


def processes(
    problem: FockProblem,
    steps: KickedSteps,
    levels: tuple[int, ...],
    initial: Integers,
    tick: Callable,
) -> Complexes:
    """Return Tr[U_ab |n⟩⟨n| U_cd†] with the shape (n, a, b, c, d), for the Fock states `initial`.

    U_ab acts on the modes, and takes the qubits from b to a. `tick` is called after each step.
    """
    low, high = grid = list(map(Oscillator, problem.frequencies, levels))
    light = _Light(problem, grid)
    motion = low.to_fock.T[:, None, initial[:, 0]] * high.to_fock.T[:, initial[:, 1]]
    # Light that flips no qubit keeps the four inputs apart, so one column holds them all.
    qubits = np.eye(4) if problem.flips_qubits else np.ones((4, 1))
    waves = np.einsum("xyn,ab->xyabn", motion, qubits).reshape(*levels, 4, -1)
    waves = np.ascontiguousarray(waves, complex)
    for _ in range(1 + problem.echo):
        waves = _play(problem, steps, grid, light, waves, tick)
        if problem.echo:
            waves = np.ascontiguousarray(waves[:, :, ::-1])
    final = waves.reshape(math.prod(levels), -1, len(initial)).T
    found = final @ final.conj().swapaxes(1, 2)
    if problem.flips_qubits:
        return found.reshape(-1, 4, 4, 4, 4)
    return np.einsum("nac,ab,cd->nabcd", found, np.eye(4), np.eye(4))


def _play(
    problem: FockProblem,
    steps: KickedSteps,
    grid: list[Oscillator],
    light: "_Light",
    waves: Complexes,
    tick: Callable,
) -> Complexes:
    drives = steps.envelope * np.exp(1j * (problem.optical_phase - problem.beat * steps.times))
    apply = np.matmul if problem.flips_qubits else np.multiply
    scratch, known_width = np.empty_like(waves), math.inf
    rows, blocks = (len(waves), -1), (*waves.shape[:2], -1)
    for width, drive in zip(steps.widths.tolist(), drives, strict=True):
        if not math.isclose(width, known_width, rel_tol=_SAME_WIDTH):
            known_width = width
            lows, highs = (mode.propagators(width * DRIFTS) for mode in grid)
        kicks = light.kicks(width, drive)
        for low, high, kick in zip(lows, highs, [*kicks, None], strict=True):
            np.matmul(low, waves.reshape(rows), out=scratch.reshape(rows))
            np.matmul(high, scratch.reshape(blocks), out=waves.reshape(blocks))
            if kick is not None:
                waves, scratch = apply(kick, waves, out=scratch), waves
        tick()
    return waves


class _Light:
    """All but the harmonic motion, on the grid."""

    def __init__(self, problem: FockProblem, grid: list[Oscillator]) -> None:
        self._problem = problem
        low, high = (
            mode.positions * math.sqrt(2 * frequency)
            for mode, frequency in zip(grid, problem.frequencies, strict=True)
        )
        ladders = np.stack(np.meshgrid(low, high, indexing="ij"), axis=-1)  # a + a†
        self._plane_waves = np.exp(1j * (ladders @ problem.lamb_dicke.T + problem.rest_phases))
        strain = ladders @ problem.strains
        self._coulomb = -problem.coulomb_energy * strain**3 / np.maximum(1 + strain, CONTACT_GAP)
        self._shares = np.array(problem.weights)[QUBITS].T

    def kicks(self, width: float, drive: Complexes) -> Complexes:
        """Return a step's kicks at each grid point: 4 × 4 matrices, or their diagonals as 4 × 1."""
        problem = self._problem
        areas = (width * KICKS * drive)[:, None, None, None] * problem.strengths
        coulomb = (width * KICKS)[:, None, None, None] * self._coulomb[..., None]
        if not problem.flips_qubits:
            shifts = (areas * self._plane_waves).imag @ self._shares
            detuning = width * KICKS[:, None, None, None] * (_SPINS @ problem.qubit_detunings)
            return np.exp(-1j * (shifts + coulomb + detuning))[..., None]
        if problem.coupling == PHASE_SENSITIVE:
            angles, axes = areas.real, self._plane_waves
        else:
            angles, axes = (areas * self._plane_waves).imag, np.array(-1j)
        turns = np.empty((KICKS.size, *self._plane_waves.shape, 2, 2), complex)
        turns[..., 0, 0] = turns[..., 1, 1] = np.cos(angles)
        turns[..., 0, 1] = -1j * np.sin(angles) * axes
        turns[..., 1, 0] = -turns[..., 0, 1].conj()
        # The detuning belongs to the drifts, on which the qubits have no other say.
        if problem.qubit_detunings.any():
            energies = np.outer(problem.qubit_detunings, [0.5, -0.5])
            precession = np.exp(-1j * width * DRIFTS[:, None, None] * energies)
            turns *= precession[:-1, None, None, :, None, :]
            turns[-1] *= precession[-1, :, :, None]
        first = turns[..., 0, :, :] * np.exp(-1j * coulomb)[..., None]
        both = first[..., :, None, :, None] * turns[..., 1, None, :, None, :]
        return both.reshape(*coulomb.shape[:-1], 4, 4)
