"""The power spectrum of a source of noise."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from pushgate.errors import InputError, warn
from pushgate.model import checks
from pushgate.model.arrays import Floats
from pushgate.model.densities import densities_of
from pushgate.model.units import Units, dimensionless_values

_SECONDS = Units(1.0, 1.0, 1.0, 1.0)
# So many evenly spaced rows are the bins of a Fourier transform. A part of a table needs more,
# since 1, 2, …, 10, 20, … is how people write down a smooth curve.
_FEWEST_BINS, _FEWEST_BINS_IN_A_PART = 5, 16
# In bins: how far rounding may move a row, how wide a step is, and where the bin at 0 Hz starts.
_ROUNDING, _STEP_WIDTH, _LOWEST_EDGE = 0.1, 1e-6, 1e-3


class Spectrum(NamedTuple):
    """A one-sided power density: straight between its rows on log-log axes, and zero outside."""

    frequency: tuple[float, ...]
    density: tuple[float, ...]


def checked_spectrum(name: str, frequency: Any, density: Any) -> Spectrum:
    """Read the arrays of `name`, such as spectra.field. Bins become a staircase of equal power."""
    hertz = dimensionless_values(f"the frequencies of {name}", frequency, "rate", _SECONDS)
    density = densities_of(name, density, name.rpartition(".")[2], hertz)
    values = checks.numbers(f"the densities of {name}", density, checks.Range(0))
    if hertz.size != values.size or hertz.size < 2:
        raise InputError(
            f"{name} must have a density for each of at least 2 frequencies, "
            f"got {values.size} for {hertz.size}"
        )
    if (stalls := np.flatnonzero(np.append(hertz[0] < 0, np.diff(hertz) <= 0))).size:
        raise InputError(
            f"the frequencies of {name} must be at least 0 and rise, since it is one-sided, "
            f"got {hertz[stalls[0]]:g} in row {stalls[0] + 1}"
        )
    if hertz[0] == 0:
        hertz, values = _with_usable_start(name, hertz, values)
    hertz, values = _staircase(hertz, values)
    return Spectrum(tuple(hertz.tolist()), tuple(values.tolist()))


def _with_usable_start(name: str, frequency: Floats, density: Floats) -> tuple[Floats, Floats]:
    """A bin at 0 Hz stays. Any other row there has no place on log-log axes."""
    if _between_bins(frequency)[0]:
        if density[0] > density[1:].sum():
            warn(
                f"{name}: the bin at 0 Hz holds most of the power, and counts as noise. If it is "
                f"the signal's mean, subtract that before the transform."
            )
        return frequency, density
    if frequency.size == 2:
        raise InputError(f"{name} needs at least two rows above 0 Hz, got 1")
    warn(
        f"{name}: the row at 0 Hz is left out, since a spectrum is straight on log-log axes. "
        f"Give slower drifts as shot-to-shot noise."
    )
    return frequency[1:], density[1:]


def _between_bins(frequency: Floats) -> Any:
    """Say of each gap between two rows whether those are neighbouring bins."""
    gaps = np.diff(frequency)
    found = np.zeros(gaps.size, bool)
    changes = np.flatnonzero(np.abs(np.diff(gaps)) > 2 * _ROUNDING * gaps[1:]) + 1
    for first, last in itertools.pairwise([0, *changes.tolist(), gaps.size]):
        count = last - first + 1
        if count >= (_FEWEST_BINS if count == frequency.size else _FEWEST_BINS_IN_A_PART):
            even, width = np.linspace(frequency[first], frequency[last], count, retstep=True)
            found[first:last] = (
                np.abs(frequency[first : last + 1] - even).max() <= _ROUNDING * width
            )
    # No transform has a row between 0 Hz and its first bin, so that is a point of a curve.
    found[0] &= not 0 < frequency[0] < (1 - _ROUNDING) * gaps[0]
    return found


def _staircase(frequency: Floats, density: Floats) -> tuple[Floats, Floats]:
    """Put a step halfway between neighbouring bins, and give the outer bins their whole width."""
    stepped, gaps = _between_bins(frequency), np.diff(frequency)
    middles = (frequency[:-1] + gaps / 2)[stepped]
    half = np.maximum(_STEP_WIDTH * gaps[stepped], 1e-13 * middles)
    rows, levels = frequency.copy(), density.copy()
    rows[[0, -1]] += stepped[[0, -1]] * gaps[[0, -1]] * [-0.5, 0.5]
    if frequency[0] == 0:
        # The power of this bin all lies in the half of it above zero.
        rows[0], levels[0] = _LOWEST_EDGE * gaps[0], density[0] / (0.5 - _LOWEST_EDGE)
    kept = np.concatenate([[True], ~(stepped[:-1] & stepped[1:]), [True]])
    rows = np.concatenate([rows[kept], middles - half, middles + half])
    levels = np.concatenate([levels[kept], levels[:-1][stepped], levels[1:][stepped]])
    order = rows.argsort()
    return rows[order], levels[order]
