"""Final evolutions in a thermal state: their overlaps, and the three terms of second order.

With γ diagonal, sloshing and breathing are weighted sums of squares of the parts of c and b. The
parts do not depend on the temperature, and the weights on nothing else. Pulse design minimises
the same squares.
"""

from typing import Any, NamedTuple

import numpy as np

from pushgate.model import Complexes, Floats, Goal
from pushgate.model.branches import PAIRS
from pushgate.solvers.gaussian.evolution import Batch
from pushgate.solvers.gaussian.kernels.frames import Operators, change_basis
from pushgate.solvers.gaussian.kernels.generators import find_gate_phases, find_generators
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


class Generators(NamedTuple):
    """What each branch does that the others do not."""

    phases: Floats  # (points, 4) φ against branch 00
    parts: Floats  # (points, 4, parts) c and the blocks of b, less their mean over the branches

    def thermal_phases(self, phonons: Floats) -> Floats:
        """Return φ + ½ Tr[bγ] with shape (points, 4, temperatures)."""
        n = phonons.shape[1]
        total = self.phases[:, :, None]
        for mode in range(n):
            diagonal = self.parts[:, :, 2 * n + (n + 1) * mode, None]
            total = total + diagonal * (phonons[:, mode] + 0.5)
        return total

    def gate_phases(self, phonons: Floats) -> Floats:
        """Return those with the thermal part, with shape (points, temperatures)."""
        phases = self.thermal_phases(phonons)
        return phases[:, 0] - phases[:, 1] - phases[:, 2] + phases[:, 3]


def generators(state: InModes) -> Generators:
    n, points = len(state.frequencies), len(state.operators.phase)
    phases, parts = np.zeros((points, 4)), np.zeros((points, 4, 2 * n + 4 * n * n))
    find_generators(state.frequencies, state.operators, phases, parts)
    parts -= parts.sum(axis=1, keepdims=True) / 4
    return Generators(phases, parts)


def part_weights(phonons: Floats) -> Floats:
    """Return the weight of each squared part, with shape (temperatures, parts).

    They hold the factor 4 of Σ_{α<β} (x_α − x_β)² = 4 Σ_α (x_α − mean)².
    """
    one, other = phonons[:, :, None], phonons[:, None, :]
    keeping = (one * other + (one + other) / 2).reshape(len(phonons), -1)
    sloshing, squeezing = phonons + 0.5, keeping + 0.5
    return np.concatenate([sloshing, sloshing, keeping, keeping, squeezing, squeezing], 1) / 5


def gate_phases(state: InModes) -> Floats:
    result = np.empty(len(state.operators.phase))
    find_gate_phases(state.frequencies, state.operators, result)
    return result


def second_order_terms(found: Generators, phonons: Floats, goal: Goal) -> dict[str, Floats]:
    """Return the three terms, each with shape (points, temperatures)."""
    squares = np.einsum("pbk,pbk->pk", found.parts, found.parts)
    weights, of_c = part_weights(phonons), 2 * phonons.shape[1]
    return {
        "phase_error": goal.miss(found.gate_phases(phonons)) ** 2 / 20,
        "sloshing_error": np.einsum("pk,tk->pt", squares[:, :of_c], weights[:, :of_c]),
        "breathing_error": np.einsum("pk,tk->pt", squares[:, of_c:], weights[:, of_c:]),
    }
