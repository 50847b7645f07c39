"""The third order of the push, to first order in its size.

Target j moves by δx = u·q = Σ z a + c.c. about its centre, where its potential has the third
derivative c(t). Both effects follow from two tensors over the modes,

    A_abc = Σ_j ∫ c z_a z_b z_c dt,        B_abc = Σ_j ∫ c z_a z_b z̄_c dt.

A trace of B displaces the branch, and the norm of the rest is a loss of overlap. Neither tensor
depends on the temperature.
"""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from pushgate.model import CONTRASTS, Complexes, Floats, Integers, System
from pushgate.solvers.gaussian.kernels.cubes import fill_factors
from pushgate.solvers.gaussian.tracing import Snapshots, Variants, follow

# The products of so many floats stay in the cache until they are summed.
_FLOATS_AT_A_TIME = 2**16


class ThirdOrder(NamedTuple):
    """What the branches do differently, for each case.

    tensors: (cases, 3, 2, driven modes, pairs a ≤ b) the CONTRASTS of A and of B.
    driven: the modes that the targets take part in.
    """

    tensors: Complexes
    driven: Integers

    def weights(self, phonons: Floats) -> Floats:
        """Return the error for a unit of each squared entry, for one row of phonon numbers."""
        n = phonons[self.driven]
        a, b, _ = _pairs(n.size)
        repeats, c = (1 + (a < b)) / 30, n[:, None]
        up, down = repeats * (n[a] + 1) * (n[b] + 1), repeats * n[a] * n[b]
        return np.array([up * (c + 1) + down * c, 3 * (up * c + down * (c + 1))])

    def shifts(self, phonons: Floats) -> Floats:
        """Return the contrasts of the added displacements, with shape (cases, 3, 2n)."""
        size, n = self.driven.size, phonons.size
        traced = self.tensors[:, :, 1, np.arange(size), _pairs(size)[2]]
        pull = traced @ (math.sqrt(2) * (phonons[self.driven] + 0.5))
        result = np.zeros((len(pull), 3, 2 * n))
        result[..., self.driven], result[..., n + self.driven] = pull.imag, -pull.real
        return result

    def grams(self, displacements: Floats, phonons: Floats) -> Floats:
        """Return those of anharmonic_error, with shape (cases, temperatures, 3, 3).

        `displacements` (cases, 4, 2n) are those of the Gaussian model.
        """
        parts = self.tensors.view(float).reshape(len(self.tensors), 3, -1)
        twice, result = 2 * CONTRASTS @ displacements, np.empty((len(parts), len(phonons), 3, 3))
        for column, row in enumerate(phonons):
            shifts = self.shifts(row)
            sloshing = (shifts * np.tile(row + 0.5, 2)) @ (shifts + twice).mT
            rest = (parts * self.weights(row).repeat(2)) @ parts.mT
            result[:, column] = (sloshing + sloshing.mT) / 10 + rest
        return result


def third_order(variants: Variants) -> ThirdOrder:
    gather = partial(gather_third_order, variants.system)
    return follow(variants, variants.bandwidth(3), gather, variants.system.couplings)


def gather_third_order(system: System, trace: Iterator[Snapshots]) -> ThirdOrder:
    """The first two probes of `trace` must be the couplings of the targets."""
    driven, total = driven_modes(system), np.empty(0)
    size = driven.size
    for snapshots in trace:
        if not total.size:
            total = np.zeros((len(snapshots.rows), 2 * size, size * (size + 1)))
        _add_moments(snapshots, driven, total)
    moments = CONTRASTS @ total.reshape(len(total), -1)[snapshots.branches]
    tensors = moments.view(complex).reshape(len(moments), 3, 2, size, -1)
    with_x, with_p = tensors[:, :, 0], 1j * tensors[:, :, 1]
    np.subtract(with_x, with_p, out=tensors[:, :, 1])
    with_x += with_p
    return ThirdOrder(tensors, driven)


def _add_moments(snapshots: Snapshots, driven: Integers, total: Floats) -> None:
    """Add Σ_j ∫ c (x, p)/√2 z_a z_b dt of each trajectory, which is a product of real matrices."""
    count, size, pairs = total.shape
    nodes = min(snapshots.times.size, max(_FLOATS_AT_A_TIME // pairs, size))
    most = min(max(_FLOATS_AT_A_TIME // (nodes * pairs), 1), count)
    room = [np.empty(most * nodes * 2 * each) for each in (size, pairs)]
    for first, start in product(range(0, count, most), range(0, snapshots.times.size, nodes)):
        some, span = slice(first, first + most), slice(start, start + nodes)
        rows = np.ascontiguousarray(snapshots.rows[some, span])
        pushes = np.ascontiguousarray(snapshots.pushes[some, span])
        single = np.ndarray((*rows.shape[:2], 2, size), buffer=room[0])
        double = np.ndarray((*rows.shape[:2], 2, pairs), buffer=room[1])
        fill_factors(rows, pushes, snapshots.weights[span], driven, single, double.view(complex))
        total[some] += single.reshape(len(rows), -1, size).mT @ double.reshape(len(rows), -1, pairs)


def driven_modes(system: System) -> Integers:
    """Return the modes along the push, and those along z, to which the Coulomb force ties them."""
    pushed = dict(zip(system.crystal.axes, system.direction, strict=True)) | {"z": 1}
    return np.flatnonzero([pushed[axis] for axis in system.crystal.mode_axes])


@lru_cache(maxsize=16)
def _pairs(size: int) -> tuple[Integers, Integers, Integers]:
    """Return a and b of each pair a ≤ b, and a table of the pair's number for any a and b."""
    a, b = np.triu_indices(size)
    numbers = np.empty((size, size), dtype=np.int64)
    numbers[a, b] = numbers[b, a] = np.arange(a.size)
    return a, b, numbers
