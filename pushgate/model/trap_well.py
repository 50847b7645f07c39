"""The key `well` of a trap, in its three forms. Potentials are in volts, and lengths in mm."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pushgate.errors import InputError
from pushgate.model import checks, quantities
from pushgate.model import fields as read
from pushgate.model.constants import ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY
from pushgate.model.equilibrium import Well, axial_hessian, in_one_well, well_of_shape
from pushgate.model.misfit import NO_FIT, share_of_spacing
from pushgate.model.quantities import shown
from pushgate.model.units import Units
from pushgate.model.well_shapes import even_shape, fitted_shape

FIT = "fit"
UNITS = (quantities.KINDS["quadratic"].si_unit, quantities.KINDS["quartic"].si_unit)
_COULOMB = 1e3 * ELEMENTARY_CHARGE / (4 * math.pi * VACUUM_PERMITTIVITY)
# From a curvature in V/mm² to a spring in N/m.
_SPRING = 1e6 * ELEMENTARY_CHARGE
# Wide enough for any trap, and narrow enough to catch a unit that is off by a thousand.
_SPACINGS = checks.Range(1e-7, 1e-3)
_LARGEST = checks.Range(-1e30, 1e30)
# Beyond these the digits of an eigenvalue differ between processors, and must not name a job.
_DIGITS = 10


@dataclass(frozen=True)
class _Given:
    quadratic: Any = None
    quartic: Any = None
    spacing: Any = None


def is_to_be_fitted(given: Any) -> bool:
    return isinstance(given, str) and given.strip().lower() == FIT


def read_well(given: Any, count: int) -> Well:
    """Return the well of {quadratic, quartic}, or of {spacing}."""
    if not isinstance(given, Mapping):
        raise InputError(
            "well must be fit, or a section such as {spacing: 4.5 µm} or "
            f"{{quadratic: 0.3 V/mm^2, quartic: 400 V/mm^4}}, got {shown(given)}"
        )
    keys = vars(read.record("well", given, _Given))
    named = [name for name, each in keys.items() if each is not None]
    if named == ["spacing"]:
        spacing = quantities.in_si("well.spacing", keys["spacing"], "length")
        if not _SPACINGS.holds(spacing):
            raise InputError(
                f"well.spacing must be from 0.1 µm to 1 mm, got {shown(keys['spacing'])}"
            )
        shape, own_spacing = even_shape(count)
        well = well_of_shape(count, shape, 1e3 * spacing / own_spacing, _COULOMB)
        return Well(_digits(well.quadratic), _digits(well.quartic))
    if named != ["quadratic", "quartic"]:
        raise InputError(
            "well takes quadratic and quartic together, or spacing alone, got "
            f"{' and '.join(named) or 'no key'}"
        )
    return Well(*(_coefficient(name, keys[name]) for name in named))


def _coefficient(name: str, value: Any) -> float:
    if quantities.is_zero(value):
        return 0.0
    return checks.number(f"well.{name}", quantities.in_si(f"well.{name}", value, name), _LARGEST)


def written(well: Well, digits: int = _DIGITS) -> dict[str, str]:
    """Return the well as a setup gives it."""
    terms = zip(vars(well).items(), UNITS, strict=True)
    return {name: f"{each:.{digits}g} {unit}" for (name, each), unit in terms}


def lowest_frequency(well: Well, count: int, mass: float) -> float:
    """Return ω of the lowest axial mode of equal ions. In a harmonic well it is that of one ion."""
    hessian = axial_hessian(in_one_well(count, well, _COULOMB, UNITS), well, _COULOMB)
    return _digits(math.sqrt(np.linalg.eigvalsh(hessian)[0] * _SPRING / mass))


def in_oscillator_units(well: Well, mass: float, omega: float, length: float) -> Well | None:
    """Return None for a harmonic well, which is ½ z² in those units."""
    if not well.quartic:
        return None
    unit = mass * omega * omega / _SPRING
    return Well(well.quadratic / unit, well.quartic * (1e6 * length * length) / unit)


def in_volts(well: Well, units: Units) -> Well:
    """Undo `in_oscillator_units`."""
    unit = units.force_unit / units.length_unit / _SPRING
    return Well(well.quadratic * unit, well.quartic * unit / (1e3 * units.length_unit) ** 2)


def fitted_well(
    masses: list[float], measured: list[float], other_radial: float | None
) -> tuple[Well, float]:
    """Return the well and the radial ω that fit best. Masses are in kg, and frequencies in rad/s.

    The frequencies are axial ones if there is no `other_radial`, the ω along the third axis.
    """
    count, rising = len(masses), np.sort(measured)
    top, ratios = rising[-1], tuple(each / masses[0] for each in masses)
    if top - rising[0] < 1e-6 * top:
        raise InputError(
            f"modes.frequencies must be those of {count} different modes, got only "
            f"{quantities.with_multiple(top / math.tau, 'Hz', 7)}"
        )
    fit = fitted_shape(ratios, tuple(rising / top), other_radial and other_radial / top)
    if not (share := share_of_spacing(fit.rms * top, rising)) <= NO_FIT:
        rms = quantities.with_multiple(fit.rms * top / math.tau, "Hz", 3)
        kind = "axial modes (direction is z)" if other_radial is None else "modes along direction"
        raise InputError(
            f"no quartic well explains modes.frequencies: the best one misses them by {rms} rms, "
            f"which is {share:.0%} of their spacing, and the limit is {NO_FIT:.0%}. Check that "
            f"each of the {count} {kind} is there once"
        )
    size = (_COULOMB * _SPRING / (masses[0] * top**2 * fit.coupling)) ** (1 / 3)
    return well_of_shape(count, fit.shape, size, _COULOMB), fit.radial * top


def _digits(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")
