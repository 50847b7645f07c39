"""What a design is asked for, and a candidate for the answer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pushgate.budget.averaging import Shots
from pushgate.budget.evaluation import evaluate_points
from pushgate.control.design.descent import Region
from pushgate.errors import PhysicsError
from pushgate.model.arrays import Floats
from pushgate.model.basis import Basis
from pushgate.model.defaults import TOLERANCE
from pushgate.model.design_options import DesignOptions
from pushgate.model.experiment import Experiment
from pushgate.model.gate import Gate
from pushgate.model.noise import Noise
from pushgate.model.pulses import SampledPulse
from pushgate.model.system import System, resolve
from pushgate.solvers.optical_phase import FEWEST_PHASES, even_phases
from pushgate.solvers.points import OpticalPhases, points_of
from pushgate.solvers.status import Status

# Keeps the curve inside the limits when its samples are turned into a spline again.
_INSIDE = 1e-10
# In radians. A carrier that swings the qubits further is beyond the weak model.
_WIDEST_SWING = 1.1


class Candidate(NamedTuple):
    coefficients: Floats  # in the problem's basis
    beat: float  # 0 without a wave
    phase: Floats = np.empty(0)  # coefficients in the basis of the phase, if there is one
    is_guess: bool = False  # not yet fitted, even to lowest order
    error: float = math.inf  # after its last fit, while it is in the tournament


@dataclass(frozen=True, eq=False)
class DesignProblem:
    experiment: Experiment
    basis: Basis
    options: DesignOptions
    phase_basis: Basis | None = None
    is_slow: bool = False  # whether it is fitted in the rotating frame

    @property
    def gate(self) -> Gate:
        return self.experiment.gate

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

    @cached_property
    def phonons(self) -> Floats:
        return self.experiment.phonons[0]

    @cached_property
    def bounds(self) -> tuple[float, float]:
        system, (low, high) = self.experiment.system, self.options.limits.bounds
        if system.profile.has_carrier:
            depth = np.abs(system.weights).max() / system.profile.wavenumber
            high = min(high, _WIDEST_SWING * abs(system.profile.beat) / 2 / depth)
            low = max(low, -high)
        return low + _INSIDE * min(high, 1), high * (1 - _INSIDE)

    def gate_at(self, beat: float) -> Gate:
        if self.gate.wave is None or beat == self.gate.wave.beat:
            return self.gate
        return replace(self.gate, wave=replace(self.gate.wave, beat=float(beat)))

    def system_of(self, gate: Gate, shots: Shots) -> System:
        system = resolve(shots.gate(gate))
        return system.drifted(shots.drift) if shots.drift else system

    def within_slew(self, coefficients: Floats) -> Floats:
        """Scale down by whatever excess there is."""
        if self.options.max_slew is None:
            return coefficients
        use = np.abs(self.basis.slopes @ coefficients).max() / self.options.max_slew
        return coefficients / max(use / (1 - _INSIDE), 1)

    def allowed(self, coefficients: Floats) -> Floats:
        return self.within_slew(np.clip(coefficients, *self.bounds))

    def region(self, others: int, unit: float = 1.0) -> Region:
        """Return the limits on the coefficients over `unit`, which some free numbers follow."""
        size, (low, high), slew = self.basis.size, self.bounds, self.options.max_slew
        matrix, limits = np.vstack([np.eye(size), -np.eye(size)]), np.repeat([high, -low], size)
        if slew is not None:
            matrix = np.vstack([matrix, self.basis.slopes, -self.basis.slopes])
            limits = np.append(limits, np.full(2 * len(self.basis.slopes), slew * (1 - 1e-9)))

        def settle(x: Floats) -> Floats:
            return np.append(self.allowed(x[:size] * unit) / unit, x[size:])

        return Region(np.pad(matrix, ((0, 0), (0, others))), limits / unit, settle)

    def own_start(self) -> Candidate:
        """Return the user's start, as nearly as the bases hold it."""
        start, beat = self.options.start, self.experiment.system.profile.beat
        assert start is not None
        found = Candidate(self.allowed(self.basis.fit_centred(start)), beat)
        if self.phase_basis is None:
            return found
        times = self.phase_basis.centred_times(start)
        # The beat counts from the start of a pulse, which may have moved.
        phase = start.phase_at(times) + beat * (times - start.start - self.phase_basis.sample_times)
        return found._replace(phase=self.phase_basis.fit(np.unwrap(phase)))

    def pulse(self, candidate: Candidate) -> SampledPulse:
        pulse = self.basis.pulse(self.within_slew(candidate.coefficients))
        if self.phase_basis is None:
            return pulse
        phase = self.phase_basis.curves(candidate.phase[None], pulse.time)[0]
        return SampledPulse(pulse.time, pulse.amplitude, pulse.interpolation, phase)

    def errors(self, candidate: Candidate, tolerance: float = TOLERANCE) -> dict[str, float]:
        """Return the terms that `evaluate` would, or none where it would fail."""
        gate, pulse = self.gate_at(candidate.beat), self.pulse(candidate)
        experiment = replace(self.experiment, gate=gate, tolerance=tolerance)
        try:
            found = evaluate_points(experiment, pulse, points_of(gate.G), warn=False)
        except PhysicsError:
            return {}
        if found["status"][0] not in (Status.OK, Status.NO_SECOND_ORDER):
            return {}
        return {name: found[name].item() for name in ("total_infidelity", *experiment.strengths)}

    def evaluated(self, candidate: Candidate, tolerance: float = TOLERANCE) -> Candidate:
        total = self.errors(candidate, tolerance).get("total_infidelity", math.inf)
        return candidate._replace(error=total if math.isfinite(total) else math.inf)

    def first_order_rows(self, loops: Floats, phases: Floats) -> Floats:
        """Return the residuals of sloshing and of the phases. They are linear in both arguments.

        loops: (pulses, optical phases, shots, 3, 2n) the CONTRASTS of the displacements.
        phases: (pulses, optical phases, shots, 3) of each qubit, and the gate phase less π.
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
