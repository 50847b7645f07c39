"""An operator B of noise, to second order about a branch's centre.

In the Heisenberg picture it is  value + Σ_r [slope_r (u_r·q) + ½ bend_r (u_r·q)²].
"""

import math
from typing import NamedTuple

import numpy as np

from pushgate.model import CONTRASTS, QUBITS, Floats, Integers
from pushgate.solvers.filtering import Filter, White
from pushgate.solvers.gaussian.kernels.variances import find_covariances
from pushgate.solvers.gaussian.tracing import Snapshots

# With more rows than this, forming x₂ by matrix products is the faster way to its norm.
_FEW_ROWS = 6


class AboutCentres(NamedTuple):
    """B at each node of each trajectory. Its copies feel noise of their own, as the modes do.

    value: (trajectories, nodes, copies)
    slope, bend: (trajectories, nodes, rows, copies). A linear operator has no bend.
    rows: (trajectories, nodes, rows, copies, 2n) u, in scaled modes.
    branches: (cases, 4) the trajectory of each branch.
    """

    value: Floats
    slope: Floats
    bend: Floats | None
    rows: Floats
    branches: Integers

    def add_to(self, total: White | Filter, phonons: Floats, snapshots: Snapshots) -> None:
        if isinstance(total, Filter) or self.rows.shape[2] > _FEW_ROWS:
            total.add(self._differences(phonons), snapshots.times, snapshots.weights)
            return
        bend = np.zeros(self.slope.shape) if self.bend is None else self.bend
        parts = (self.value, self.slope, bend, self.rows)
        arrays = (np.require(each, requirements=("C", "W")) for each in parts)
        found = np.zeros((len(self.branches), 4, 4))
        find_covariances(*arrays, self.branches, snapshots.weights, phonons + 0.5, found)
        total.power += CONTRASTS @ found @ CONTRASTS.T

    def _differences(self, phonons: Floats) -> Floats:
        """Return the contrasts of real numbers that are linear in B, and whose norm is ⟨B²⟩."""
        spread = np.tile(phonons + 0.5, 2)
        linear = np.einsum("tnrc,tnrcq->tncq", self.slope, self.rows) * np.sqrt(spread)
        parts = [self.value[..., None], linear] if self.rows.shape[2] else [self.value[..., None]]
        if self.bend is not None:
            widths = (self.rows**2 @ spread * self.bend).sum(axis=2)
            parts[0] = parts[0] + widths[..., None] / 2
            x, p = np.split(self.rows.swapaxes(2, 3) * math.sqrt(0.5), 2, axis=-1)
            z = x + 1j * p
            bent = (z * self.bend.swapaxes(2, 3)[..., None]).mT
            a, b = np.triu_indices(phonons.size)
            keeping = phonons[a] * phonons[b] + (phonons[a] + phonons[b]) / 2
            for product, weight in ((bent @ z, keeping + 0.5), (bent @ z.conj(), keeping)):
                scaled = product[..., a, b] * np.sqrt(weight * (1 + (a < b)))
                parts += [scaled.real, scaled.imag]
        by_branch = np.concatenate(parts, axis=3).reshape(len(self.value), -1)[self.branches]
        return (CONTRASTS @ by_branch).reshape(len(by_branch), 3, self.value.shape[1], -1)


class AlongTrace(NamedTuple):
    """The motion as an operator asks for it. `rows` are those of its `probes` in the trace."""

    snapshots: Snapshots
    rows: Floats
    probes: Floats

    def positions(self) -> Floats:
        return self.snapshots.centres[..., : self.probes.shape[1]] @ self.probes.T

    def spins(self) -> Floats:
        """There is a row for each branch, and not for each trajectory. An echo flips them."""
        by_branch = (0.5 - QUBITS) * (1 - 2 * self.snapshots.half)
        return by_branch[:, None].repeat(self.snapshots.times.size, axis=1)

    def in_positions(self, value: Floats, slope: Floats, bend: Floats | None) -> AboutCentres:
        rows = self.rows.reshape(*slope.shape, self.rows.shape[-1])
        return AboutCentres(value, slope, bend, rows, self.snapshots.branches)

    def in_spins(self, value: Floats) -> AboutCentres:
        none = np.empty((*value.shape[:2], 0, value.shape[2], self.rows.shape[-1]))
        index = np.tile(np.arange(4), (len(self.snapshots.branches), 1))
        return AboutCentres(value, none[..., 0], None, none, index)

    def push(self) -> AboutCentres:
        value, slope, bend = (self.snapshots.pushes[..., order, None] for order in range(3))
        return self.in_positions(value.sum(axis=2), slope, bend)

    def phonon_numbers(self) -> AboutCentres:
        centres, branches = self.snapshots.centres, self.snapshots.branches
        c = centres.reshape(*centres.shape[:2], 2, -1)
        energies = (c[:, :, 0] ** 2 + c[:, :, 1] ** 2) / 2
        maps = self.snapshots.maps.reshape(*c.shape, -1)
        return AboutCentres(energies, c, np.ones(c.shape), maps, branches)
