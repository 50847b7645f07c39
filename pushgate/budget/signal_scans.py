"""The signals of one gate while its duration or its beat is scanned, as in a laboratory."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pushgate.budget.evaluation import evaluate_points
from pushgate.budget.joining import joined
from pushgate.budget.slow_scans import SlowScan, analysed, chances_of, fading_of
from pushgate.budget.totals import Detail
from pushgate.model import Complexes, Experiment, Floats, Pulse, at_beat, duration, halves
from pushgate.model.branches import PARITIES
from pushgate.model.scans import STARTS, lasting
from pushgate.solvers import choose_model, points_of
from pushgate.solvers.choice import FARTHEST_BEAT, is_slow_gate
from pushgate.solvers.master.limits import warn_of_doubt
from pushgate.solvers.master.scans import Trial

# Far below what any number of shots resolves.
_TOLERANCE = 1e-6
# A scan of the beat starts with points up to this many steps apart, and up to this share of a
# cycle. Where a spline foresees those between this well, one through them too is right to 3e-3.
_LONGEST_STRIDE, _SHARE_OF_A_CYCLE, _FORESEEN = 8, 0.7, 0.01
_ONE_FLIPPED = np.array([[1, 0, 0], [0, 1, 0], [0, 1, 0], [0, 0, 1]])


class SignalScans:
    """Gives how often no qubit, one or both are found flipped, with shape (3, points).

    A slow gate has the master equation that fits use. Any other has the channel of a budget at each
    point, all in the model of the gate itself; a point that this cannot follow is NaN. `tick` is
    called with the number of points that have just become known.
    """

    def __init__(
        self,
        experiment: Experiment,
        pulse: Pulse,
        start: str = STARTS[0],
        tick: Callable[[int], None] = lambda count: None,
    ) -> None:
        self._pulse, self._start, self._tick, self._doubt = pulse, start, tick, 0.0
        self._fading = fading_of(experiment, pulse) if is_slow_gate(experiment, pulse) else None
        self._experiment = replace(
            experiment,
            tolerance=max(experiment.tolerance, _TOLERANCE),
            model=choose_model(experiment, pulse).name,
            is_rough=True,
        )

    def against_duration(self, durations: Floats) -> Floats:
        """`durations` are those of the whole gate."""
        experiment, pulse = self._experiment, self._pulse
        if self._fading is not None:
            scan = SlowScan.of_durations(experiment, pulse, durations, self._start, self._fading)
            states = self._solved(scan)
            self._tick(durations.size)
            return self._flipped(states).T
        rows = []
        for length in durations / halves(experiment.gate):
            rows.append(self._flipped(_from_channel(experiment, lasting(pulse, length)), STARTS[0]))
            self._tick(1)
        return np.transpose(rows)

    def against_beat(self, beats: Floats) -> Floats:
        """Halve the steps between the points that are computed, wherever a spline would not do."""
        from scipy.interpolate import make_interp_spline

        own = self._experiment.system.profile.beat
        length = duration(self._experiment.gate, self._pulse)
        places, rows = np.arange(beats.size), np.full((beats.size, 3), np.nan)
        offsets, known = places - np.abs(beats - own).argmin(), np.zeros(beats.size, dtype=bool)
        stride, turn = _LONGEST_STRIDE, np.abs(np.diff(beats)).max() * length / math.tau
        while stride > 1 and stride * turn > _SHARE_OF_A_CYCLE:
            stride //= 2
        wanted = (offsets % stride == 0) | (places == 0) | (places == places[-1])
        while wanted.any():
            missed = np.zeros(beats.size, dtype=bool)
            for place in places[wanted].tolist():
                foreseen, rows[place] = rows[place].copy(), self._flipped(*self._at(beats[place]))
                missed[place] = not (np.abs(rows[place] - foreseen) < _FORESEEN).all()
                self._tick(1)
            known |= wanted
            nodes = places[known]
            spline = make_interp_spline(nodes, np.nan_to_num(rows[known]), min(nodes.size - 1, 3))
            rows[~known] = spline(places[~known])
            middles = (nodes[1:] + nodes[:-1]) // 2
            wanted = np.isin(places, middles[missed[nodes[1:]] | missed[nodes[:-1]]]) & ~known
        self._tick(int((~known).sum()))
        return rows.clip(0, 1).T

    def parity(self, phases: Floats) -> Floats:
        """Return the parity after π/2 pulses, whose `phases` count from a rising slope."""
        state, start = self._at(self._experiment.system.profile.beat)
        turned = analysed(state, phases + math.pi / 4 - np.angle(state[0, 3]) / 2)
        return chances_of(turned, start, self._experiment.readout_error) @ PARITIES

    def warn(self) -> None:
        """Say if any point so far was past the limit of the master equation."""
        warn_of_doubt(self._doubt)

    def _at(self, beat: float) -> tuple[Complexes, str]:
        """Return the last state of the qubits, and their first."""
        experiment, own = self._experiment, self._experiment.system.profile.beat
        if self._fading is not None and abs(beat - own) < FARTHEST_BEAT * abs(own):
            scan = SlowScan.of_beats(self._pulse, np.array([beat]), self._start, self._fading)
            return self._solved(scan)[0], self._start
        if beat != own:
            experiment = replace(experiment, gate=at_beat(experiment.gate, beat))
        return _from_channel(experiment, self._pulse), STARTS[0]

    def _solved(self, scan: SlowScan) -> Complexes:
        (states,), doubts = scan.states([Trial(self._experiment)])
        self._doubt = max(self._doubt, doubts.max())
        return states

    def _flipped(self, states: Complexes, start: str | None = None) -> Floats:
        chances = chances_of(states, start or self._start, self._experiment.readout_error)
        return chances @ _ONE_FLIPPED


def _from_channel(experiment: Experiment, pulse: Pulse) -> Complexes:
    """Return a state with the signals of the budget, which starts in 00."""
    point = points_of(experiment.gate.G)
    errors = evaluate_points(experiment, pulse, point, warn=False, channel=Detail.WHOLE)
    signals = joined(errors, signals=True, whole=False)
    found = {name: each.ravel()[0] for name, each in signals.items()}
    state = np.diag([found["flipped_0"], *[found["flipped_1"] / 2] * 2, found["flipped_2"]])
    state[[0, 3], [3, 0]] = found["parity_contrast"] / 2
    state[[1, 2], [2, 1]] = found["parity_offset"] / 2
    return state.astype(complex)
