"""The paper's objective for Krotov's method, for a pulse that is linear between nodes:

½ (gate_phase ∓ π)² + ½ Σ_β |c_β − c₀₀|² + ½ Σ_β ‖S_β − S₀₀‖².
"""

import math
from typing import NamedTuple

import numpy as np

from pushgate.model import Floats, Gate, resolve
from pushgate.solvers.compiled.lanes import WIDTH
from pushgate.solvers.gaussian.evolution import Batch
from pushgate.solvers.gaussian.kernels.adjoint import Adjoint, Update, sweep_backward, sweep_forward
from pushgate.solvers.gaussian.kernels.record import (
    BOTH_PUSHED,
    CENTRE,
    ITEMS,
    NONE_PUSHED,
    ONE_PUSHED,
    PHASE,
    ROTATION,
)
from pushgate.solvers.gaussian.mesh import Mesh
from pushgate.solvers.gaussian.pair import batch_from_records, constants_of

_PUSHED = [ONE_PUSHED, BOTH_PUSHED]
# Branch 01 also stands for its mirror image, 10.
_MULTIPLICITY = np.array([2.0, 1.0])
_PHASE_SIGNS = np.array([-2.0, 1.0])


class Sweep(NamedTuple):
    """The outcome of a forward sweep."""

    amplitude: Floats
    record: Floats  # (ITEMS, WIDTH), with a lane for each branch

    def pushed_branches(self) -> Floats:
        return self.record[:, _PUSHED].T.copy()


class Objective:
    """The objective of one gate on one mesh, with its adjoint."""

    def __init__(self, gate: Gate, mesh: Mesh, target: float = math.pi) -> None:
        self.gate, self.target = gate, target
        self.nodes = np.append(mesh.starts(), mesh.edges[-1])
        self._sizes, self._constants = mesh.sizes, constants_of(resolve(gate))
        self.weights = np.convolve(self._sizes, [0.5, 0.5])
        size = self.nodes.size
        self._adjoint = Adjoint(np.zeros((size, ITEMS, WIDTH)), np.zeros(size), np.zeros(size))

    def forward(
        self,
        amplitude: Floats,
        rate: Floats | None = None,
        bounds: tuple[float, float] = (-math.inf, math.inf),
    ) -> Sweep:
        """Propagate. With a `rate`, update the pulse on the way, using the last `backward`."""
        update = Update(np.zeros_like(self.nodes) if rate is None else rate, self.weights, *bounds)
        sweep = Sweep(np.array(amplitude), np.zeros((ITEMS, WIDTH)))
        arguments = (self.gate.G, self._constants, sweep.record, self._adjoint, update)
        sweep_forward(self._sizes, sweep.amplitude, *arguments)
        return sweep

    def backward(self, sweep: Sweep) -> Floats:
        """Run the adjoint of `sweep` backward, and return the gradient at the nodes."""
        phase_miss, motion_miss = self._misses(sweep)
        pull = (motion_miss * _MULTIPLICITY).reshape(-1, 2, 2, len(_PUSHED))
        final = self._adjoint.costates[-1]
        final[PHASE, _PUSHED] = phase_miss * _PHASE_SIGNS
        final[CENTRE:ROTATION, _PUSHED] = np.stack([pull[:, 1], -pull[:, 0]], 1).reshape(-1, 2)
        arguments = (self.gate.G, self._constants, sweep.record, self._adjoint)
        sweep_backward(self._sizes, sweep.amplitude, *arguments)
        return self._adjoint.gradient

    def value(self, sweep: Sweep) -> float:
        phase_miss, motion_miss = self._misses(sweep)
        with np.errstate(over="ignore"):
            return 0.5 * float(phase_miss**2 + (motion_miss**2 @ _MULTIPLICITY).sum())

    def evolutions(self, records: Floats) -> Batch:
        """Unpack the `pushed_branches` of many sweeps."""
        lengths = np.full(len(records), self.nodes[-1] - self.nodes[0])
        return batch_from_records(
            resolve(self.gate), records, lengths, np.zeros(len(records), np.int64)
        )

    def _misses(self, sweep: Sweep) -> tuple[np.float64, Floats]:
        motion = sweep.record[CENTRE:ROTATION]
        with np.errstate(over="ignore", invalid="ignore"):
            gate_phase = sweep.record[PHASE, _PUSHED] @ _PHASE_SIGNS
            return gate_phase - self.target, motion[:, _PUSHED] - motion[:, NONE_PUSHED, None]
