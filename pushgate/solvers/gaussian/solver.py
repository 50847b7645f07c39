"""The Gaussian model: each branch is a displaced and squeezed thermal state."""

import math
from collections.abc import Collection
from typing import cast

import numpy as np

from pushgate.model import Experiment, Floats, Integers, Pulse
from pushgate.model.arrays import Complexes
from pushgate.model.trains import of_one_gate
from pushgate.solvers.gaussian.evolution import Batch
from pushgate.solvers.gaussian.propagation import propagate_points, trajectory_of
from pushgate.solvers.gaussian.terms import (
    gate_phases,
    generators,
    in_modes,
    log_overlaps,
    part_weights,
    second_order_terms,
)
from pushgate.solvers.optical_phase import Arrays, in_pieces, mean_of_errors
from pushgate.solvers.points import OpticalPhases, points_of
from pushgate.solvers.solver import Solver
from pushgate.solvers.status import Status, describe, raise_on_failure


class GaussianSolver(Solver):
    """What needs a trace of the motion loads its kernels only on use."""

    name = "gaussian"

    def motion(self, chosen: Integers, cycles: OpticalPhases) -> Arrays:
        """The third order needs a trace, which may give the terms of white noise too."""
        experiment, traced = self.experiment, self.system.profile.has_third_order

        def piece(part: Integers, some: OpticalPhases) -> Arrays:
            batch = self._propagated(part, some)
            parts = generators(state := in_modes(batch))
            terms = second_order_terms(parts, experiment.phonons, experiment.goal)
            status = batch.status.astype(np.int8)
            has_no_terms = np.isnan(terms["breathing_error"][:, 0])
            status[has_no_terms & (status == 0)] = Status.NO_SECOND_ORDER
            logs = log_overlaps(state, experiment.phonons)
            found = {"gate_phase": gate_phases(state), **terms, "logs": logs, "status": status}
            if not traced:
                return found
            from pushgate.solvers.gaussian.noise import traced_terms

            moved = parts.parts[:, :, : 2 * experiment.phonons.shape[1]]
            points, sound = self.points.select(part), batch.status == 0
            return found | traced_terms(experiment, self.pulse, points, some, sound, moved)

        groups = self.points.by_timing(chosen) if traced else [chosen]
        return in_pieces(self.system, groups, cycles, piece)

    def overlaps(self, cycles: OpticalPhases) -> Arrays:
        def piece(part: Integers, some: OpticalPhases) -> Arrays:
            batch = self._propagated(part, some)
            logs = log_overlaps(in_modes(batch), self.experiment.phonons)
            return {"logs": logs, "status": batch.status}

        return in_pieces(self.system, [np.arange(self.points.G.size)], cycles, piece)

    def phases(self, cycles: OpticalPhases) -> Floats:
        def piece(part: Integers, some: OpticalPhases) -> Arrays:
            state = in_modes(self._propagated(part, some))
            if not self.system.profile.is_wave:
                return {"phase": gate_phases(state)}
            return {"phase": generators(state).gate_phases(self.experiment.phonons)[:, 0]}

        return in_pieces(self.system, [np.arange(self.points.G.size)], cycles, piece)["phase"]

    def noise_terms(self, chosen: Integers, names: Collection[str]) -> Arrays:
        from pushgate.solvers.gaussian.noise import noise_errors
        from pushgate.solvers.gaussian.tracing import Variants

        experiment, points = self.experiment, self.points.select(chosen)
        sources = {name: experiment.strengths[name] for name in names}

        def work(part: Integers, cycles: OpticalPhases) -> Arrays:
            some = (points.select(part), cycles, self.pulse, experiment.tolerance)
            return noise_errors(Variants(self.system, *some), experiment.phonons, sources)

        return mean_of_errors(self.system, points, work)

    def warn_of_limits(self, errors: Arrays) -> None:
        if self.system.profile.is_wave:
            from pushgate.solvers.gaussian.higher_orders import warn_of_higher_orders

            warn_of_higher_orders(
                self.experiment, self.pulse, self.points, errors["total_infidelity"]
            )

    def filter_values(
        self, name: str, frequencies: Floats, top: float, cycles: OpticalPhases
    ) -> Floats:
        from pushgate.solvers.gaussian.noise import gather_noise
        from pushgate.solvers.gaussian.tracing import Variants

        status = propagate_points(self.system, self.pulse, self.points, 1e-4).status[0]
        raise_on_failure(status, describe(self.experiment.gate, of_one_gate(self.pulse)))
        variants = Variants(self.system, self.points, cycles, self.pulse)
        (found,) = gather_noise(variants, self.experiment.phonons, {}, {name: top})[name]
        return found.values(frequencies)

    def loops(self, moments: int) -> Complexes:
        modes, path = self.system.modes, trajectory_of(self.experiment, self.pulse)
        kept = np.linspace(0, path.time.size - 1, min(path.time.size, moments)).round().astype(int)
        position, momentum = np.split(path.displacement[kept] @ modes.to_scaled().T, 2, axis=-1)
        turning = np.exp(1j * modes.frequencies * (path.time[kept, None, None] - path.time[0]))
        return (position + 1j * momentum) * turning / math.sqrt(2)

    def mode_errors(self, cycles: OpticalPhases) -> Arrays:
        """Two modes share what they exchange."""
        batch, phonons = self._propagated(np.arange(1), cycles), self.experiment.phonons
        raise_on_failure(batch.status[0], describe(self.experiment.gate, self.pulse))
        squares = np.mean((generators(in_modes(batch)).parts ** 2).sum(axis=1), axis=0)
        errors, n = squares * part_weights(phonons)[0], phonons.shape[1]
        return {
            "sloshing_error": errors[: 2 * n].reshape(2, n).sum(axis=0),
            "breathing_error": errors[2 * n :].reshape(4, n, n).sum(axis=(0, 2)),
        }

    def _propagated(self, part: Integers, cycles: OpticalPhases) -> Batch:
        points, tolerance = self.points.select(part), self.experiment.tolerance
        return propagate_points(self.system, self.pulse, points, tolerance, cycles)


class StoredEvolutions(GaussianSolver):
    """Takes evolutions in place of a pulse. For a polynomial push they tell the whole motion."""

    def __init__(self, experiment: Experiment, batch: Batch) -> None:
        super().__init__(experiment, cast(Pulse, None), points_of(np.zeros(len(batch))))
        self._batch = batch

    def chain_terms(self, known: Arrays) -> Arrays:
        return {}

    def _propagated(self, part: Integers, cycles: OpticalPhases) -> Batch:
        return self._batch if part.size == len(self._batch) else self._batch.select(part)
