"""The one statement of the physics: B, what is left of V beyond the two normal modes.

At any time the push acts on ion 2, on ion 1, or on both while com = 0. Call these side = +1, −1
and 0. With F = f₁ + f₂, z = rel + side × com, κ = √2 k and u = 1/(1 + κ rel),

    B = F [(G o − 1) o + (2 G o − 1) z/√2 + G z²/2] + (ε′/2) rel² (u − 1),

except that the curvature along com is G F on every side. B is linear in F and in ε′. So a drive
times a duration gives a kick, and a drive without coupling gives ∂B/∂f.
"""

import math
from typing import Any, NamedTuple

from pushgate.solvers.compiled.compiler import inlined

ROOT_HALF = math.sqrt(0.5)


class Constants(NamedTuple):
    """What all points of a batch share."""

    coupling: float  # ε′
    kappa: float
    offset: float
    frequency: float  # Ω


class Forcing(NamedTuple):
    force: Any  # F
    side: Any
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
def expand(com: Any, rel: Any, drive: Forcing, G: Any, constants: Constants) -> Expansion:
    force, side, coupling = drive
    offset, kappa = constants.offset, constants.kappa
    constant, linear = (offset * G - 1) * offset, (2 * offset * G - 1) * ROOT_HALF
    z, u = rel + side * com, 1 / (1 + kappa * rel)
    push, stiffening = force * (linear + G * z), force * G
    coulomb, square = (0.25 * coupling) * rel, u * u
    return Expansion(
        force * (constant + (0.5 * linear) * z) + (coulomb * rel) * (u - square),
        side * push,
        push + coulomb * (u * (2 * u + 2) - 4),
        Curvature(stiffening, side * stiffening, stiffening + coupling * (square * u - 1)),
        -3 * kappa * coupling * square * square,
    )
