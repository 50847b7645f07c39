"""The third order of the push, to first order in its size.

Target j moves by δx = u·q = Σ z a + c.c. about its centre, where its potential has the third
derivative c(t). Both effects follow from two tensors over the modes,

    A_abc = Σ_j ∫ c z_a z_b z_c dt,        B_abc = Σ_j ∫ c z_a z_b z̄_c dt.

A trace of B displaces the branch, and the norm of the rest is a loss of overlap. Neither tensor
depends on the temperature.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pushgate.dynamics.tracing import Drive, Stretch, follow
from pushgate.model.arrays import Complexes, Floats, Integers
from pushgate.model.gate import Gate, crystal
from pushgate.model.push import scaled_shares


class ThirdOrder(NamedTuple):
    """What each branch does that the others do not, for each case.

    tensors: (cases, 4, pairs a ≤ b, 2 × driven modes) A beside B.
    driven: the modes that the targets take part in.
    """

    tensors: Complexes
    driven: Integers

    def weights(self, phonons: Floats) -> Floats:
        """Return the error for a unit of each squared entry, for one row of phonon numbers."""
        n = phonons[self.driven]
        a, b, _ = _pairs(n.size)
        up, down = ((n[a] + 1) * (n[b] + 1))[:, None], (n[a] * n[b])[:, None]
        of_both = np.hstack([up * (n + 1) + down * n, 3 * (up * n + down * (n + 1))])
        return of_both * np.where(a < b, 2 / 30, 1 / 30)[:, None]

    def shifts(self, phonons: Floats) -> Floats:
        """Return the added displacements, with shape (cases, 4, 2n)."""
        size, n = self.driven.size, phonons.size
        traced = self.tensors[:, :, _pairs(size)[2], size + np.arange(size)]
        pull = math.sqrt(2) * traced @ (phonons[self.driven] + 0.5)
        result = np.zeros((len(pull), 4, 2 * n))
        result[..., self.driven], result[..., n + self.driven] = pull.imag, -pull.real
        return result

    def errors(self, displacements: Floats, phonons: Floats) -> Floats:
        """Return anharmonic_error with shape (cases, temperatures).

        `displacements` (cases, 4, 2n) are those of the Gaussian model, less their mean.
        """
        squares = (self.tensors.real**2 + self.tensors.imag**2).sum(axis=1)
        result = np.empty((len(squares), len(phonons)))
        for column, row in enumerate(phonons):
            shifts = self.shifts(row)
            sloshing = (shifts * (shifts + 2 * displacements)).sum(axis=1) @ np.tile(row + 0.5, 2)
            result[:, column] = (
                sloshing / 5 + squares.reshape(len(squares), -1) @ self.weights(row).ravel()
            )
        return result


def third_order(drive: Drive) -> ThirdOrder:
    driven, probes = driven_modes(drive.gate), scaled_shares(drive.gate)
    a, b, _ = _pairs(driven.size)

    def gather(stretches: Iterator[Stretch]) -> Complexes:
        total = np.zeros(1, dtype=complex)
        for stretch in stretches:
            z = amplitudes(stretch.rows, driven).reshape(len(stretch.rows), -1, driven.size)
            third = (stretch.pushes[..., 3] * stretch.weights[:, None]).reshape(len(z), -1, 1)
            weighted = third * z
            total = total + (z[..., a] * z[..., b]).mT @ np.concatenate(
                [weighted, weighted.conj()], 2
            )
        by_branch = total[stretch.branches]
        return by_branch - by_branch.mean(axis=1, keepdims=True)

    tensors = follow(drive, drive.bandwidth(3), gather, probes, floats_per_node=4 * a.size)
    return ThirdOrder(tensors, driven)


def amplitudes(rows: Floats, chosen: Integers) -> Complexes:
    """Return z of the `chosen` modes, from rows u along the last axis."""
    z = np.empty((*rows.shape[:-1], chosen.size), dtype=complex)
    z.real, z.imag = rows[..., chosen], rows[..., rows.shape[-1] // 2 + chosen]
    z *= math.sqrt(0.5)
    return z


@lru_cache(maxsize=64)
def driven_modes(gate: Gate) -> Integers:
    """Return the modes along the push, and those along z, to which the Coulomb force ties them."""
    pushed = dict(zip("xyz", (*gate.direction[:2], 1), strict=True))
    return np.flatnonzero([pushed[axis] for axis in crystal(gate).mode_axes])


@lru_cache(maxsize=16)
def _pairs(size: int) -> tuple[Integers, Integers, Integers]:
    """Return a and b of each pair a ≤ b, and a table of the pair's number for any a and b."""
    a, b = np.triu_indices(size)
    numbers = np.empty((size, size), dtype=np.int64)
    numbers[a, b] = numbers[b, a] = np.arange(a.size)
    return a, b, numbers
