"""The total error of many pulses at once, on a fixed mesh, as squares and a few smooth terms."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pushgate.errors import PhysicsError
from pushgate.model import CONTRASTS, OPERATORS, Floats, Gate, Integers, halves, resolve
from pushgate.model.basis import Basis, distinct
from pushgate.model.pulses import Pulse, SampledPulse
from pushgate.solvers.compiled.lanes import WIDTH
from pushgate.solvers.design.problem import Candidate
from pushgate.solvers.gaussian.design.problem import GaussianProblem
from pushgate.solvers.gaussian.higher_orders import STARTS, higher_order_rows
from pushgate.solvers.gaussian.kernels.scheme import STAGES
from pushgate.solvers.gaussian.mesh import Mesh, cover
from pushgate.solvers.gaussian.noise import noise_errors
from pushgate.solvers.gaussian.propagation import propagate_on_mesh
from pushgate.solvers.gaussian.terms import generators, in_modes, part_weights
from pushgate.solvers.gaussian.third_order import driven_modes, third_order
from pushgate.solvers.gaussian.tracing import Variants
from pushgate.solvers.optical_phase import Arrays, in_pieces
from pushgate.solvers.points import AS_GIVEN, OpticalPhases, points_of

# The step is in radians of the fastest kick, and about meets the tolerance.
_STEP, TOLERANCE = 3.5, 1e-6


class Errors(NamedTuple):
    """For each pulse."""

    first_order: Floats  # residuals of sloshing and the phases
    higher_order: Floats  # residuals of breathing and the orders above
    terms: Floats  # the error of each source of noise


class _Outline(SampledPulse):
    """A pulse's edges and peak, from which meshes follow, and its phase."""

    curve: Callable[[Floats], Floats] | None = None

    @property
    def is_modulated(self) -> bool:
        return self.curve is not None

    def phase_at(self, time: ArrayLike) -> Floats:
        return self.curve(np.asarray(time)) if self.curve else super().phase_at(time)


