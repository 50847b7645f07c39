"""The coordinates in which the thermal state of the modes is simplest, and the overlaps in it."""

from typing import Any, NamedTuple

import numpy as np

from pushgate.model.arrays import Complexes, Floats
from pushgate.model.branches import PAIRS
from pushgate.solvers.gaussian.evolution import Batch
from pushgate.solvers.gaussian.kernels.frames import Operators, change_basis
from pushgate.solvers.gaussian.kernels.overlaps import find_log_overlaps


class InModes(NamedTuple):
    """A batch in normal modes, scaled so that the thermal covariance is diag(n̄ + ½)."""

    # A tuple for two modes, for which kernels are compiled unrolled; else an array of any length.
    frequencies: Any
    operators: Operators


def in_modes(batch: Batch) -> InModes:
    frequencies, basis = batch.modes.frequencies, batch.modes.to_scaled()
    arrays = (batch.phase, batch.displacement, batch.symplectic, batch.rotation)
    operators = Operators(*(np.array(array, dtype=float, order="C") for array in arrays))
    if frequencies.size > 2:
        operators.displacement[:] = operators.displacement @ basis.T
        operators.symplectic[:] = basis @ operators.symplectic @ batch.modes.from_scaled()
        return InModes(np.array(frequencies), operators)
    result = InModes(tuple(frequencies.tolist()), operators)
    change_basis(result.frequencies, basis, operators.displacement, operators.symplectic)
    return result


def log_overlaps(state: InModes, phonons: Floats) -> Complexes:
    """Return log R_αβ for α < β, with shape (points, temperatures, 6).

    The logarithm keeps the digits of 1 − |R| that R itself would round away.
    """
    result = np.empty((len(state.operators.phase), len(phonons), len(PAIRS)), dtype=complex)
    find_log_overlaps(state.frequencies, state.operators, phonons, result)
    return result
