"""The master equation of one shot, through points of a scan that begin alike."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.integrate import RK45
from scipy.special import eval_genlaguerre

from pushgate.model import QUBITS, Complexes, Floats
from pushgate.model.branches import READOUT
from pushgate.solvers.master.conditions import Conditions
from pushgate.solvers.master.kernels.lindblad import COLUMNS, ROWS, Equation, changes
from pushgate.solvers.master.loops import Loops
from pushgate.solvers.master.scan_points import ScanPoint
from pushgate.solvers.status import PointFailure

# With these the signals are right to about 2e-4.
_TOLERANCE, _FEWEST_STEPS = 1e-5, 8
# Each target's σ_x among the branches of σ_y.
_CARRIERS = (
    READOUT.conj().T @ np.array([np.eye(4)[[2, 3, 0, 1]], np.eye(4)[[1, 0, 3, 2]]]) @ READOUT
)
_DIFFERING = (QUBITS[:, None] != QUBITS).sum(axis=2)


class Space(NamedTuple):
    """The `main` mode has so many `levels`. With None, all modes are spectators."""

    main: int | None = None
    levels: int = 1


def final_states(
    shots: Sequence[Conditions], points: Sequence[ScanPoint], space: Space, start: Complexes
) -> Iterator[Complexes]:
    """Yield the qubits' density matrices among the branches, for points of rising length.

    The shots take the same steps, so their differences are smooth. The carrier turns the qubits
    before and after each playing, and only swings them in between.
    """
    before, known, kept = points[-1].carrier[0], 0.0, None
    for point in points:
        gates = [_Shot(Loops(shot, point), space, before) for shot in shots]
        kept = np.array([each.first_state(start) for each in gates]) if kept is None else kept
        equations = [each.equation(0) for each in gates]
        kept, known = _evolved(kept, equations, point.sections(known, point.shared)), point.shared
        rho = _evolved(kept, equations, point.sections(known, point.length))
        if shots[0].system.halves > 1:
            rho = np.array(list(map(_Shot.between_halves, gates, rho)))
            times = point.length + point.sections(0, point.length)
            rho = _evolved(rho, [each.equation(1) for each in gates], times)
        yield np.array(list(map(_Shot.last_state, gates, rho)))


class _Shot:
    """`before` is the part of ∫ f exp(−iϑ) dt that counts as done when a playing starts."""

    def __init__(self, loops: Loops, space: Space, before: complex) -> None:
        self._loops, self._space = loops, space
        self._before, self._after = before, loops.point.carrier[1] - before
        self._phases, self._offsets = loops.phases(space.main), loops.offsets(space.main)

    def first_state(self, start: Complexes) -> Complexes:
        start = _carrier(self._loops, 0, self._before) @ start
        motion = _thermal(self._loops.shot, self._space)
        return np.multiply.outer(np.outer(start, start.conj()), motion)

    def equation(self, half: int) -> Equation:
        loops, shot, mode = self._loops, self._loops.shot, self._space.main or 0
        flips, pieces = shot.system.profile.flips_qubits, loops.point.steps.size
        at = slice(half * pieces, (half + 1) * pieces + 1)
        return Equation(
            times=loops.times[at],
            pushes=loops.pushes[at.start : at.stop - 1],
            ladders=_ladders(shot, self._space)[half],
            detuning=float(loops.detunings[mode]),
            phases=self._phases[at],
            offsets=self._offsets[at] * (flips * (-1) ** half),
            heating=float(shot.heating[mode]),
            dephasing=float(shot.dephasing),
            qubit_dephasing=float(shot.qubit_dephasing * flips),
        )

    def between_halves(self, rho: Complexes) -> Complexes:
        turn = _carrier(self._loops, 1, self._before) @ _carrier(self._loops, 0, self._after)
        frame = np.exp(1j * self._phases[self._loops.point.steps.size])
        return _turned(rho, frame.conj()[:, None] * turn * frame)

    def last_state(self, rho: Complexes) -> Complexes:
        loops, phases = self._loops, self._phases[-1]
        logs = loops.logs(self._space.main) + 1j * np.subtract.outer(phases, phases)
        state = np.einsum("abnn->ab", rho) * np.exp(logs + _along_z(loops))
        return _turned(state, _carrier(loops, -1, self._after))


def _evolved(rho: Complexes, equations: list[Equation], times: Floats) -> Complexes:
    """Go from the first of the `times` to the last, with no step across the others."""
    flips = any(each.qubit_dephasing or each.offsets.any() for each in equations)
    if times.size < 2 or not (flips or rho.shape[-1] > 1):
        return rho
    # The error is judged by its rms, and most entries are nearly 0.
    packed, tolerance = rho[:, ROWS, COLUMNS].ravel().view(float), _TOLERANCE / rho.shape[-1]
    slope = partial(changes, tuple(map(np.array, zip(*equations, strict=True))))
    longest = np.ptp(equations[0].times) / _FEWEST_STEPS
    for start, end in itertools.pairwise(times.tolist()):
        first = min(end - start, longest)
        solver = RK45(slope, start, packed, end, longest, tolerance, tolerance, first_step=first)
        while solver.status == "running":
            solver.step()
        if solver.status == "failed":
            raise PointFailure("the master equation of a scan does not converge")
        packed = solver.y
        # A solver refers to itself, so its arrays would wait for the collector.
        vars(solver).clear()
    rho, blocks = np.empty_like(rho), packed.view(complex).reshape(-1, 10, *rho.shape[3:])
    rho[:, COLUMNS, ROWS], rho[:, ROWS, COLUMNS] = blocks.mT.conj(), blocks
    return rho


def _thermal(shot: Conditions, space: Space) -> Floats:
    phonons = shot.phonons[space.main or 0]
    chances = (phonons / (phonons + 1)) ** np.arange(space.levels)
    return np.diag(chances / chances.sum())


def _ladders(shot: Conditions, space: Space) -> Floats:
    """Return ⟨n|sin kx|n − 1⟩ in each branch, without the mean Debye-Waller factor."""
    mode, n = space.main or 0, np.arange(space.levels)
    etas, phonons = shot.etas[:, mode, None], shot.phonons[mode]
    ladders = eval_genlaguerre(np.maximum(n - 1, 0), 1, etas**2) * np.sqrt(n) / np.maximum(n, 1)
    return shot.system.weights[..., None] * (etas * np.exp(etas**2 * phonons) * ladders)


def _carrier(loops: Loops, half: int, integral: complex) -> Complexes:
    """Return the rotation of the qubits by the light itself, for an `integral` of f exp(−iϑ)."""
    system, areas = loops.shot.system, loops.light * integral
    if not system.profile.has_carrier:
        return np.diag(np.exp(-1j * system.weights[half] @ areas.imag))
    first, second = (
        np.cos(angle) * np.eye(4) - 1j * np.sin(angle) * axis
        for angle, axis in zip(areas.real * system.strengths, _CARRIERS, strict=True)
    )
    return first @ second


def _turned(rho: Complexes, rotation: Complexes) -> Complexes:
    return (np.kron(rotation, rotation.conj()) @ rho.reshape(16, -1)).reshape(rho.shape)


def _along_z(loops: Loops) -> Complexes:
    """Return log R from the qubits' offsets and dephasing, where these flip no branch."""
    shot, system = loops.shot, loops.shot.system
    if system.profile.flips_qubits:
        return np.zeros((4, 4), dtype=complex)
    phases = system.net_time(loops.point.pulse) * QUBITS @ shot.offsets
    fading = shot.qubit_dephasing * loops.times[-1] * _DIFFERING
    return -1j * np.subtract.outer(phases, phases) - fading
