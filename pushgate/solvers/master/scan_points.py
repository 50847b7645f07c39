"""One point of a scan: a pulse and a beat, cut into pieces on which the envelope is linear."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import spherical_jn

from pushgate.model import Complexes, Floats, Pulse

# In radians of the beat. From 2π on, the pieces themselves would drive the carrier.
_LONGEST_PIECE, _FEWEST_PIECES = 3.0, 16
_MOST_CORNERS = 32
_GAUSS_NODES = np.array([-1, 1]) / math.sqrt(12)


@dataclass(frozen=True, eq=False)
class ScanPoint:
    """`shared` is the time until which all longer pulses of its scan are the same as this one."""

    pulse: Pulse
    beat: float
    shared: float = 0.0

    @property
    def length(self) -> float:
        return self.pulse.end - self.pulse.start

    @cached_property
    def times(self) -> Floats:
        """The ends of the pieces of one playing, from 0."""
        corners = self.pulse.breakpoints - self.pulse.start
        longest = min(_LONGEST_PIECE / abs(self.beat), self.length / _FEWEST_PIECES)
        counts = np.append(0, np.ceil(np.diff(corners) / longest).cumsum())
        return np.interp(np.arange(counts[-1] + 1), counts, corners)

    def sections(self, start: float, end: float) -> Floats:
        """Return two times and the corners between them, unless those are too many to stop at."""
        corners = self.pulse.breakpoints - self.pulse.start
        between = corners[(start < corners) & (corners < end)]
        return np.unique([start, *(between if between.size <= _MOST_CORNERS else ()), end])

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.times)

    @cached_property
    def middles(self) -> Floats:
        return self.times[:-1] + self.steps / 2

    @cached_property
    def envelope(self) -> Complexes:
        """The mean and the slope of f exp(−iθ) in each piece, with shape (pieces, 2)."""
        first, second = self.pulse(self._nodes) * np.exp(-1j * self._phases)
        return np.stack([(first + second) / 2, (second - first) * math.sqrt(3) / self.steps], 1)

    @cached_property
    def swings(self) -> Floats:
        """2 |f| over the momentary beat, in each piece."""
        beats = self.beat + (self._phases[1] - self._phases[0]) * math.sqrt(3) / self.steps
        return 2 * np.abs(self.envelope[:, 0]) / np.maximum(np.abs(beats), abs(self.beat) / 2)

    @cached_property
    def carrier(self) -> tuple[complex, complex]:
        """∫ f exp(−iϑ) dt from the start: its mean under the pulse, and its last value."""
        (mean, slope), x = self.envelope.T, self.beat * self.steps / 2
        shaped = mean * np.sinc(x / math.pi) - 0.5j * slope * self.steps * spherical_jn(1, x)
        running = np.cumsum(self.steps * shaped * np.exp(-1j * self.beat * self.middles))
        power = np.abs(mean) ** 2 * self.steps
        return complex(running @ power / (power.sum() or 1.0)), complex(running[-1])

    @cached_property
    def _nodes(self) -> Floats:
        return self.pulse.start + self.middles + np.outer(_GAUSS_NODES, self.steps)

    @cached_property
    def _phases(self) -> Floats:
        return self.pulse.phase_at(self._nodes)
