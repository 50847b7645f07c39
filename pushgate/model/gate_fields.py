"""The fields of a gate. `Gate` says what they mean, checks them, and offers pulses."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from pushgate import defaults
from pushgate.model.units import Units
from pushgate.model.wave import Wave

ALONG_Z = (0.0, 0.0, 1.0)


@dataclass(frozen=True, eq=False, repr=False)
class GateFields:
    G: float = 0.0
    _: KW_ONLY
    epsilon: float = defaults.EPSILON
    a_over_d: float = defaults.A_OVER_D
    origin: str = defaults.ORIGIN
    echo: bool = False
    masses: tuple[float, ...] = (1.0, 1.0)
    radial_frequencies: tuple[float, float] | None = None
    common_well: bool = False
    targets: tuple[int, int] = (1, 2)
    direction: Any = ALONG_Z
    weights: tuple[float, float] = (0.0, 1.0)
    signs: tuple[float, float] = (1.0, -1.0)
    profile: str = "polynomial"
    light_shift: bool = True
    wave: Wave | None = None
    waist: float | None = None
    offset_sign: int = 1
    units: Units | None = None
    modes: Any = None
    strengths: tuple[float, float] = (1.0, 1.0)
    crosstalk: Any = None
    angle: Any = None
    axis: str | None = None
    qubit_offset: Any = (0.0, 0.0)
    repeat: int = 1
    gap: Any = 0.0
    well: Any = None
    focus: Any = None


def has_measured_couplings(gate: GateFields) -> bool:
    """Say whether measured modes stand in for the crystal."""
    return gate.modes is not None and gate.modes.lamb_dicke is not None
