"""Two ions on the axis in closed form, so that their results do not depend on LAPACK's last bit."""

import math
from typing import NamedTuple

import numpy as np

from pushgate.model.crystal import Modes
from pushgate.model.gate_fields import ALONG_Z, GateFields
from pushgate.model.profiles import PROFILES


def is_paper_pair(gate: GateFields) -> bool:
    """Say whether two equal ions on one axis are pushed apart as in the paper."""
    pushed_so = (gate.targets, gate.direction, gate.weights, gate.signs)
    is_quadratic = not PROFILES[gate.profile].has_third_order
    has_more = gate.radial_frequencies or gate.modes or gate.well
    plain = gate.masses == gate.strengths == (1, 1) and not has_more
    return plain and is_quadratic and pushed_so == ((1, 2), ALONG_Z, (0, 1), (1, -1))


class Potential(NamedTuple):
    """The Coulomb term is (ε′/4) ρ²/(1 + kρ), with ρ = y₂ − y₁."""

    coupling: float  # ε′
    inverse_distance: float  # k, one over the distance between the ions at rest
    offset: float  # o₂ = −o₁

    def modes_of_equal_ions(self) -> Modes:
        frequencies = np.array([1.0, math.sqrt(1 + self.coupling)])
        return Modes(frequencies, np.array([[1.0, -1.0], [1.0, 1.0]]) / math.sqrt(2))


def potential(gate: GateFields) -> Potential:
    if gate.common_well:
        return Potential(2.0, gate.a_over_d * (2 / gate.epsilon) ** (1 / 3), 0.0)
    if gate.origin == "equilibrium":
        return Potential(gate.epsilon, gate.a_over_d, 0.0)
    # u (1 + u)² = ε/2 is convex in the relative shift u, so Newton's method descends to the root.
    u = half = gate.epsilon / 2
    while (lower := u - (u * (1 + u) ** 2 - half) / ((1 + u) * (1 + 3 * u))) < u:
        u = lower
    return Potential(gate.epsilon / (1 + u) ** 3, gate.a_over_d / (1 + u), u / (2 * gate.a_over_d))