class Residuals:
    """Evaluates pulses of `basis` whose peak is at most about `peak`.

    `beyond_third` adds the estimate of a wave's orders beyond the third.
    """

    def __init__(
        self, problem: GaussianProblem, basis: Basis, peak: float, beyond_third: bool = False
    ) -> None:
        self._beyond_third = beyond_third
        self._problem, self._basis, gate = problem, basis, problem.gate
        given = {n: each for n, each in problem.experiment.strengths.items() if n in OPERATORS}
        # A source that does not act on the motion is the same for every pulse.
        self.sources = {n: each for n, each in given.items() if OPERATORS[n].order and np.any(each)}
        self._unshaped = {n: each for n, each in given.items() if not OPERATORS[n].order and each}
        # A smooth amplitude stands in for a held one only together with its phase.
        self._phase_basis = problem.phase_basis and (
            problem.phase_basis if basis.is_held else problem.phase_basis.smooth
        )
        edges = distinct(np.append(basis.edges, (self._phase_basis or basis).edges))
        self._new_outline = partial(_Outline, edges, np.full(edges.size, peak), "linear")
        self._outline = self._new_outline()
        self._frequency = float(resolve(gate).pushed_frequency(gate.G, peak))

    def __call__(self, about: Candidate, pulses: Floats, in_one_row: bool = False) -> Errors:
        """Evaluate each row of amplitude coefficients, with the beat and the phase of `about`.

        `in_one_row` merges the higher-order residuals of each phase, which a string has many of.
        Raises PhysicsError if the ions are lost.
        """
        problem, count, outline = self._problem, len(pulses), self._outline
        gate = problem.gate_at(about.beat)
        if (basis := self._phase_basis) and about.phase.any():
            outline = self._new_outline()
            outline.curve = lambda times: basis.curves(about.phase[None], times)[0]

        def piece(chosen: Integers, optical_phases: OpticalPhases) -> Arrays:
            found = self._motion(gate, outline, pulses[chosen], optical_phases)
            if in_one_row:
                found["higher_order"] = np.linalg.norm(found["higher_order"], axis=1, keepdims=True)
            return found

        with np.errstate(all="ignore"):
            found = in_pieces(resolve(gate), [np.arange(count)], problem.optical_phases, piece)
            loops, phases = (
                found[name].reshape(count, -1, *found[name].shape[1:])
                for name in ("loops", "phases")
            )
            first_order = problem.first_order_rows(loops, phases)
            terms = self._terms(gate, outline, pulses)
            higher_order = found["higher_order"].reshape(count, -1)
            if self._beyond_third:
                higher_order = np.hstack(
                    [higher_order, self._rows_beyond_third(gate, outline, pulses)]
                )
        return Errors(*map(_finite, (first_order, higher_order, terms)))

    def unshaped_error(self) -> float:
        """Return the sum of the terms that no pulse changes."""
        problem, dark = self._problem, np.zeros((1, self._basis.size))
        variants = self._variants(problem.gate, self._outline, dark, problem.optical_phases[:1])
        terms = noise_errors(variants, problem.phonons[None], self._unshaped)
        return sum(terms[name].item() for name in self._unshaped)

    def effort(self) -> float:
        """Estimate the seconds that one more pulse takes, from sizes alone so that seeds repeat."""
        problem, gate = self._problem, self._problem.gate
        driven, n = driven_modes(resolve(gate)).size, problem.phonons.size
        trajectories = 2 * len(problem.optical_phases) + 2 * (len(problem.optical_phases) == 1)
        # Microseconds for one trajectory, fitted to timings within a factor of three.
        kick = (0.15 + 0.012 * (driven**2 + driven**3 / 20) + 0.02 * (n - driven) ** 2) / WIDTH
        passes = problem.weights.size + self._beyond_third * STARTS / len(problem.optical_phases)
        kicks = STAGES * self._mesh(gate).steps * passes
        nodes = max(
            0.9 * self._outline.end * (3 * self._frequency + abs(resolve(gate).profile.beat)),
            4 * self._basis.edges.size,
        )
        third = (resolve(gate).profile.has_third_order) * (3 * kick + 0.2 + 5e-4 * driven**3)
        noise = bool(self.sources) * 3 * kick + len(self.sources) * (0.1 + 0.02 * n**2)
        return 1e-6 * halves(gate) * trajectories * (kicks * kick + nodes * (third + noise / 2))

    def _mesh(self, gate: Gate) -> Mesh:
        fastest = max(self._frequency, abs(resolve(gate).profile.beat))
        return cover(self._outline, (self._frequency + fastest) / _STEP)

    def _variants(
        self, gate: Gate, outline: Pulse, pulses: Floats, optical_phases: OpticalPhases
    ) -> Variants:
        points = points_of(np.full(len(pulses), gate.G))
        curves = partial(self._basis.curves, pulses)
        return Variants(resolve(gate), points, optical_phases, outline, TOLERANCE, curves)

    def _motion(
        self, gate: Gate, outline: Pulse, pulses: Floats, optical_phases: OpticalPhases
    ) -> Arrays:
        """Return arrays with a row for each pulse at each phase."""
        problem = self._problem
        variants = self._variants(gate, outline, pulses, optical_phases)
        mesh = self._mesh(gate)
        forces, cases = variants.forces(mesh.kick_times()), len(pulses) * len(optical_phases)
        parts, phases = [], []

        def by_case(values: Floats) -> Floats:
            by_shot = values.reshape(len(pulses), -1, len(optical_phases), *values.shape[1:])
            return by_shot.swapaxes(1, 2).reshape(cases, -1, *values.shape[1:])

        for shots in problem.shots:
            each, points = forces.repeat(shots.weights.size, axis=0), shots.points(variants.points)
            batch = propagate_on_mesh(
                problem.system_of(gate, shots), mesh, each, points, optical_phases, outline
            )
            found = generators(in_modes(batch))
            parts.append(by_case(CONTRASTS @ found.parts))
            thermal = found.thermal_phases(problem.phonons[None])[:, :, 0]
            phases.append(by_case(2 * thermal @ CONTRASTS.T))
        angles, size = _finite(np.concatenate(phases, axis=1)), 2 * problem.phonons.size
        angles[..., 2] = problem.goal.excess(angles[..., 2])
        loops, squeezes = np.split(np.concatenate(parts, axis=1), [size], axis=3)
        weights = problem.weights[:, None, None] * part_weights(problem.phonons[None])[0, size:]
        higher_order = [squeezes * np.sqrt(weights)]
        if resolve(gate).profile.has_third_order:
            shifts, tensors = self._third_order(variants)
            loops, higher_order = loops + shifts[:, None], [*higher_order, tensors]
        rows = np.hstack([each.reshape(cases, -1) for each in higher_order])
        return {"loops": loops, "phases": angles, "higher_order": rows}

    def _third_order(self, variants: Variants) -> tuple[Floats, Floats]:
        found, phonons = third_order(variants), self._problem.phonons
        weights = found.weights(phonons) / len(self._problem.optical_phases)
        tensors = (found.tensors * np.sqrt(weights)).reshape(len(found.tensors), -1)
        return found.shifts(phonons), tensors.view(float)

    def _rows_beyond_third(self, gate: Gate, outline: Pulse, pulses: Floats) -> Floats:
        variants, mesh = self._variants(gate, outline, pulses, AS_GIVEN), self._mesh(gate)
        forces = variants.forces(mesh.kick_times())
        return higher_order_rows(
            resolve(gate), mesh, forces, variants.points, self._problem.phonons, outline
        )

    def _terms(self, gate: Gate, outline: Pulse, pulses: Floats) -> Floats:
        if not self.sources:
            return np.zeros((len(pulses), 0))
        # These terms are nearly quadratic in the wave, so four phases give their mean.
        optical_phases = self._problem.optical_phases[::2]

        def piece(chosen: Integers, some: OpticalPhases) -> Arrays:
            variants = self._variants(gate, outline, pulses[chosen], some)
            return noise_errors(variants, self._problem.phonons[None], self.sources)

        found = in_pieces(resolve(gate), [np.arange(len(pulses))], optical_phases, piece)
        return np.column_stack(
            [found[name].reshape(len(pulses), -1).mean(axis=1) for name in self.sources]
        )


def _finite(values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise PhysicsError("the ions are lost")
    return values
