"""What a wave does beyond the third order. No total holds it, so it is estimated and warned of.

The fourth order, and the square of the third, make the breathing depend on where in its wave packet
an ion starts. So the gate is propagated from a few opposite points on the packet's rim.
"""

import math

import numpy as np

from pushgate.errors import warn
from pushgate.model import CONTRASTS, Experiment, Floats, GaussianPulse, Pulse, System
from pushgate.model.trains import of_one_gate
from pushgate.solvers.gaussian.mesh import Mesh, cover
from pushgate.solvers.gaussian.strings import StringRefinement, on_mesh
from pushgate.solvers.gaussian.terms import generators, in_modes, part_weights
from pushgate.solvers.points import AS_GIVEN, Points

_RIM_POINTS = 4
STARTS = 2 * _RIM_POINTS + 1
# The change of the breathing counts in full where all points share it, and else by a third.
_SHARE = 0.6
_WIDEST_PACKET, _WORTH_A_WARNING = 0.1, 0.25


def matters_below(system: System, phonons: Floats) -> float:
    """Return the total under which higher orders may be a large part of the true error."""
    return float(system.packet_sizes(phonons).max()) ** 2 / 10


def higher_order_rows(
    system: System, mesh: Mesh, forces: Floats, points: Points, phonons: Floats, pulse: Pulse
) -> Floats:
    """Return residuals for each point, whose squares add up to the estimate. `pulse` gives θ."""
    size = 2 * phonons.size

    def breathing(start: Floats) -> Floats:
        found = generators(in_modes(on_mesh(system, mesh, forces, points, AS_GIVEN, start, pulse)))
        return CONTRASTS @ found.parts[..., size:]

    centre = breathing(np.zeros(size))
    changes = [(breathing(start) + breathing(-start)) / 2 - centre for start in _rim(phonons)]
    weights = part_weights(phonons[None])[0, size:] * _SHARE / _RIM_POINTS
    return (np.hstack(changes) * np.sqrt(weights)).reshape(len(centre), -1)


def higher_order_error(system: System, pulse: Pulse, point: Points, phonons: Floats) -> float:
    """Estimate, to about a factor of two, what the orders beyond the third add."""
    # All starts share one mesh, whose error therefore cancels.
    mesh = cover(pulse, StringRefinement(system, pulse, point, 1e-5).densities()[0])
    rows = higher_order_rows(system, mesh, pulse(mesh.kick_times())[None], point, phonons, pulse)
    # The wave's next order also moves the mean phase, by about 1.5 (k²⟨x²⟩)² of itself.
    moved = float(system.packet_sizes(phonons).max()) ** 4 * system.goal.share**2
    return float((rows**2).sum()) + moved


def warn_of_higher_orders(
    experiment: Experiment, pulse: Pulse, points: Points, totals: Floats
) -> None:
    """`totals` has shape (points, temperatures)."""
    system, phonons = experiment.system, experiment.phonons
    if (size := float(system.packet_sizes(phonons).max())) > _WIDEST_PACKET:
        warn(
            f"the ions are too warm for this wave: k²⟨x²⟩ reaches {size:.2g}, and the model needs "
            f"less than {_WIDEST_PACKET:g}. Errors and corrected amplitudes can be off by tens of "
            "percent or more"
        )
    # Only a shaped pulse cancels the lower orders so well that the next one leads.
    elif not isinstance(of_one_gate(pulse), GaussianPulse):
        limits = [matters_below(system, row) for row in phonons]
        for at, column in zip(*(totals < limits).nonzero(), strict=True):
            error = higher_order_error(system, pulse, points.select([at]), phonons[column])
            if error > _WORTH_A_WARNING * totals[at, column]:
                warn(
                    f"orders of the wave beyond the third add about {error:.0e}, which the "
                    f"total_infidelity of {totals[at, column]:.2g} leaves out. `verify` gives the "
                    "true error of two ions on the axis"
                )
                return


def _rim(phonons: Floats) -> Floats:
    """Return starts that give each mode its mean energy, at evenly spaced angles in any order."""
    random = np.random.default_rng(0)
    slots = random.permuted(np.tile(np.arange(_RIM_POINTS), (phonons.size, 1)), axis=1).T
    half_cycles = random.integers(2, size=slots.shape) + random.random(phonons.size)
    angles = math.pi * (slots / _RIM_POINTS + half_cycles)
    return np.hstack([np.cos(angles), np.sin(angles)]) * np.sqrt(2 * np.tile(phonons, 2) + 1)
