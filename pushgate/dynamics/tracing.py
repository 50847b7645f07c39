"""The motion at the nodes of a quadrature over the gate, for the errors that gather on the way.

The nodes are those of Gauss-Legendre panels that never cross a breakpoint of the pulse. The
trace comes in parts, so that a long string needs little memory.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np

from pushgate.dynamics.kernels.crystal import CLOSEST, Schedule
from pushgate.dynamics.kernels.scheme import gauss_scheme
from pushgate.dynamics.mesh import own_frequency
from pushgate.dynamics.points import OpticalPhases, Points
from pushgate.dynamics.status import PointFailure
from pushgate.dynamics.trajectories import Trajectories, lags
from pushgate.model.arrays import Floats, Integers
from pushgate.model.defaults import TOLERANCE
from pushgate.model.pulses import Pulse
from pushgate.model.system import System

Result = TypeVar("Result")
MAX_NODES = 4_000_000

# Between two nodes there are three kicks, or two from this tolerance on.
_FINE_SCHEME, _COARSE_SCHEME, _COARSE_TOLERANCE = gauss_scheme(3), gauss_scheme(2), 1e-6
# The radians of an oscillation that panels of 3 to 8 nodes integrate to 1e-6. A tolerance above
# the default widens them, so that the error grows with its square root.
_ORDERS, _REACH = np.arange(3, 9), np.array([1.1, 2.5, 4.3, 6.4, 8.7, 11.2])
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

    def bandwidth(self, order: int) -> float:
        """Return the highest frequency in a product of the push and `order` coordinates."""
        G, scale, time_scale = self.points
        frequency = self.system.pushed_frequency(G, self.pulse.peak * np.abs(scale)).max()
        own = 4 * own_frequency(self.pulse) / time_scale[0]
        return float(order * frequency + abs(self.system.profile.beat) + own)


class Snapshots(NamedTuple):
    """A run of nodes. The arrays of the motion are those of the kernel's Path, in scaled modes."""

    half: int
    times: Floats  # from the start of the gate
    weights: Floats
    branches: Integers  # (cases, 4) the trajectory of each branch
    centres: Floats
    pushes: Floats  # f is in them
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
    _keep_freed_memory()
    planned = bandwidth
    while True:
        try:
            return gather(_trace(variants, bandwidth, planned, probes, with_maps, floats_per_node))
        except _TooCoarse as found:
            planned = found.bandwidth


def quadrature(edges: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    """Return rising times from the first edge to the last, and their weights, 0 at the edges."""
    angles = (edges[1:] - edges[:-1]) * bandwidth
    if angles.sum() > MAX_NODES or 3 * angles.size > MAX_NODES:
        raise PointFailure(
            f"the errors along the way need more than {MAX_NODES:,} times to converge; "
            "shorten the pulse, or cut the highest frequencies from a spectrum"
        )
    panels = np.ceil(angles / _REACH[-1]).astype(np.int64)
    orders = _REACH[:-1].searchsorted(angles / panels).repeat(panels)
    widths = ((edges[1:] - edges[:-1]) / panels).repeat(panels)[:, None]
    within = np.arange(orders.size) - (panels.cumsum() - panels).repeat(panels)
    nodes, weights = (table[orders] for table in _rules())
    kept = nodes > 0
    kept[:, -1] = within == panels.repeat(panels) - 1
    times = edges[:-1].repeat(panels)[:, None] + widths * (within[:, None] + nodes)
    return np.append(edges[0], times[kept]), np.append(0.0, (widths * weights)[kept])


@cache
def _keep_freed_memory() -> None:
    """Free one large block, so that glibc keeps smaller ones for reuse from then on.

    Else each part asks the system for new pages, which takes a quarter of a design's time and
    holds up the other threads.
    """
    np.empty(31 * 2**20, dtype=np.uint8)


@cache
def _rules() -> tuple[Floats, Floats]:
    """Return a padded row for each order. The last column is the end of the panel."""
    nodes, weights = np.zeros((2, _ORDERS.size, _ORDERS[-1] + 1))
    for row, order in enumerate(_ORDERS):
        x, w = np.polynomial.legendre.leggauss(order)
        nodes[row, :order], weights[row, :order] = (1 + x) / 2, w / 2
    nodes[:, -1] = 1.0
    return nodes, weights


def _trace(
    variants: Variants,
    bandwidth: float,
    planned: float,
    probes: Floats,
    with_maps: bool,
    extra: int,
) -> Iterator[Snapshots]:
    system, pulse, time_scale = variants.system, variants.pulse, variants.points.time_scale[0]
    trajectories, frequencies = (
        Trajectories(system, variants.points, variants.cycles),
        system.modes.frequencies,
    )
    widening = max(variants.tolerance / TOLERANCE, 1) ** (1 / (4 * _ORDERS[-1]))
    own_times, own_weights = quadrature(pulse.breakpoints, planned * time_scale / widening)
    scheme = _FINE_SCHEME if variants.tolerance < _COARSE_TOLERANCE else _COARSE_SCHEME
    size = 2 * frequencies.size
    per_node = trajectories.points.size * (size * (1 + len(probes) + size * with_maps) + 8 + extra)
    most = max(_FLOATS_IN_A_PART // per_node, 32)
    # Momenta of the modes → the rate at which a target sweeps the phase of a wave.
    sweeping = (system.couplings * frequencies).T * system.profile.wavenumber
    for half in range(system.halves):
        for first in range(0, own_times.size - 1, most):
            times = own_times[first : first + most + 1]
            weights, sizes = own_weights[first + 1 : first + most + 1], times[1:] - times[:-1]
            kept = weights > 0
            nodes, at_nodes = np.where(kept, kept.cumsum() - 1, -1), times[1:][kept]
            within = times[:-1, None] + sizes[:, None] * np.append(scheme.times, 1.0)
            forces = variants.forces(within[:, :-1])
            running = lags(system, pulse, within, pulse.start, time_scale)
            path = trajectories.empty_path(at_nodes.size, probes, with_maps)
            trajectories.advance(
                half, scheme, Schedule(running, sizes * time_scale, forces, nodes), path
            )
            if not at_nodes.size:
                continue
            # Lost ions give NaN, which passes here and reaches the result.
            with np.errstate(all="ignore"):
                crowding = max(trajectories.motions.notes[:, CLOSEST].min(), 0.1) ** -1.5
                speed = np.abs(path.centres[..., frequencies.size :] @ sweeping).max()
            if _MARGIN * planned < (needed := bandwidth * crowding + 1.5 * speed) < math.inf:
                raise _TooCoarse(_MARGIN * needed)
            force = variants.forces(at_nodes)
            pushes = (
                path.pushes
                * (force[trajectories.points] if len(force) > 1 else force)[..., None, None]
            )
            since = (at_nodes - pulse.start + half * (pulse.end - pulse.start)) * time_scale
            motion = (path.centres, pushes, path.rows, path.maps)
            yield Snapshots(half, since, weights[kept] * time_scale, trajectories.index, *motion)
