"""A design's shots and optical phases, which the Gaussian fit follows one by one."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pushgate.model import Floats, Gate, Noise, System, resolve
from pushgate.solvers.design.problem import DesignProblem
from pushgate.solvers.optical_phase import FEWEST_PHASES, even_phases
from pushgate.solvers.points import OpticalPhases, Shots


class GaussianProblem(DesignProblem):
    @cached_property
    def shots(self) -> list[Shots]:
        return list(_star(self.experiment.noise or Noise(), self.gate))

    @cached_property
    def optical_phases(self) -> OpticalPhases:
        return even_phases(self.experiment.system, FEWEST_PHASES)

    @cached_property
    def weights(self) -> Floats:
        """The weight of each shot at one optical phase."""
        return np.concatenate([each.weights for each in self.shots]) / len(self.optical_phases)

    def system_of(self, gate: Gate, shots: Shots) -> System:
        system = resolve(shots.gate(gate))
        return system.drifted(shots.drift) if shots.drift else system

    def first_order_rows(self, loops: Floats, phases: Floats) -> Floats:
        """Return the residuals of sloshing and of the phases. They are linear in both arguments.

        loops: (pulses, optical phases, shots, 3, 2n) the CONTRASTS of the displacements.
        phases: (pulses, optical phases, shots, 3) of each qubit, and the excess of the gate phase.
        """
        weights = self.weights[:, None]
        # Z rotations undo the mean of the single-qubit phases, but not their scatter.
        mean = (phases * weights).sum(axis=(1, 2), keepdims=True) * [1, 1, 0]
        spreads = np.tile(self.phonons + 0.5, 2)
        parts = (
            loops * np.sqrt(weights[..., None] * spreads / 5),
            (phases - mean) * np.sqrt(weights / 20),
        )
        return np.hstack([each.reshape(len(each), -1) for each in parts])


def _star(noise: Noise, gate: Gate) -> Iterator[Shots]:
    """Yield the nominal shot and ±√3 σ in each quantity: three-point Gauss-Hermite on each axis."""
    reach = math.sqrt(3) * np.array([-1.0, 1.0])
    amplitude, G = [1.0], [0.0]
    if noise.amplitude:
        amplitude, G = [*amplitude, *(1 + noise.amplitude * reach)], [*G, 0.0, 0.0]
    if noise.G:
        amplitude, G = [*amplitude, 1.0, 1.0], [*G, *(noise.G * reach)]
    ratios = 1 + noise.trap_frequency * reach if noise.trap_frequency else []
    drift = noise.angular("mode_frequency", gate)
    others = [(ratio, 0.0) for ratio in ratios] + [(1.0, each) for each in drift * reach if drift]
    weights = np.full(len(G), 1 / 6)
    weights[0] = 1 - (len(G) - 1 + len(others)) / 6
    yield Shots(1.0, np.array(amplitude), np.array(G), weights)
    for ratio, shift in others:
        yield Shots(float(ratio), np.ones(1), np.zeros(1), np.full(1, 1 / 6), float(shift))
