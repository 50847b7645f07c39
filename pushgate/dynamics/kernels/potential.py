"""The one statement of the physics: B, what is left of V beyond the two normal modes.

With F = f₁ + f₂, D = f₂ − f₁, κ = √2 k and u = 1/(1 + κ rel),

    B = (G o − 1) o F + (2 G o − 1)(F rel + D com)/√2 + G [F (com² + rel²)/2 + D com rel]
        + (ε′/2) rel² (u − 1).

B is linear in the drive (F, D, ε′). So a drive times a duration gives a kick, and the drive
(∂F/∂f, ∂D/∂f, 0) gives ∂B/∂f.
"""

import math
from typing import Any, NamedTuple

from pushgate.dynamics.compiler import inlined

ROOT_HALF = math.sqrt(0.5)


class Constants(NamedTuple):
    """What all points of a batch share."""

    coupling: float  # ε′
    kappa: float
    offset: float
    frequency: float  # Ω


class Drive(NamedTuple):
    total: Any  # F
    excess: Any  # D
    coupling: Any  # ε′


class Curvature(NamedTuple):
    com: Any
    cross: Any
    rel: Any


class Expansion(NamedTuple):
    """B to second order about a point y."""

    phase_rate: Any  # B − ½ y·∇B
    slope_com: Any
    slope_rel: Any
    curvature: Curvature
    third_rel: Any  # the only third derivative that is not zero


@inlined
def expand(com: Any, rel: Any, drive: Drive, G: Any, constants: Constants) -> Expansion:
    offset, kappa = constants.offset, constants.kappa
    linear = (2 * offset * G - 1) * ROOT_HALF
    pull_com, pull_rel = linear * drive.excess, linear * drive.total
    stiffening, mixing = G * drive.total, G * drive.excess
    u = 1 / (1 + kappa * rel)
    half_coulomb = 0.5 * drive.coupling * rel
    return Expansion(
        (offset * G - 1) * offset * drive.total
        + 0.5 * (pull_com * com + pull_rel * rel + half_coulomb * rel * (u - u * u)),
        pull_com + stiffening * com + mixing * rel,
        pull_rel + stiffening * rel + mixing * com + half_coulomb * (u * u + u - 2),
        Curvature(stiffening, mixing, stiffening + drive.coupling * (u * u * u - 1)),
        -3 * kappa * drive.coupling * (u * u) * (u * u),
    )
