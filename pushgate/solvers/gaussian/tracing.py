"""The motion at the nodes of a quadrature over the gate, for the errors that gather on the way.

The nodes are those of Gauss-Legendre panels that never cross a breakpoint of the pulse. The
trace comes in parts, so that a long string needs little memory.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from pushgate.defaults import TOLERANCE
from pushgate.model import Floats, Integers, Pulse, System
from pushgate.model.threads import keep_freed_memory
from pushgate.model.trains import runs
from pushgate.solvers.compiled.quadrature import MOST_NODES, quadrature
from pushgate.solvers.gaussian.kernels.crystal import Schedule
from pushgate.solvers.gaussian.kernels.scheme import gauss_scheme
from pushgate.solvers.gaussian.trajectories import Trajectories, lags
from pushgate.solvers.points import OpticalPhases, Points

Result = TypeVar("Result")

# Between two nodes there are three kicks, or two from this tolerance on.
_FINE_SCHEME, _COARSE_SCHEME, _COARSE_TOLERANCE = gauss_scheme(3), gauss_scheme(2), 1e-6
# An oscillation this much faster than planned is still integrated to 1e-4.
_MARGIN = 1.35
_FLOATS_IN_A_PART = 2**20


class Variants(NamedTuple):
    """Points with one time scale, and the pulse of all of them or of each."""

    system: System
    points: Points
    cycles: OpticalPhases
    pulse: Pulse
    tolerance: float = TOLERANCE
    # In place of `pulse`, which then gives only the breakpoints and the peak: times → (points, …).
    curves: Callable[[Floats], Floats] | None = None

    def forces(self, times: Floats) -> Floats:
        return self.pulse(times)[None] if self.curves is None else self.curves(times)

    @property
    def duration(self) -> float:
        return self.system.halves * (self.pulse.end - self.pulse.start) * self.points.time_scale[0]

    def frequencies(self) -> tuple[float, float]:
        """Return the highest frequency of the modes, and that of the push."""
        G, scale, time_scale = self.points
        of_modes = self.system.pushed_frequency(G, self.pulse.peak * np.abs(scale)).max()
        own = 4 * self.pulse.own_frequency / time_scale[0]
        return float(of_modes), float(abs(self.system.profile.beat) + own)

    def bandwidth(self, order: int) -> float:
        """Return the highest frequency in a product of the push and `order` coordinates."""
        of_modes, of_push = self.frequencies()
        return order * of_modes + of_push


class Snapshots(NamedTuple):
    """A run of nodes. The arrays of the motion are those of the kernel's Path, in scaled modes."""

    half: int
    times: Floats  # from the start of the gate
    weights: Floats
    branches: Integers  # (cases, 4) the trajectory of each branch
    centres: Floats
    pushes: Floats
    rows: Floats
    maps: Floats


class _TooCoarse(Exception):
    def __init__(self, bandwidth: float) -> None:
        self.bandwidth = bandwidth


def follow(
    variants: Variants,
    bandwidth: float,
    gather: Callable[[Iterator[Snapshots]], Result],
    probes: Floats,
    with_maps: bool = False,
    floats_per_node: int = 0,
) -> Result:
    """Return `gather` of a trace that resolves `bandwidth`, and whatever the motion adds to it.

    Ions that sweep through a wave, or come close, raise the frequencies; then it starts again.
    `floats_per_node` is the memory that `gather` needs for each node of each trajectory.
    """
    keep_freed_memory()
    planned = bandwidth
    while True:
        try:
            return gather(_trace(variants, bandwidth, planned, probes, with_maps, floats_per_node))
        except _TooCoarse as found:
            planned = found.bandwidth


def _trace(
    variants: Variants, bandwidth: float, planned: float, probes: Floats, maps: bool, extra: int
) -> Iterator[Snapshots]:
    system, pulse, time_scale = variants.system, variants.pulse, variants.points.time_scale[0]
    trajectories = Trajectories(system, variants.points, variants.cycles)
    frequencies = system.modes.frequencies
    # A tolerance above the default widens the panels, so that the error grows with its square root.
    widening = max(variants.tolerance / TOLERANCE, 1) ** (1 / (4 * MOST_NODES))
    own_times, own_weights = quadrature(pulse.breakpoints, planned * time_scale / widening)
    scheme = _FINE_SCHEME if variants.tolerance < _COARSE_TOLERANCE else _COARSE_SCHEME
    kicks_and_end, size = np.concatenate([scheme.times, [1.0]]), 2 * frequencies.size
    per_node = trajectories.points.size * (size * (1 + len(probes) + size * maps) + 8 + extra)
    most = max(_FLOATS_IN_A_PART // per_node, 32)
    # Momenta of the modes → how fast a target sweeps the phase of a wave.
    sweeping = system.couplings * frequencies * system.profile.wavenumber
    parts = [
        (flipped, first, min(first + most, run.stop))
        for flipped, run in runs(pulse, (own_times[1:] + own_times[:-1]) / 2)
        for first in range(run.start, run.stop, most)
    ]
    for half in range(system.halves):
        for flipped, first, last in parts:
            times = own_times[first : last + 1]
            weights, sizes = own_weights[first + 1 : last + 1], times[1:] - times[:-1]
            within, kept = times[:-1, None] + sizes[:, None] * kicks_and_end, weights > 0
            running = lags(system, pulse, within, pulse.start, time_scale)
            steps = Schedule(sizes * time_scale, running, variants.forces(within))
            path = trajectories.empty_path(kept, probes, maps)
            trajectories.advance(half + flipped, scheme, steps, path)
            if not path.centres.size:
                continue
            # Lost ions give NaN, which passes here and reaches the result.
            with np.errstate(all="ignore"):
                crowding = max(trajectories.motions.summaries["closest"].min(), 0.1) ** -1.5
                speed = np.abs(sweeping @ path.centres.reshape(-1, size)[:, size // 2 :].T).max()
            if _MARGIN * planned < (needed := bandwidth * crowding + 1.5 * speed) < math.inf:
                raise _TooCoarse(_MARGIN * needed)
            since = (times[1:][kept] - pulse.start + half * (pulse.end - pulse.start)) * time_scale
            motion = (path.centres, path.pushes, path.rows, path.maps)
            spans = weights[kept] * time_scale
            yield Snapshots(half + flipped, since, spans, trajectories.index, *motion)
