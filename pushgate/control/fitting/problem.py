"""The counts that each set of values predicts for all scans of a fit, with their derivatives."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pushgate.budget.slow_scans import SlowScan, analysed, chances_of, fading_of
from pushgate.control.fitting.counts import Counts, deviances
from pushgate.control.fitting.family import Family
from pushgate.model import Complexes, Experiment, Floats, Pulse, duration
from pushgate.model.scans import MeasuredScan, counted_from
from pushgate.solvers.master.scans import Trial

# Of a finite difference, in the reach of its parameter.
_STEP = 1e-5
_ORIGINS = np.linspace(0, math.tau, 72, endpoint=False)


class Prediction(NamedTuple):
    """Of all counts, one after another.

    slopes: (counts, parameters)
    doubt: by how much the model may be off at the worst point.
    """

    expected: Floats
    slopes: Floats
    doubt: float


class FitProblem:
    """A point of the search has each free parameter in units of its reach.

    The origin of each scan of the analysis phase follows those, in radians.
    """

    def __init__(
        self,
        experiment: Experiment,
        pulse: Pulse,
        scans: Mapping[str, MeasuredScan],
        free: Sequence[str],
        mode: int | None,
    ) -> None:
        assert experiment.gate.units
        self.names, self.scans, self.free = list(scans), list(scans.values()), list(free)
        self.counts = [Counts.of(each) for each in self.scans]
        self.observed = np.concatenate([each.observed.ravel() for each in self.counts])
        self._second, self._fading = experiment.gate.units.time_unit, fading_of(experiment, pulse)
        self.fringes = [at for at, each in enumerate(self.scans) if each.axis == "phase"]
        own = duration(experiment.gate, pulse)
        times = [s.values.max() / self._second if s.axis == "time" else own for s in self.scans]
        self.longest = max(times) or own
        self.family = Family(
            experiment, pulse, counted_from(experiment.system, mode)[0], self.longest
        )
        self.reaches = np.array([self.family.reach(name) for name in free])
        self._models = [self.model(each, each.values) for each in self.scans]

    def model(self, scan: MeasuredScan, values: Floats) -> SlowScan:
        """Return the points that these values of a scan's axis stand for."""
        experiment, pulse = self.family.experiment, self.family.pulse
        if scan.axis == "time":
            durations = values / self._second
            return SlowScan.of_durations(experiment, pulse, durations, scan.start, self._fading)
        beat = experiment.system.profile.beat
        beats = np.full(values.size, beat)
        if scan.axis == "detuning":
            # The sign of the beat is the wave's direction. The detuning is that of its size.
            changes = values * (math.tau * self._second) - self.family.detuning
            beats += math.copysign(1, beat) * changes
        return SlowScan.of_beats(pulse, beats, scan.start, self._fading)

    @property
    def bounds(self) -> Floats:
        """The lower and the upper ones."""
        own = np.transpose([self.family.bounds(name) for name in self.free]) / self.reaches
        return np.hstack([own, np.outer([-math.inf, math.inf], np.ones(len(self.fringes)))])

    def values(self, point: Floats) -> dict[str, float]:
        return dict(zip(self.free, (point[: len(self.free)] * self.reaches).tolist(), strict=True))

    def start_at(self, values: Mapping[str, float]) -> tuple[Floats, float]:
        """Return the point with the origins that suit these values best, and its deviance."""
        own = np.array([values[name] for name in self.free]) / self.reaches
        own = own.clip(*self.bounds[:, : own.size])
        trial, origins, total = self.family.trial(self.values(own)), [], 0.0
        for scan, counts, model in zip(self.scans, self.counts, self._models, strict=True):
            state, tried = model.states([trial])[0][0], _ORIGINS if scan.axis == "phase" else [0.0]
            found = [counts.expected(_chances(scan, scan.values - x, state, trial)) for x in tried]
            misfits = deviances(counts.observed, np.array(found)).sum(axis=(1, 2))
            origins += [_ORIGINS[misfits.argmin()]] * (scan.axis == "phase")
            total += misfits.min()
        return np.append(own, origins), total

    def predicted(self, point: Floats) -> Prediction:
        steps = np.where(point + _STEP > self.bounds[1], -_STEP, _STEP)
        points = np.vstack([point, point + np.diag(steps)])
        trials = [self.family.trial(self.values(each)) for each in points]
        # The readout and the origins leave the states as they are.
        moved = [at for at, name in enumerate(self.free, 1) if name != "readout_error"]
        rows, doubt = [], 0.0
        for place, (scan, model) in enumerate(zip(self.scans, self._models, strict=True)):
            states, doubts = model.states([trials[at] for at in (0, *moved)])
            known = dict(zip(moved, states[1:], strict=True))
            chances = [
                _chances(scan, scan.values - self._origin(place, each), known.get(at, states[0]), t)
                for at, (each, t) in enumerate(zip(points, trials, strict=True))
            ]
            rows.append(self.counts[place].expected(np.array(chances)).reshape(len(points), -1))
            doubt = max(doubt, doubts.max())
        expected, *others = np.hstack(rows)
        return Prediction(expected, (others - expected).T / steps, doubt)

    def chances_along(self, place: int, values: Floats, point: Floats) -> Floats:
        """Return those of the outcomes, at any values of one scan's axis."""
        scan, trial = self.scans[place], self.family.trial(self.values(point))
        states = self.model(scan, values).states([trial])[0][0]
        return _chances(scan, values - self._origin(place, point), states, trial)

    def by_scan(self, counts: Floats) -> list[Floats]:
        """Split what follows `observed` into the table of each scan."""
        parts = np.split(
            counts, np.cumsum([each.observed.size for each in self.counts[:-1]], dtype=int)
        )
        return [x.reshape(each.observed.shape) for x, each in zip(parts, self.counts, strict=True)]

    def _origin(self, place: int, point: Floats) -> float:
        return point[len(self.free) + self.fringes.index(place)] if place in self.fringes else 0.0


def _chances(scan: MeasuredScan, values: Floats, states: Complexes, trial: Trial) -> Floats:
    if scan.axis == "phase":
        states = analysed(states, values)
    return chances_of(states, scan.start, trial.experiment.readout_error)
