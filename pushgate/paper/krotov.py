"""Krotov's method, in the first-order form of the paper's appendix."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from pushgate.defaults import KROTOV_ITERATIONS, MAX_ITERATIONS
from pushgate.errors import InputError
from pushgate.model import Floats, Gate, GaussianPulse, Pulse, SampledPulse, checks
from pushgate.model.design_options import Limits
from pushgate.model.pair import potential
from pushgate.model.pulses import MOST_EXACT_SAMPLES
from pushgate.paper.objective import Objective
from pushgate.paper.pair import check_krotov
from pushgate.solvers.gaussian.evolution import Batch, Evolution, Origin, evolution_of
from pushgate.solvers.gaussian.mesh import Mesh
from pushgate.solvers.gaussian.propagation import propagate

# In radians of the fastest motion. At this spacing one step per node is exact to rounding.
_NODE_SPACING = 0.2
_FEWEST_STEPS = 200
_MAX_CUTS = 30
_SETTLED = 1e-9


@dataclass(frozen=True, eq=False)
class KrotovResult:
    """An optimised pulse and its history, whose first entry is the start.

    pulse: the last pulse, linear between its samples.
    objective: the objective after each iteration; it never rises.
    evolutions: the evolution after each iteration, for `error_budget`.
    stop_reason: "converged" (an iteration gained less than 1e-9 of the objective),
        "max_iterations", or "no_descent" (no step, however short, lowers the objective).
    """

    pulse: SampledPulse
    objective: Floats
    evolutions: tuple[Evolution, ...] = field(repr=False)
    stop_reason: str


def krotov(
    gate: Gate,
    pulse: Pulse,
    *,
    iterations: int = KROTOV_ITERATIONS,
    step: float | None = None,
    max_amplitude: float | None = None,
    non_negative: bool = False,
    progress: Callable[[float, str], None] | None = None,
) -> KrotovResult:
    """Lower ½ (gate_phase ∓ π)² + ½ Σ |c − c₀₀|² + ½ Σ ‖S − S₀₀‖², starting from `pulse`.

    Each iteration runs the adjoint backward, then updates f(t) by −step × shape(t) × ∂H/∂f while
    the state runs forward. `step` is by default estimated, and is halved whenever the objective
    would rise. The start is sampled, clipped to the limits and set to zero at both ends.
    `progress(fraction, text)` is called after each iteration.
    """
    limits = Limits(max_amplitude, non_negative)
    run = KrotovRun(gate, pulse, limits, iterations, step)
    for fraction, text in run.advance():
        if progress:
            progress(fraction, text)
    return run.result()


class KrotovRun:
    """An optimisation that can be saved after any iteration, and continued to the same result."""

    def __init__(
        self, gate: Gate, start: Pulse, limits: Limits, iterations: int, step: float | None = None
    ) -> None:
        self._iterations = checks.count("iterations", iterations, 1, MAX_ITERATIONS)
        checks.instance("gate", gate, Gate)
        check_krotov(gate)
        gate_phase = propagate(gate, start).phase @ [1, -1, -1, 1]
        if gate.echo:
            raise InputError(
                "echo must be off for Krotov's method, which changes the pulse as it plays; "
                "`design` optimises pulses with echo"
            )
        if not start.peak:
            raise InputError("pulse must not be zero everywhere, where the gradient vanishes")
        self._bounds, self._origin = limits.bounds, Origin(gate)
        self._objective = Objective(gate, _mesh(gate, start), math.copysign(math.pi, gate_phase))
        nodes = self._objective.nodes
        self._shape = _update_shape(start, nodes)
        amplitude = np.clip(_sample(start, nodes), *self._bounds)
        amplitude[[0, -1]] = 0.0
        self.start = SampledPulse(nodes, amplitude, "linear")
        self._step = self._safe_step(amplitude) if step is None else checks.number("step", step)
        self._sweep = self._objective.forward(amplitude)
        self._values = [self._objective.value(self._sweep)]
        self._records = [self._sweep.pushed_branches()]
        self.stop_reason = ""

    def advance(self) -> Iterator[tuple[float, str]]:
        """Iterate until there is a reason to stop, and yield the progress after each iteration."""
        while not self.stop_reason:
            self.stop_reason = self._iterate()
            done = len(self._values) - 1
            yield done / self._iterations, f"iteration {done}, objective {self._values[-1]:.3e}"

    def state(self) -> dict[str, Floats]:
        return {
            "amplitude": self._sweep.amplitude,
            "step": np.array(self._step),
            "objective": np.array(self._values),
            "records": np.array(self._records),
            "stop_reason": np.array(self.stop_reason),
        }

    def restore(self, state: dict[str, Floats]) -> None:
        self._sweep = self._objective.forward(state["amplitude"])
        self._step, self.stop_reason = float(state["step"]), str(state["stop_reason"])
        self._values, self._records = state["objective"].tolist(), list(state["records"])

    def history(self) -> Batch:
        return self._objective.evolutions(np.array(self._records))

    def result(self) -> KrotovResult:
        pulse = SampledPulse(self._objective.nodes, self._sweep.amplitude, "linear")
        history = self.history()
        evolutions = tuple(
            evolution_of(history, index, self._origin) for index in range(len(history))
        )
        return KrotovResult(pulse, np.array(self._values), evolutions, self.stop_reason)

    def _iterate(self) -> str:
        self._objective.backward(self._sweep)
        before = self._values[-1]
        for _ in range(_MAX_CUTS):
            rate = self._step * self._shape
            trial = self._objective.forward(self._sweep.amplitude, rate, self._bounds)
            if (after := self._objective.value(trial)) <= before:
                break
            self._step /= 2
        else:
            return "no_descent"
        self._sweep = trial
        self._values.append(after)
        self._records.append(trial.pushed_branches())
        if before - after <= _SETTLED * before:
            return "converged"
        return "max_iterations" if len(self._values) > self._iterations else ""

    def _safe_step(self, amplitude: Floats) -> float:
        """Return one over the objective's largest curvature: sloshing's plus the phase's."""
        weights = self._objective.weights
        power = max(float(weights @ amplitude**2), 1.0)
        phase_slope = 2 * math.pi * amplitude / power
        return float(1 / (weights @ (self._shape * (2 + phase_slope**2))))


