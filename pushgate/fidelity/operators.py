"""The operator B of each source of noise H = n(t) B, to second order about a branch's centre.

In the Heisenberg picture each is  value + Σ_r [slope_r (u_r·q) + ½ bend_r (u_r·q)²].
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pushgate.dynamics.tracing import Stretch
from pushgate.model.arrays import Floats, Integers
from pushgate.model.gate import Gate, crystal
from pushgate.model.push import QUBITS, scaled_shares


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

    def components(self, phonons: Floats) -> Floats:
        """Return real numbers whose squares add up to ⟨B²⟩, with shape (trajectories, nodes, any).

        They are linear in B, so those of a difference or of a Fourier transform follow from them.
        """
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
        return np.concatenate(parts, axis=3).reshape(*self.value.shape[:2], -1)


class Coupling(NamedTuple):
    """How a source acts.

    probes: the combinations of the modes' positions that it needs.
    build: (stretch, the probes' rows, the probes' values at the centre) → Operator.
    """

    probes: Callable[[Gate], Floats]
    build: Callable[[Stretch, Floats, Floats], Operator]
    order: int  # its highest power of a coordinate
    needs_maps: bool = False


def _ion_positions(gate: Gate) -> Floats:
    """Return each ion's displacement for a unit of each scaled mode: (axes, ions, modes)."""
    ions = crystal(gate)
    positions = ions.modes.vectors / np.sqrt(ions.modes.frequencies)
    return positions.reshape(len(ions.axes), ions.count, -1)


def _stiff_positions(gate: Gate) -> Floats:
    weighted = _ion_positions(gate) * np.sqrt(crystal(gate).stiffness)[..., None]
    return weighted.reshape(-1, weighted.shape[-1])


def _no_probes(gate: Gate) -> Floats:
    return np.empty((0, crystal(gate).frequencies.size))


def _uniform_field(stretch: Stretch, rows: Floats, centres: Floats) -> Operator:
    rows = rows[:, :, None]
    return Operator(centres, np.ones(rows.shape[:-1]), None, rows, stretch.branches)


def _push(stretch: Stretch, rows: Floats, centres: Floats) -> Operator:
    value, slope, bend = (stretch.pushes[..., order, None] for order in range(3))
    return Operator(value.sum(axis=2), slope, bend, rows[:, :, :, None], stretch.branches)


def _trap(stretch: Stretch, rows: Floats, centres: Floats) -> Operator:
    y = centres[..., None]
    return Operator(
        (y**2).sum(axis=2), 2 * y, np.full(y.shape, 2.0), rows[:, :, :, None], stretch.branches
    )


def _phonon_numbers(stretch: Stretch, rows: Floats, centres: Floats) -> Operator:
    c = stretch.centres.reshape(*stretch.centres.shape[:2], 2, -1)
    maps = stretch.maps.reshape(*c.shape, -1)
    return Operator((c**2).sum(axis=2) / 2, c, np.ones(c.shape), maps, stretch.branches)


def _qubits(mixing: Floats) -> Callable[[Stretch, Floats, Floats], Operator]:
    """Return the builder of `mixing` (copies, 2) applied to (Z₁/2, Z₂/2). An echo flips them."""

    def build(stretch: Stretch, rows: Floats, centres: Floats) -> Operator:
        by_branch = (0.5 - QUBITS) @ mixing.T * (1 - 2 * stretch.half)
        value = by_branch[:, None].repeat(stretch.times.size, axis=1)
        none = np.empty((4, stretch.times.size, 0, len(mixing), rows.shape[-1]))
        index = np.tile(np.arange(4), (len(stretch.branches), 1))
        return Operator(value, none[..., 0], None, none, index)

    return build


COUPLINGS = {
    "heating_error": Coupling(lambda gate: _ion_positions(gate).sum(axis=1), _uniform_field, 1),
    "motional_dephasing_error": Coupling(_no_probes, _phonon_numbers, 2, needs_maps=True),
    "qubit_dephasing_error": Coupling(_no_probes, _qubits(np.eye(2)), 0),
    "amplitude_noise_error": Coupling(scaled_shares, _push, 2),
    "trap_frequency_noise_error": Coupling(_stiff_positions, _trap, 2),
    "qubit_frequency_noise_error": Coupling(_no_probes, _qubits(np.full((1, 2), math.tau)), 0),
    "field_noise_error": Coupling(
        lambda gate: _ion_positions(gate)[-1:].sum(axis=1), _uniform_field, 1
    ),
}
