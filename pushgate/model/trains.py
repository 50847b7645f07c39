"""Gates in a row, as one long pulse."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pushgate.model.arrays import Floats, Integers
from pushgate.model.pulses import FlatPulse, Pulse

MOST_IN_A_ROW = 1000


@dataclass(frozen=True)
class Train(Pulse):
    """`count` gates from the time 0, `gap` apart. δt runs on, and θ starts anew in each playing.

    echo: each gate plays the pulse twice, with the qubits flipped for the second time.
    restart: δ times the pulse's length. The second half of an echo has the phases of the first.
    only: of an echo, play just this half.
    """

    pulse: Pulse
    count: int
    gap: float
    echo: bool = False
    restart: float = 0.0
    only: int | None = None

    def __call__(self, time: ArrayLike) -> Floats:
        playing, own_time = self._place(time)
        values = self.pulse(own_time)
        return values if self.only is None else values * (playing % 2 == self.only)

    def phase_at(self, time: ArrayLike) -> Floats:
        playing, own_time = self._place(time)
        return self.pulse.phase_at(own_time) - self.echo * self.restart * (playing % 2)

    def scaled(self, factor: float) -> Self:
        return replace(self, pulse=self.pulse.scaled(factor))

    def while_flipped(self) -> "Train":
        """Return the pulse that is 1 in the second half of each echo."""
        return Train(FlatPulse(self._length, 1.0), self.count, self.gap, self.echo, only=1)

    @cached_property
    def breakpoints(self) -> Floats:
        times = np.sort((self._starts[:, None] + self.pulse.breakpoints - self.pulse.start).ravel())
        # Where one playing follows at once, its start is the other's end but for rounding.
        return times[np.diff(times, prepend=-1) > 1e-14 * times[-1]]

    @property
    def extremes(self) -> tuple[float, float]:
        return min(self.pulse.extremes[0], 0.0), max(self.pulse.extremes[1], 0.0)

    @property
    def own_frequency(self) -> float:
        return self.pulse.own_frequency

    @property
    def is_modulated(self) -> bool:
        return self.pulse.is_modulated or bool(self.echo and self.restart)

    @property
    def detunings(self) -> tuple[float, float]:
        return self.pulse.detunings

    @property
    def sidebands(self) -> tuple[tuple[float, float], ...]:
        return self.pulse.sidebands

    @property
    def fingerprint(self) -> Any:
        return self.pulse.fingerprint, self.count, self.gap, self.echo, self.restart, self.only

    @property
    def _length(self) -> float:
        return self.pulse.end - self.pulse.start

    @cached_property
    def _starts(self) -> Floats:
        """Of each playing."""
        halves = 1 + self.echo
        gates = np.arange(self.count) * (halves * self._length + self.gap)
        return (gates[:, None] + np.arange(halves) * self._length).ravel()

    def _place(self, time: ArrayLike) -> tuple[Integers, Floats]:
        """Return the playing that has begun last, and the time of its pulse."""
        time = np.asarray(time, dtype=float)
        playing = self._starts[1:].searchsorted(time, side="right")
        return playing, time - self._starts[playing] + self.pulse.start


def gates_in(pulse: Pulse) -> int:
    return pulse.count if isinstance(pulse, Train) else 1


def of_one_gate(pulse: Pulse) -> Pulse:
    return pulse.pulse if isinstance(pulse, Train) else pulse


def echoes_in(pulse: Pulse) -> Train | None:
    """Return the pulse if it is a Train that flips the qubits itself."""
    return pulse if isinstance(pulse, Train) and pulse.echo else None


def net_time(pulse: Pulse) -> float:
    """Return how much longer the qubits are as they were than flipped by the pulse's own echoes."""
    train = echoes_in(pulse)
    return (train.count - 1) * train.gap if train else pulse.end - pulse.start


def runs(pulse: Pulse, times: Floats) -> list[tuple[int, slice]]:
    """Split rising times where such an echo flips the qubits. 1 marks the flipped runs."""
    if not (train := echoes_in(pulse)):
        return [(0, slice(0, times.size))]
    playing, own_time = train._place(times)
    flipped = playing % 2 * (own_time < train.pulse.end)
    firsts = np.flatnonzero(np.diff(flipped, prepend=-1)).tolist()
    ends = [*firsts[1:], times.size]
    return [(int(flipped[a]), slice(a, b)) for a, b in zip(firsts, ends, strict=True)]
