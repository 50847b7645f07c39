"""The power spectrum of a source of noise."""

from typing import Any, NamedTuple

import numpy as np

from pushgate.errors import InputError
from pushgate.model import checks
from pushgate.model.units import Units, dimensionless_values

_SECONDS = Units(1.0, 1.0, 1.0, 1.0)


class Spectrum(NamedTuple):
    """A one-sided power density: straight between its rows on log-log axes, and zero outside."""

    frequency: tuple[float, ...]
    density: tuple[float, ...]


def checked_spectrum(name: str, frequency: Any, density: Any) -> Spectrum:
    hertz = dimensionless_values(f"the frequencies of {name}", frequency, "rate", _SECONDS)
    values = checks.numbers(f"the densities of {name}", density, checks.Range(0))
    if hertz.size != values.size or hertz.size < 2:
        raise InputError(
            f"{name} must have a density for each of at least 2 frequencies, "
            f"got {values.size} for {hertz.size}"
        )
    if (stalls := np.flatnonzero(np.diff(hertz, prepend=0) <= 0)).size:
        raise InputError(
            f"the frequencies of {name} must be above 0 and rise, "
            f"got {hertz[stalls[0]]:g} in row {stalls[0] + 1}"
        )
    return Spectrum(tuple(hertz.tolist()), tuple(values.tolist()))
