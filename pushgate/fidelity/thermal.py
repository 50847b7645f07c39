"""The thermal state of the normal modes, and the coordinates in which it is simplest."""

from typing import NamedTuple

import numpy as np

from pushgate.dynamics.evolution import Batch
from pushgate.fidelity.kernels.frames import Operators, change_basis
from pushgate.model.arrays import Floats


class InModes(NamedTuple):
    """A batch in normal modes, scaled so that the thermal covariance is diag(n̄ + ½)."""

    frequencies: tuple[float, ...]
    operators: Operators

    def phonons(self, temperatures: Floats) -> Floats:
        """Return n̄ = 1/(exp(Ω/T) − 1) with shape (temperatures, modes); it is 0 at T = 0."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / np.expm1(np.array(self.frequencies) / np.abs(temperatures)[:, None])


def in_modes(batch: Batch) -> InModes:
    frequencies, vectors = batch.modes
    n, root = frequencies.size, np.sqrt(frequencies)[:, None]
    basis = np.zeros((2 * n, 2 * n))
    basis[:n, :n], basis[n:, n:] = vectors.T * root, vectors.T / root
    arrays = (batch.phase, batch.displacement, batch.symplectic, batch.rotation)
    operators = Operators(*(np.array(array, dtype=float, order="C") for array in arrays))
    result = InModes(tuple(frequencies.tolist()), operators)
    change_basis(result.frequencies, basis, operators.displacement, operators.symplectic)
    return result
