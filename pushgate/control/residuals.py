"""The thermal error of a spline pulse as a sum of squares, for Gauss-Newton."""

import math
from collections.abc import Iterator

import numpy as np

from pushgate.control.basis import SplineBasis
from pushgate.control.limits import Limits
from pushgate.dynamics.evolution import Batch
from pushgate.dynamics.mesh import Mesh
from pushgate.dynamics.propagation import points_of, propagate_on_mesh
from pushgate.fidelity.averaging import Shots
from pushgate.fidelity.terms import entangling, gate_phases, generators, miss_of_pi, part_weights
from pushgate.fidelity.thermal import in_modes
from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate, potential
from pushgate.model.noise import Noise

# In radians of the fastest motion; the error it leaves is below 1e-15 in the infidelity.
_STEP = 0.95
_NUDGE = 1e-4
# What a residual counts for where the ions are lost: far more than any gate that works.
_LOST = 1e3
# The slew limit is a penalty that sets in just inside the limit.
_SLEW_MARGIN, _SLEW_PENALTY = 0.998, 10.0
_SINGLE_QUBIT = np.array([[1.0, 1.0, -1.0, -1.0], [1.0, -1.0, 1.0, -1.0]])


class Residuals:
    """Residuals whose squares add up to the three error terms, averaged over any noise."""

    def __init__(
        self, gate: Gate, temperature: float, basis: SplineBasis, limits: Limits, noise: Noise
    ) -> None:
        self._gate, self._basis, self._limits = gate, basis, limits
        self._temperature = np.array([temperature])
        self._shots = list(_star(noise))
        stiffening = 2 * abs(gate.G) * min(limits.bounds[1], _typical_peak(gate, basis.length))
        frequency = math.sqrt(1 + potential(gate).coupling + stiffening)
        counts = np.ceil(np.diff(basis.edges)[0] * frequency / _STEP)
        self._mesh = Mesh(basis.edges, np.full(basis.size - 1, counts, dtype=np.int64))
        self._at_kicks = basis.at(self._mesh.kick_times().ravel()).T.copy()

    def __call__(self, coefficients: Floats) -> Floats:
        return self._rows(coefficients[None])[0]

    def jacobian(self, coefficients: Floats) -> Floats:
        """Return central differences, all from one batch of the propagation kernel."""
        nudges = _NUDGE * np.eye(coefficients.size)
        up, down = np.split(
            self._rows(np.vstack([coefficients + nudges, coefficients - nudges])), 2
        )
        return (up - down).T / (2 * _NUDGE)

    def gate_phase(self, coefficients: Floats) -> float:
        nominal = next(_star(Noise()))
        return float(gate_phases(in_modes(self._propagate(coefficients[None], nominal)))[0])

    def _propagate(self, pulses: Floats, shots: Shots) -> Batch:
        forces = (pulses @ self._at_kicks).reshape(len(pulses), self._mesh.steps, -1)
        points = shots.points(points_of(np.full(len(pulses), self._gate.G)))
        forces = forces.repeat(shots.weights.size, axis=0)
        return propagate_on_mesh(shots.gate(self._gate), self._mesh, forces, points)

    def _rows(self, pulses: Floats) -> Floats:
        """Return a row of residuals for each row of coefficients."""
        count, rows, phases = len(pulses), [], []
        for shots in self._shots:
            state = in_modes(self._propagate(pulses, shots))
            found, phonons = generators(state), state.phonons(self._temperature / shots.ratio)
            root_weights = np.tile(np.sqrt(shots.weights), count)
            motion = found.parts * np.sqrt(part_weights(phonons)) * root_weights[:, None, None]
            thermal = found.thermal_phases(phonons)[:, :, 0]
            phase = miss_of_pi(entangling(thermal)) * root_weights / math.sqrt(20)
            rows += [motion.reshape(count, -1), phase.reshape(count, -1)]
            phases.append((thermal @ _SINGLE_QUBIT.T).reshape(count, -1, 2))

        # Z rotations undo the mean of the single-qubit phases, but not their scatter.
        weights = np.concatenate([shots.weights for shots in self._shots])
        single = np.concatenate(phases, axis=1)
        scatter = single - (weights @ single)[:, None]
        rows.append((scatter * np.sqrt(weights / 20)[:, None]).reshape(count, -1))
        if self._limits.max_slew is not None:
            use = np.abs(pulses @ self._basis.slopes.T) / (_SLEW_MARGIN * self._limits.max_slew)
            rows.append(_SLEW_PENALTY * np.maximum(use - 1, 0))
        result = np.hstack(rows)
        return np.where(np.abs(result) < _LOST, result, _LOST)


def _typical_peak(gate: Gate, length: float) -> float:
    return 4 * gate.gaussian(length / 5).peak


def _star(noise: Noise) -> Iterator[Shots]:
    """Yield the nominal shot and ±√3 σ in each quantity: three-point Gauss-Hermite on each axis."""
    reach = math.sqrt(3) * np.array([-1.0, 1.0])
    amplitude, G = [1.0], [0.0]
    if noise.amplitude:
        amplitude, G = [*amplitude, *(1 + noise.amplitude * reach)], [*G, 0.0, 0.0]
    if noise.G:
        amplitude, G = [*amplitude, 1.0, 1.0], [*G, *(noise.G * reach)]
    ratios = 1 + noise.trap_frequency * reach if noise.trap_frequency else []
    weights = np.full(len(G), 1 / 6)
    weights[0] = 1 - (len(G) - 1 + len(ratios)) / 6
    yield Shots(1.0, np.array(amplitude), np.array(G), weights)
    for ratio in ratios:
        yield Shots(float(ratio), np.ones(1), np.zeros(1), np.full(1, 1 / 6))
