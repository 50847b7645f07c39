"""The whole budget of many pulses of one shape, as the steps and `pushgate.sweep` need it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from pushgate.dynamics.cost import propagation_cost
from pushgate.dynamics.status import Status
from pushgate.model.arrays import Floats
from pushgate.model.environment import Environment
from pushgate.model.experiment import Experiment
from pushgate.model.gate import Gate
from pushgate.model.noise import Noise
from pushgate.model.pulses import Pulse
from pushgate.stages.common.layout import stored
from pushgate.stages.common.points import Arrays, in_chunks, part_of
from pushgate.stages.common.task import Task

if TYPE_CHECKING:
    from pushgate.dynamics.points import Points

# The environment's terms, and shot-to-shot noise, cost about this many propagations.
RATING_COST, NOISE_COST = 5, 50


@dataclass(frozen=True)
class Rating:
    gate: Gate
    temperatures: Floats
    environment: Environment | None
    noise: Noise | None
    tolerance: float
    threads: int

    @classmethod
    def of(cls, task: Task) -> Self:
        setup = task.gate(), task.axis("temperature"), task.environment(), task.noise()
        return cls(*setup, task["tolerance"], task.threads)

    def __call__(self, pulse: Pulse, points: "Points", correct_phase: bool = False) -> Arrays:
        """Return the scores and the `amplitude`, which is the factor on `pulse`."""
        rate = self._corrected if correct_phase else self._scores
        sizes = (points.G.size, self.threads, self.temperatures.size, propagation_cost(self.gate))
        return in_chunks(lambda part: rate(pulse, part_of(points, part), self.temperatures), *sizes)

    def _scores(self, pulse: Pulse, points: "Points", temperatures: Floats) -> Arrays:
        from pushgate.fidelity.evaluation import evaluate_points

        gate, environment = self.gate, self.environment
        experiment = Experiment(gate, temperatures, environment, self.noise, self.tolerance)
        scores = evaluate_points(experiment, pulse, points)
        return {"amplitude": points.scale, **stored(scores, gate, environment)}

    def _corrected(self, pulse: Pulse, points: "Points", temperatures: Floats) -> Arrays:
        if self.gate.wave is None:
            return self._corrected_for(pulse, points, temperatures)
        # In a wave the right amplitude depends on the temperature, and so every figure does.
        each = [self._corrected_for(pulse, points, one) for one in temperatures[:, None]]
        return {name: np.column_stack([one[name] for one in each]) for name in each[0]}

    def _corrected_for(self, pulse: Pulse, points: "Points", temperatures: Floats) -> Arrays:
        from pushgate.control.phase import correct_points

        state = Experiment(self.gate, temperatures[0], self.environment, None, self.tolerance)
        found = correct_points(state, pulse, points)
        failed = found.status != Status.OK
        scale = np.where(failed, 0.0, points.scale * found.factors[-1])
        scores = self._scores(pulse, points._replace(scale=scale), temperatures)
        for values in scores.values():
            values[failed] = np.nan if values.dtype.kind == "f" else 0
        scores["status"][failed] = found.status[failed]
        return scores
