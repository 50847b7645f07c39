"""What a gate does to the two qubits. Fidelities and signals follow from that and the goal."""

import cmath
from typing import Any, NamedTuple, Self

import numpy as np

from pushgate.budget.kernels.fidelities import find_fidelities
from pushgate.model import Complexes, Floats, Goal
from pushgate.model.branches import FIRST, PAIRS, PARITIES, SECOND

Figures = dict[str, Floats]

_FIDELITIES = ("infidelity", "worst_infidelity", "z_rotation_1", "z_rotation_2")
# The states 0 and 1 of both qubits, in those with σ_y = −1 and +1.
_READOUT = np.kron(*[np.array([[1, 1], [-1j, 1j]]) / np.sqrt(2)] * 2)


class Channel(NamedTuple):
    """ρ_αβ → (R_αβ + finer_αβ) ρ_αβ + Σ flips_αβγδ ρ_γδ, in the basis of the branches.

    Leading axes are those of a batch. Dense sweeps need only the overlaps R_αβ = Tr[U_α σ U_β†].

    logs: (…, 6) log R of each of the PAIRS. It keeps the digits of 1 − |R| that R would lose.
    finer: (…, 6) what the third order adds to R.
    flips: (…, 4, 4, 4, 4)
    """

    logs: Complexes
    finer: Any = 0.0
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
        turn = np.kron(_READOUT, _READOUT.conj())
        whole = turn.conj().T @ process.swapaxes(1, 2).reshape(16, 16) @ turn
        overlaps = whole.diagonal().reshape(4, 4).copy()
        np.fill_diagonal(overlaps, 1)
        flips = (whole - np.diag(overlaps.ravel())).reshape(process.shape)
        return cls.of_overlaps(overlaps)._replace(flips=flips)

    def fidelities(self, goal: Goal) -> Figures:
        """Return both infidelities of R, for errors of any size, and the best Z rotations."""
        half = 1j if goal.angle is None else cmath.exp(1j * goal.angle)
        aim = (half * half).conjugate(), 0j if goal.has_free_rotations else half, goal.angle is None
        rows = np.empty((len(_FIDELITIES), *self.logs.shape[:-1]))
        logs = np.ascontiguousarray(self.logs).reshape(-1, len(PAIRS))
        find_fidelities(logs, *aim, rows.reshape(len(rows), -1))
        return dict(zip(_FIDELITIES, rows, strict=True))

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

    def signals(self, goal: Goal, figures: Figures) -> Figures:
        """Return what a laboratory records after starting in 00.

        A gate along Z stands between two π/2 pulses, so for either kind the four branches start
        equal. Its signals need the rotations and the gate phase among the `figures`.
        """
        state = np.full((*self.logs.shape[:-1], 4, 4), 0.25 + 0j)
        state[..., FIRST, SECOND] = (np.exp(self.logs) + self.finer) / 4
        state[..., SECOND, FIRST] = state[..., FIRST, SECOND].conj()
        if self.flips is not None:
            state += self.flips.sum(axis=(-2, -1)) / 4
        if goal.has_free_rotations:
            state = _with_rotations_undone(state, goal, figures)
        read = _READOUT @ state @ _READOUT.conj().T
        found = read.diagonal(axis1=-2, axis2=-1).real.clip(0, 1)
        return {
            "flipped_0": found[..., 0],
            "flipped_1": found[..., 1] + found[..., 2],
            "flipped_2": found[..., 3],
            "parity_contrast": np.minimum(2 * np.abs(read[..., 0, 3]), 1),
            # The middle of the parity fringe, which only its figure needs.
            "parity_offset": 2 * read[..., 1, 2].real,
        }


def _with_rotations_undone(state: Complexes, goal: Goal, figures: Figures) -> Complexes:
    """Leave exp(−i gate_phase ZZ/4): the best controlled phase, and θ or θ + π on each qubit."""
    first, second = (figures[f"z_rotation_{qubit}"] + goal.phase / 2 for qubit in (1, 2))
    turns = np.exp(1j * np.stack([0 * first, second, first, first + second], axis=-1))
    turned = state * turns[..., :, None] * turns[..., None, :].conj()
    agreement = (turned[..., 0, 1] * np.exp(0.5j * figures["gate_phase"][:, None])).real
    return np.where(agreement[..., None, None] < 0, turned * np.outer(PARITIES, PARITIES), turned)
