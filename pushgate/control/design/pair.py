"""The fast path of design: the paper's pair, a smooth pulse and no environment.

All its errors are squares, so SciPy's bounded Gauss-Newton serves.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError

import numpy as np
from scipy.optimize import least_squares

from pushgate.control.design.problem import Problem
from pushgate.dynamics.evolution import Batch
from pushgate.dynamics.mesh import Mesh
from pushgate.dynamics.propagation import points_of, propagate_on_mesh
from pushgate.fidelity.averaging import Shots
from pushgate.fidelity.terms import entangling, gate_phases, generators, miss_of_pi, part_weights
from pushgate.fidelity.thermal import in_modes
from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate, potential

# In radians of the fastest motion; the error it leaves is below 1e-15 in the infidelity.
_STEP = 0.95
_NUDGE = 1e-4
# Carrier frequencies of the starts, in units of ω. Those near resonance usually win.
_CARRIERS = (0.0, 1.5)
# What a residual counts for where the ions are lost: far more than any gate that works.
_LOST = 1e3
# The slew limit is a penalty that sets in just inside the limit.
_SLEW_MARGIN, _SLEW_PENALTY = 0.998, 10.0
_SINGLE_QUBIT = np.array([[1.0, 1.0, -1.0, -1.0], [1.0, -1.0, 1.0, -1.0]])


class _Residuals:
    """Residuals whose squares add up to the three error terms, averaged over any noise."""

    def __init__(self, problem: Problem) -> None:
        gate, basis, limits = problem.gate, problem.basis, problem.limits
        self._gate, self._basis, self._limits = gate, basis, limits
        self._temperature = np.array([problem.temperature])
        self._shots = problem.shots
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
        nominal = Shots(1.0, np.ones(1), np.zeros(1), np.ones(1))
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


class PairSearch:
    """A candidate is the coefficients."""

    # For each round: the share of the starts that go on, and the evaluations that each may use.
    rounds = ((1, 60), (1 / 3, 300), (1 / 12, 600))
    # A fit is mostly Python, which threads cannot share.
    threaded = False

    def __init__(self, problem: Problem) -> None:
        self._problem, self._residuals = problem, _Residuals(problem)

    def starts(
        self, count: int, random: np.random.Generator, own: Floats | None
    ) -> Iterator[Floats]:
        if own is not None:
            yield own
        basis, non_negative = self._problem.basis, self._problem.limits.non_negative
        shares = (np.arange(count) + random.uniform(size=count)) / count
        for carrier in np.interp(shares, (0, 1), _CARRIERS):
            wave = np.cos(carrier * basis.sample_times + random.uniform(0, 2 * math.pi))
            shape = np.sin(math.pi * basis.sample_times / basis.length) * (non_negative + wave)
            yield self._with_phase_near_pi(basis.fit(shape))

    def fit(
        self, candidate: Floats, error: float, round: int, stopped: Callable[[], bool]
    ) -> tuple[Floats, float]:
        def jacobian(coefficients: Floats) -> Floats:
            if stopped():
                raise CancelledError
            return self._residuals.jacobian(coefficients)

        fit = least_squares(
            self._residuals,
            candidate,
            jacobian,
            bounds=self._problem.bounds,
            max_nfev=self.rounds[round][1],
            ftol=1e-7,
            xtol=1e-12,
            gtol=1e-15,
        )
        # The fit sees second-order terms on a fixed mesh. Ranking takes the true infidelity.
        found = self._problem.total_infidelity(self._problem.gate, fit.x)
        return (fit.x, found) if found <= error else (candidate, error)

    def solution(self, candidate: Floats) -> tuple[Gate, Floats]:
        return self._problem.gate, candidate

    def _with_phase_near_pi(self, coefficients: Floats) -> Floats:
        bounds = self._problem.bounds
        for _ in range(4):
            phase = abs(self._residuals.gate_phase(coefficients))
            factor = math.sqrt(math.pi / max(phase, 0.01)) if math.isfinite(phase) else 0.3
            coefficients = 0.99 * np.clip(coefficients * factor, *bounds)
        return np.clip(self._problem.within_slew(coefficients), *bounds)
