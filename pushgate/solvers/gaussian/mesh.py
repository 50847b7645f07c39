"""Time steps that follow the pulse and the mode frequencies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pushgate.model import Floats, GaussianPulse, Integers, Pulse
from pushgate.model.pulses import GAUSSIAN_WINDOW
from pushgate.solvers.gaussian.kernels.scheme import KICK_TIMES, ORDER

REFINEMENT = 1.5

# Beyond 2.4 tau a Gaussian is below 0.4% of its peak, and steps can be twice as long.
_GAUSSIAN_EDGES = np.array([-GAUSSIAN_WINDOW, -2.4, 2.4, GAUSSIAN_WINDOW])
_GAUSSIAN_EFFORT = np.array([0.5, 1.0, 0.5])
# In radians of the fastest motion: the step that meets 1e-8 for the paper's gates, and the longest.
_TYPICAL_STEP = 0.94
_LONGEST_STEP = 1.1


@dataclass(frozen=True)
class Mesh:
    """counts[i] equal steps between edges[i] and edges[i + 1]."""

    edges: Floats
    counts: Integers

    @property
    def steps(self) -> int:
        return int(self.counts.sum())

    def refined(self) -> "Mesh":
        return Mesh(self.edges, np.ceil(REFINEMENT * self.counts).astype(np.int64))

    @cached_property
    def sizes(self) -> Floats:
        widths = self.edges[1:] - self.edges[:-1]
        # Evenly spaced edges differ by rounding, and each new size costs a table of shears.
        if widths.max() - widths.min() < 1e-15 * max(-self.edges[0], self.edges[-1]):
            widths[:] = widths.mean()
        return (widths / self.counts).repeat(self.counts)

    def starts(self) -> Floats:
        firsts = np.concatenate([[0], self.counts.cumsum()])
        return np.interp(np.arange(firsts[-1]), firsts, self.edges)

    def kick_times(self) -> Floats:
        """Return the times at which the pulse is read, with shape (steps, STAGES)."""
        return self.starts()[:, None] + self.sizes[:, None] * KICK_TIMES


def step_density(pulse: Pulse, frequency: Floats, tolerance: float) -> Floats:
    """Guess the steps per unit time that meet `tolerance`, given the highest mode `frequency`."""
    if isinstance(pulse, GaussianPulse):
        frequency = np.hypot(frequency + abs(pulse.frequency), 1.6 / pulse.tau)
    return frequency / min(_TYPICAL_STEP * (tolerance / 1e-8) ** (1 / ORDER), _LONGEST_STEP)


def cover(pulse: Pulse, density: float) -> Mesh:
    """Return a mesh of about `density` steps per unit time, none of them across a breakpoint."""
    if isinstance(pulse, GaussianPulse):
        edges, density_in_piece = _GAUSSIAN_EDGES * pulse.tau, density * _GAUSSIAN_EFFORT
    else:
        edges, density_in_piece = pulse.breakpoints, np.array(density)
    counts = np.ceil((edges[1:] - edges[:-1]) * density_in_piece)
    return Mesh(edges, np.minimum(np.maximum(counts, 1), 1e12).astype(np.int64))
