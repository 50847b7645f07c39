"""The thermal state of the normal modes, and the coordinates in which it is simplest."""

from typing import Any, NamedTuple

import numpy as np

from pushgate.dynamics.evolution import Batch
from pushgate.fidelity.kernels.frames import Operators, change_basis
from pushgate.model.arrays import Floats


class InModes(NamedTuple):
    """A batch in normal modes, scaled so that the thermal covariance is diag(n̄ + ½)."""

    # A tuple for two modes, for which kernels are compiled unrolled; else an array of any length.
    frequencies: Any
    operators: Operators
    fixed: Floats | None = None

    def phonons(self, temperatures: Floats) -> Floats:
        return phonon_numbers(np.array(self.frequencies), temperatures, self.fixed)


def phonon_numbers(frequencies: Floats, temperatures: Floats, fixed: Floats | None) -> Floats:
    """Return n̄ with shape (temperatures, modes): `fixed`, or where that is NaN 1/(exp(Ω/T) − 1)."""
    with np.errstate(divide="ignore", over="ignore"):
        thermal = 1 / np.expm1(frequencies / np.abs(temperatures)[:, None])
    return thermal if fixed is None else np.where(np.isnan(fixed), thermal, fixed)


def in_modes(batch: Batch, fixed: Floats | None = None) -> InModes:
    """`fixed` holds the phonon numbers that do not follow the temperature."""
    frequencies, basis = batch.modes.frequencies, batch.modes.to_scaled()
    arrays = (batch.phase, batch.displacement, batch.symplectic, batch.rotation)
    operators = Operators(*(np.array(array, dtype=float, order="C") for array in arrays))
    if frequencies.size > 2:
        operators.displacement[:] = operators.displacement @ basis.T
        operators.symplectic[:] = basis @ operators.symplectic @ batch.modes.from_scaled()
        return InModes(np.array(frequencies), operators, fixed)
    result = InModes(tuple(frequencies.tolist()), operators, fixed)
    change_basis(result.frequencies, basis, operators.displacement, operators.symplectic)
    return result
