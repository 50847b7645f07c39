"""What the motion does to the two qubits. The fidelities follow from that and the goal."""

import cmath
from typing import Any, NamedTuple, Self

import numpy as np

from pushgate.budget.kernels.fidelities import find_fidelities
from pushgate.budget.signals import signals_of
from pushgate.model import Complexes, Floats, Goal
from pushgate.model.branches import FIRST, PAIRS, READOUT, SECOND

Figures = dict[str, Floats]

_FIDELITIES = ("infidelity", "worst_infidelity", "z_rotation_1", "z_rotation_2")


class Channel(NamedTuple):
    """ρ_αβ → R_αβ ρ_αβ + Σ flips_αβγδ ρ_γδ, in the basis of the branches.

    Leading axes are those of a batch. Dense sweeps need only the overlaps R_αβ = Tr[U_α σ U_β†].

    logs: (…, 6) log R of each of the PAIRS. It keeps the digits of 1 − |R| that R would lose.
    flips: (…, 4, 4, 4, 4)
    """

    logs: Complexes
    flips: Complexes | None = None

    @classmethod
    def of_overlaps(cls, overlaps: Complexes) -> Self:
        with np.errstate(divide="ignore"):
            return cls(np.log(overlaps[FIRST, SECOND].astype(complex)))

    @classmethod
    def of_process(cls, process: Complexes, goal: Goal) -> Self:
        """Take process[a, b, c, d] = Tr[U_ab σ U_cd†], between the states 0 and 1."""
        if goal.has_free_rotations:
            return cls.of_overlaps(np.einsum("aacc->ac", process))
        turn = np.kron(READOUT, READOUT.conj())
        whole = turn.conj().T @ process.swapaxes(1, 2).reshape(16, 16) @ turn
        overlaps = whole.diagonal().reshape(4, 4).copy()
        np.fill_diagonal(overlaps, 1)
        flips = (whole - np.diag(overlaps.ravel())).reshape(process.shape)
        return cls.of_overlaps(overlaps)._replace(flips=flips)

    def fidelities(self, goal: Goal) -> Figures:
        """Return both infidelities of R, for errors of any size, and the best Z rotations."""
        return dict(zip(_FIDELITIES, self._against(goal, len(_FIDELITIES)), strict=True))

    def pauli_errors(self, goal: Goal) -> Floats:
        """Return the chances that R gives ZI, IZ and ZZ among the branches, along a last axis."""
        return np.moveaxis(self._against(goal, len(_FIDELITIES) + 3)[-3:], 0, -1)

    def _against(self, goal: Goal, count: int) -> Floats:
        half = 1j if goal.angle is None else cmath.exp(1j * goal.angle)
        aim = (half * half).conjugate(), 0j if goal.has_free_rotations else half, goal.angle is None
        rows = np.empty((count, *self.logs.shape[:-1]))
        logs = np.ascontiguousarray(self.logs).reshape(-1, len(PAIRS))
        find_fidelities(logs, *aim, rows.reshape(len(rows), -1))
        return rows

    def cost_of_flips(self, goal: Goal, rotations: Figures) -> tuple[Any, Any]:
        """Return what they add to the infidelity, and to the error of the Bell state."""
        if self.flips is None:
            return 0.0, 0.0
        phases = goal.branch_phases(rotations["z_rotation_1"], rotations["z_rotation_2"])
        undone = np.exp(1j * (phases[..., :, None] - phases[..., None, :]))
        average = np.einsum("...ij,...ijij->...", undone, self.flips)
        return -average.real / 20, -np.einsum("...ij,...ijkl->...", undone, self.flips).real / 16

    def totals(self, goal: Goal) -> tuple[float, float]:
        """Return the infidelity of one channel with its flips, and its Bell state's error."""
        found = self.fidelities(goal)
        average, bell_state = self.cost_of_flips(goal, found)
        return float(found["infidelity"] + average), float(1.25 * found["infidelity"] + bell_state)

    def signals(self) -> Figures:
        """Return those of a gate that has no free rotations."""
        state = np.full((*self.logs.shape[:-1], 4, 4), 0.25 + 0j)
        state[..., FIRST, SECOND] = np.exp(self.logs) / 4
        state[..., SECOND, FIRST] = state[..., FIRST, SECOND].conj()
        return signals_of(state if self.flips is None else state + self.flips.sum((-2, -1)) / 4)
