"""The operator B of each source of noise H = n(t) B, to second order about a branch's centre.

In the Heisenberg picture each is  value + Σ_r [slope_r (u_r·q) + ½ bend_r (u_r·q)²].
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pushgate.model.arrays import Floats, Integers
from pushgate.model.pulses import Pulse
from pushgate.model.sources import TERMS
from pushgate.model.system import QUBITS, System
from pushgate.solvers.filtering import Filter, White
from pushgate.solvers.gaussian.kernels.variances import add_variances
from pushgate.solvers.gaussian.terms import CONTRASTS
from pushgate.solvers.gaussian.tracing import Snapshots

# With more rows than this, forming x₂ by matrix products is the faster way to its norm.
_FEW_ROWS = 6


class Operator(NamedTuple):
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
        arrays = map(np.ascontiguousarray, (self.value, self.slope, bend, self.rows))
        add_variances(*arrays, self.branches, snapshots.weights, phonons + 0.5, total.power)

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


class Coupling(NamedTuple):
    """How a source acts.

    probes: the combinations of the modes' positions that it needs.
    build: (snapshots, the probes' rows, the probes) → Operator.
    """

    probes: Callable[[System], Floats]
    build: Callable[[Snapshots, Floats, Floats], Operator]
    order: int  # its highest power of a coordinate
    needs_maps: bool = False
    follows_pulse: bool = False

    def shortest_piece(self, pulse: Pulse) -> float:
        """Return the least time of the pulse between two jumps or corners of the operator."""
        edges = pulse.breakpoints
        return float(np.diff(edges).min() if self.follows_pulse else edges[-1] - edges[0])


def _stiff_positions(system: System) -> Floats:
    weighted = system.ion_motion * np.sqrt(system.crystal.stiffness)[..., None]
    return weighted.reshape(-1, weighted.shape[-1])


def _no_probes(system: System) -> Floats:
    return system.couplings[:0]


def _probed(snapshots: Snapshots, probes: Floats) -> Floats:
    return snapshots.centres[..., : probes.shape[1]] @ probes.T


def _uniform_field(snapshots: Snapshots, rows: Floats, probes: Floats) -> Operator:
    value, rows = _probed(snapshots, probes), rows[:, :, None]
    return Operator(value, np.ones(rows.shape[:-1]), None, rows, snapshots.branches)


def _push(snapshots: Snapshots, rows: Floats, probes: Floats) -> Operator:
    value, slope, bend = (snapshots.pushes[..., order, None] for order in range(3))
    return Operator(value.sum(axis=2), slope, bend, rows[:, :, :, None], snapshots.branches)


def _trap(snapshots: Snapshots, rows: Floats, probes: Floats) -> Operator:
    y = _probed(snapshots, probes)[..., None]
    return Operator(
        (y**2).sum(axis=2), 2 * y, np.full(y.shape, 2.0), rows[:, :, :, None], snapshots.branches
    )


def _phonon_numbers(snapshots: Snapshots, rows: Floats, probes: Floats) -> Operator:
    c = snapshots.centres.reshape(*snapshots.centres.shape[:2], 2, -1)
    maps = snapshots.maps.reshape(*c.shape, -1)
    energies = (c[:, :, 0] ** 2 + c[:, :, 1] ** 2) / 2
    return Operator(energies, c, np.ones(c.shape), maps, snapshots.branches)


def _qubits(mixing: Floats) -> Callable[[Snapshots, Floats, Floats], Operator]:
    """Return the builder of `mixing` (copies, 2) applied to (Z₁/2, Z₂/2). An echo flips them."""

    def build(snapshots: Snapshots, rows: Floats, probes: Floats) -> Operator:
        by_branch = (0.5 - QUBITS) @ mixing.T * (1 - 2 * snapshots.half)
        value = by_branch[:, None].repeat(snapshots.times.size, axis=1)
        none = np.empty((4, snapshots.times.size, 0, len(mixing), rows.shape[-1]))
        index = np.tile(np.arange(4), (len(snapshots.branches), 1))
        return Operator(value, none[..., 0], None, none, index)

    return build


_OPERATORS = {
    "uniform_field": Coupling(lambda system: system.ion_motion.sum(axis=1), _uniform_field, 1),
    "axial_field": Coupling(lambda system: system.ion_motion[-1:].sum(axis=1), _uniform_field, 1),
    "phonon_numbers": Coupling(_no_probes, _phonon_numbers, 2, needs_maps=True),
    "confinement": Coupling(_stiff_positions, _trap, 2),
    "push": Coupling(lambda system: system.couplings, _push, 2, follows_pulse=True),
    "each_qubit": Coupling(_no_probes, _qubits(np.eye(2)), 0),
    "both_qubits": Coupling(_no_probes, _qubits(np.full((1, 2), math.tau)), 0),
}
COUPLINGS = {name: _OPERATORS[term.operator] for name, term in TERMS.items() if term.operator}


def probes_of(name: str, system: System, strength: Any = None) -> Floats:
    """Heating that is given by mode acts on each mode's own position, with its D in the probe."""
    if isinstance(strength, np.ndarray):
        return np.diag(np.sqrt(strength))[strength > 0]
    return COUPLINGS[name].probes(system)
