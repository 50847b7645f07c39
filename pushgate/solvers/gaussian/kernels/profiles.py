"""The formulas of model/profiles.py, compiled for lanes."""

from typing import Any, NamedTuple

from numba.extending import overload

from pushgate.model import Floats, profiles
from pushgate.model.profiles import Derivatives, Light
from pushgate.solvers.compiled.compiler import inlined
from pushgate.solvers.compiled.functions import exp_minus_one, sine_and_cosine
from pushgate.solvers.compiled.lanes import load

FORMULAS = (profiles.Polynomial.formula, profiles.Beam.formula, profiles.TravellingWave.formula)
_polynomial, _beam, _wave = map(inlined, FORMULAS)
# What differs between trajectories. The weights of the two targets come first.
WEIGHTS, NONLINEARITY, DEPTH, OPTICAL_PHASE, SETTINGS = 0, 2, 3, 4, 5


class Push(NamedTuple):
    """What all trajectories share."""

    formula: int  # its place in FORMULAS
    signs: tuple[float, float]
    offsets: tuple[float, float]  # x of each target at rest
    bend: float  # 2/w² of a beam
    light_shift: float  # 1 if a beam keeps P(0), or else 0
    wavenumber: float
    between: float


@inlined
def derivatives(push: Push, settings: Floats, target: int, moved: Any, lag: float) -> Derivatives:
    """Return P to P‴ for a target that has `moved` from rest. `lag` is the δt + θ(t) of a wave."""
    x, G, depth = moved + push.offsets[target], load(settings, NONLINEARITY), load(settings, DEPTH)
    phase = load(settings, OPTICAL_PHASE) + (target * push.between - lag)
    light = Light(push.signs[target], G, depth, push.bend, push.wavenumber, phase)
    if push.formula == 0:
        return _polynomial(x, light)
    return _beam(x, light) if push.formula == 1 else _wave(x, light)


def _stand_in(function: Any, for_lanes: Any) -> None:
    options = _wave.targetoptions | {"nopython": True}
    overload(function, jit_options=options, strict=False)(lambda x: for_lanes.py_func)


_stand_in(profiles.sine_and_cosine, sine_and_cosine)
_stand_in(profiles.exp_minus_one, exp_minus_one)
