"""A gate, resolved once into what the solvers need: modes, couplings and a drive."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from pushgate.model.arrays import Floats, Integers
from pushgate.model.crystal import Crystal, Modes, build_crystal
from pushgate.model.pair import Potential, is_paper_pair, potential
from pushgate.model.profiles import PROFILES, Profile

if TYPE_CHECKING:
    from pushgate.model.gate import Gate

# The qubit states of the two targets in each branch.
QUBITS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])


@dataclass(frozen=True, eq=False)
class System:
    """In each branch, target j has the energy f(t) · weights[half, branch, j] · P_j(x_j, t).

    targets: (2,) the pushed ions, counted from 0.
    direction: (axes,) of the push, along the axes of the crystal.
    weights: (halves, 4, 2). With echo the pulse plays twice, and the qubits flip in between.
    pair: the Coulomb potential in closed form, if this is the paper's pair.
    """

    crystal: Crystal
    modes: Modes
    targets: Integers
    direction: Floats
    profile: Profile
    weights: Floats
    pair: Potential | None

    @property
    def halves(self) -> int:
        return len(self.weights)

    @cached_property
    def ion_motion(self) -> Floats:
        """Each ion's displacement for a unit of each scaled mode: (axes, ions, modes)."""
        positions = self.crystal.modes.vectors / np.sqrt(self.crystal.modes.frequencies)
        return positions.reshape(self.direction.size, self.crystal.count, -1)

    @cached_property
    def couplings(self) -> Floats:
        """b, the x of each target for a unit of each scaled mode: (2, modes)."""
        return np.tensordot(self.direction, self.ion_motion, 1)[self.targets]

    @cached_property
    def offsets(self) -> Floats:
        """The x of the two targets at rest."""
        return self.direction[-1] * self.crystal.offsets[self.targets]

    @cached_property
    def driven_frequencies(self) -> Floats:
        """Those of the modes that move a target along the push."""
        return self.modes.frequencies[np.abs(self.couplings).max(axis=0) > 1e-9]

    @cached_property
    def stiffening(self) -> float:
        """What a push and a curvature of 1 can add to a squared frequency."""
        return float(np.abs(self.weights).max() / self.crystal.masses[self.targets].min())

    def pushed_frequency(self, G: Any, peak: Any) -> Any:
        """Estimate the highest mode frequency under a push of at most `peak`."""
        added = peak * self.profile.curvature(G) * self.stiffening
        return np.sqrt(self.modes.frequencies.max() ** 2 + added)

    def packet_sizes(self, phonons: Floats) -> Floats:
        """Return k²⟨x²⟩ of the two targets, along a last axis. Without a wave it is 0."""
        return (phonons + 0.5) @ (self.profile.wavenumber * self.couplings.T) ** 2


def resolve(gate: "Gate") -> System:
    # Equal gates move alike, but may differ in the beam, which sets how much light they scatter.
    return _resolved(gate, gate.waist, gate.offset_sign)


@lru_cache(maxsize=256)
def _resolved(gate: "Gate", *beam: Any) -> System:
    distance = 1 / gate.a_over_d
    ions = build_crystal(
        gate.masses,
        gate.radial_frequencies,
        gate.epsilon / 4 * distance**3,
        None if gate.common_well else distance,
        gate.origin,
        gate.units and 1 / (math.tau * gate.units.time_unit),
    )
    targets, direction = np.subtract(gate.targets, 1), np.array(gate.direction[-len(ions.axes) :])
    first, second = (ions.positions - ions.offsets)[targets].tolist()
    profile = PROFILES[gate.profile](gate, gate.direction[2] * (second - first))
    weights = np.array(gate.weights)[np.array([QUBITS, 1 - QUBITS][: 1 + gate.echo])]
    pair = potential(gate) if is_paper_pair(gate) else None
    modes = pair.modes_of_equal_ions() if pair else ions.modes
    return System(ions, modes, targets, direction, profile, weights, pair)
