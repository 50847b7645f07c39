"""Photon scattering, which follows from the pulse's area whatever the motion."""

import numpy as np

from pushgate.model.arrays import Floats
from pushgate.model.pulses import Pulse
from pushgate.model.system import System
from pushgate.solvers.compiled.quadrature import quadrature
from pushgate.solvers.points import Points


def light_shift_area(system: System, pulse: Pulse, points: Points) -> Floats:
    """Return the radians of light shift in the whole gate, for each point."""
    times, weights = quadrature(_cut_at_zeros(pulse), 4 * pulse.own_frequency + 1e-9)
    area = weights @ np.abs(pulse(times)) * np.abs(points.scale) * points.time_scale
    return system.light_per_area(points.G) * area


def _cut_at_zeros(pulse: Pulse) -> Floats:
    """Return edges between which |f| is smooth, but for kinks too shallow to matter."""
    edges = pulse.breakpoints
    if min(pulse.extremes) < 0 < max(pulse.extremes):
        fine = quadrature(edges, 16 * pulse.own_frequency + 1e-9)[0]
        values = pulse(fine)
        at = np.flatnonzero(values[:-1] * values[1:] < 0)
        zeros = fine[at] + (fine[at + 1] - fine[at]) * values[at] / (values[at] - values[at + 1])
        edges = np.union1d(edges, zeros)
    return edges