def _mesh(gate: Gate, start: Pulse) -> Mesh:
    frequency = math.sqrt(1 + potential(gate).coupling + 2 * abs(gate.G) * start.peak)
    density = max(frequency / _NODE_SPACING, _FEWEST_STEPS / (start.end - start.start))
    edges = start.breakpoints
    mesh = Mesh(edges, np.ceil(np.diff(edges) * density).astype(np.int64))
    if mesh.steps >= MOST_EXACT_SAMPLES:
        raise InputError(
            f"pulse must need fewer than {MOST_EXACT_SAMPLES:,} samples for Krotov's method, "
            f"but this one needs {mesh.steps + 1:,}; shorten it"
        )
    return mesh


def _sample(start: Pulse, nodes: Floats) -> Floats:
    values = start(nodes)
    if isinstance(start, GaussianPulse):
        # Chords cut a curve's corners. Making up for that keeps the phase of a corrected pulse.
        values[1:-1] -= np.diff(values, 2) / 12
    return values


def _update_shape(start: Pulse, nodes: Floats) -> Floats:
    """Return where the pulse may change: under a Gaussian's envelope, or else under a sin²."""
    if isinstance(start, GaussianPulse):
        shape = np.exp(-((nodes / start.tau) ** 2))
    else:
        shape = np.sin(np.pi * (nodes - start.start) / (start.end - start.start)) ** 2
    shape[[0, -1]] = 0.0
    return shape
