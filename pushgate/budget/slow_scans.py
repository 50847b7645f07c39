"""What a laboratory counts along a scan of a slow gate, from the master equation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from pushgate.budget.error_budget import budget_of
from pushgate.model import Complexes, Experiment, Floats, Integers, Pulse, duration, halves
from pushgate.model.branches import READOUT
from pushgate.model.paulis import COMMUTATION, MATRICES
from pushgate.model.scans import lasting, time_in_common
from pushgate.solvers.master.conditions import HELD, conditions_of
from pushgate.solvers.master.scan_points import ScanPoint
from pushgate.solvers.master.scans import Trial, mean_states, rough_logs


class SlowScan:
    """Some points of a scan. Each call gives the experiment anew.

    runs: the points that are solved together, by their places among the distinct ones. A place
        that is in none has no pulse.
    places: of each point that was asked for.
    fading: from `fading_of`.
    """

    def __init__(
        self, runs: list[dict[int, ScanPoint]], places: Integers, start: str, fading: Floats
    ) -> None:
        self._runs, self._places, self._size, self._fading = runs, places, places.max() + 1, fading
        self._start = READOUT.conj()[int(start, 2)]

    @classmethod
    def of_beats(cls, pulse: Pulse, beats: Floats, start: str, fading: Floats) -> Self:
        distinct, places = np.unique(beats, return_inverse=True)
        runs = [{at: ScanPoint(pulse, beat)} for at, beat in enumerate(distinct.tolist())]
        return cls(runs, places, start, fading)

    @classmethod
    def of_durations(
        cls, experiment: Experiment, pulse: Pulse, durations: Floats, start: str, fading: Floats
    ) -> Self:
        """`durations` are those of the whole gate."""
        lengths, places = np.unique(durations / halves(experiment.gate), return_inverse=True)
        points = {
            at: ScanPoint(
                lasting(pulse, x), experiment.system.profile.beat, time_in_common(pulse, x)
            )
            for at, x in enumerate(lengths.tolist())
            if x
        }
        together = {at: point for at, point in points.items() if point.shared}
        alone = [{at: point} for at, point in points.items() if not point.shared]
        return cls([together] * bool(together) + alone, places, start, fading)

    def states(self, trials: Sequence[Trial]) -> tuple[Complexes, Floats]:
        """Return the qubits' density matrices as they are read: (trials, points, 4, 4).

        Also return for each point how far the model may be off there, past its limit.
        """
        experiment, first = trials[0].experiment, np.outer(self._start, self._start.conj())
        states: Any = np.tile(first, (len(trials), self._size, 1, 1))
        lengths, doubts = np.zeros((2, self._size))
        for run in self._runs:
            places, points = list(run), list(run.values())
            states[:, places], doubts[places] = mean_states(trials, points, self._start)
            lengths[places] = [point.length * halves(experiment.gate) for point in points]
        # The branches of a gate along Z are the qubits' own states.
        paulis = MATRICES
        if experiment.goal.has_free_rotations:
            paulis = READOUT @ MATRICES @ READOUT.conj().T
        parts = np.einsum("tpab,kba->tpk", READOUT @ states @ READOUT.conj().T, paulis)
        states = np.tensordot(parts * np.exp(np.outer(lengths, self._fading)), paulis, 1) / 4
        return states[:, self._places], doubts[self._places]

    def rough_states(self, experiment: Experiment, scales: Floats) -> Complexes:
        """The same from the loops alone, with shape (scales, points, 4, 4)."""
        mean = replace(conditions_of(experiment, 1.0), dephasing=0.0)
        logs = np.zeros((self._size, 4, 4), dtype=complex)
        for run in self._runs:
            logs[list(run)] = [rough_logs(mean, point) for point in run.values()]
        overlaps = np.exp(np.multiply.outer(scales**2, logs[self._places].reshape(-1, 16)))
        first = np.outer(self._start, self._start.conj()).ravel()
        return (overlaps * first @ np.kron(READOUT, READOUT.conj()).T).reshape(
            scales.size, -1, 4, 4
        )


def fading_of(experiment: Experiment, pulse: Pulse) -> Floats:
    """Return the rate of change of each Pauli operator, from the terms that the equation lacks.

    They keep the Pauli errors that they have in this gate, in proportion to the duration.
    """
    steady = replace(experiment, gate=replace(experiment.gate, axis=None), noise=None)
    causes = budget_of(steady, pulse, quiet=True).channel.pauli_errors_by_source
    chances = [list(each.values()) for name, each in causes.items() if name not in HELD]
    total = np.reshape(chances, (-1, 15)).sum(axis=0).clip(0)
    return total @ (COMMUTATION[1:] - 1) / duration(experiment.gate, pulse)


def chances_of(states: Complexes, start: str, readout_error: float) -> Floats:
    """Return those of the four OUTCOMES, along a last axis."""
    wrong = np.array([[1 - readout_error, readout_error], [readout_error, 1 - readout_error]])
    found = np.einsum("...aa->...a", states).real.clip(0) @ np.kron(wrong, wrong)
    return found[..., np.arange(4) ^ int(start, 2)] / found.sum(axis=-1, keepdims=True)


def analysed(states: Complexes, phases: Floats) -> Complexes:
    """Return the states after π/2 pulses on both qubits, for each of their `phases`."""
    turn, one = -1j * np.exp(1j * phases), np.ones_like(phases)
    single = np.moveaxis(np.array([[one, -turn.conj()], [turn, one]]), -1, 0) / math.sqrt(2)
    both = np.einsum("pab,pcd->pacbd", single, single).reshape(-1, 4, 4)
    return both @ states @ both.conj().mT
