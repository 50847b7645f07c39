"""A gate as a channel on its two qubits, for those who simulate circuits."""

import importlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from pushgate.budget import processes
from pushgate.errors import PushgateError
from pushgate.model import Complexes, Floats, Goal, circuits
from pushgate.model.goal import in_pi
from pushgate.model.paulis import ERRORS, MATRICES

# A Kraus operator with a weight below this is rounding.
_NO_WEIGHT = 1e-15


@dataclass(frozen=True, eq=False, repr=False)
class GateChannel:
    """The ideal gate exp(−i angle σσ/2) with σ along `axis`, followed by its errors.

    It is trace-preserving and completely positive. A gate along Z has its free rotations undone.

    targets: the two ions, counted from 1. The first letter of a label is the first target's.
    transfer_matrix: (16, 16) Tr[P_i Λ(P_j)]/4 in the order II, IX, IY, IZ, XI…, with the gate.
    pauli_errors: the chance of each of the 15 Pauli errors after the gate, by label.
    pauli_errors_by_source: the same to first order, for the motion and for each added term.
    """

    targets: tuple[int, int]
    axis: str
    angle: float
    transfer_matrix: Floats
    pauli_errors: dict[str, float]
    pauli_errors_by_source: dict[str, dict[str, float]]
    _crosstalk: Floats

    def __repr__(self) -> str:
        largest = sorted(self.pauli_errors.items(), key=lambda each: -each[1])[:3]
        errors = ", ".join(f"{label} {chance:.2e}" for label, chance in largest)
        gate = f"{in_pi(self.angle)} about {self.axis}{self.axis} on ions {list(self.targets)}"
        return f"GateChannel({gate}; {errors}, …)"

    def to_stim(self) -> Any:
        """Return the errors as a PAULI_CHANNEL_2, on the qubits that are the targets less 1."""
        return _optional("stim").Circuit(circuits.noise(self._goal, self._chances))[0]

    def to_stim_circuit(self) -> Any:
        """Return the gate, its errors, and its crosstalk on the neighbours, as in a .stim file."""
        return _optional("stim").Circuit(self._as_stim())

    def to_qiskit(self, twirled: bool = False) -> Any:
        """Return the errors as a QuantumError for Aer, to follow the ideal gate on the targets.

        Its qubit 0 is the first target. `twirled` keeps only the Pauli errors.
        """
        noise = _optional("qiskit_aer.noise")
        if twirled:
            chances = {"II": max(1 - self._chances.sum(), 0.0)} | self.pauli_errors
            return noise.pauli_error([(label[::-1], each) for label, each in chances.items()])
        ideal = processes.ideal_transfer(self.angle, 2 * self.axis.upper())
        choi = _superoperator(self.transfer_matrix @ ideal.T).swapaxes(1, 2).reshape(16, 16)
        weights, vectors = np.linalg.eigh(choi)
        kraus = (vectors * np.sqrt(weights.clip(0))).T[weights > _NO_WEIGHT].reshape(-1, 2, 2, 2, 2)
        return noise.kraus_error(list(kraus.transpose(0, 2, 1, 4, 3).reshape(-1, 4, 4)))

    def to_qutip(self) -> Any:
        """Return the gate with its errors as a superoperator. The first target comes first."""
        by_columns = _superoperator(self.transfer_matrix).transpose(1, 0, 3, 2).reshape(16, 16)
        return _optional("qutip").Qobj(by_columns, dims=[[[2, 2]] * 2] * 2, superrep="super")

    def _as_stim(self) -> str:
        return circuits.circuit(self._goal, self._chances, self._crosstalk)

    @property
    def _goal(self) -> Goal:
        return Goal(self.targets, self.axis, self.angle)

    @property
    def _chances(self) -> Floats:
        return np.array([self.pauli_errors[label] for label in ERRORS])


def _superoperator(transfer_matrix: Floats) -> Complexes:
    """Return the map from ρ_kl to ρ_ij at [i, j, k, l]."""
    return np.einsum("aij,ab,blk->ijkl", MATRICES, transfer_matrix, MATRICES, optimize=True) / 4


def _optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0].replace("_", "-")
        raise PushgateError(
            f"this needs {package}; install it with `pip install {package}`"
        ) from None
