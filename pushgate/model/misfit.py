"""How far measured frequencies lie from those of the crystal whose mode vectors they take.

A force that the crystal lacks moves a frequency by some amount, and mixes neighbouring vectors by
about that amount over their spacing.
"""

import math
from collections.abc import Iterator

import numpy as np

from pushgate.model.arrays import Floats
from pushgate.model.gate_fields import GateFields
from pushgate.model.quantities import with_multiple
from pushgate.model.system import computed_crystal, crystal_of, measured_axis

# As shares of the modes' spacing. Published spectra of 13 and 15 ions are met to 2%. With one
# line missing from their middle the best well is off by 25%, and a harmonic one by 33% or more.
POOR_FIT, NO_FIT = 0.05, 0.15


def share_of_spacing(rms: float, rising: Floats) -> float:
    return rms / max(float(np.median(np.diff(rising))), 1e-9 * rising[-1])


def residuals(gate: GateFields) -> Floats:
    """Return the measured frequencies less the computed ones, by rising frequency."""
    ions = computed_crystal(gate)
    return np.subtract(gate.modes.frequencies, ions.frequencies[measured_axis(gate, ions)])


def misfit(gate: GateFields) -> float:
    """Return the rms of the residuals without their mean, which turns no vector."""
    return float(residuals(gate).std())


def angle_uncertainty(gate: GateFields, mode_angles: Floats) -> Floats:
    """Return about what share of the gate's angle the misfit leaves open, as an rms.

    `mode_angles` (…, modes) are for unit η. Each two modes are taken to be coupled as strongly as
    one is shifted, and the measured frequencies are right.
    """
    ions = crystal_of(gate)
    axis = measured_axis(gate, ions)
    frequencies = ions.frequencies[axis]
    first, second = ions.vectors[axis, np.subtract(gate.targets, 1)]
    angles = mode_angles[..., axis * ions.count :][..., : ions.count] / frequencies
    m, n = np.triu_indices(ions.count, 1)
    slopes = (angles[..., m] - angles[..., n]) / (frequencies[n] - frequencies[m]).clip(1e-12)
    changes = slopes * (first[m] * second[n] + first[n] * second[m])
    # A fit takes up three of the shifts, so the residuals understate them.
    coupling = misfit(gate) * math.sqrt(ions.count / max(ions.count - 3, 1))
    whole = np.abs(angles @ (first * second)).clip(1e-300)
    return coupling * np.linalg.norm(changes, axis=-1) / whole


def steady_angle_uncertainty(gate: GateFields) -> Floats:
    """Return it for a long pulse at the gate's beat."""
    frequencies = crystal_of(gate).frequencies.ravel()
    assert gate.wave is not None
    detunings = frequencies**2 - gate.wave.beat**2
    return angle_uncertainty(gate, frequencies / np.where(detunings, detunings, 1e-12))


def unexplained(gate: GateFields, is_fitted: bool) -> Iterator[str]:
    """Yield a warning if the well does not explain the frequencies."""
    rms = misfit(gate)
    share = share_of_spacing(rms, np.array(gate.modes.frequencies))
    # Symmetry alone gives the vectors of two equal ions.
    if share <= POOR_FIT or gate.masses == (1, 1):
        return
    size = with_multiple(rms / math.tau / gate.units.time_unit, "Hz", 3) if gate.units else rms
    kind = "best quartic" if is_fitted else "given" if gate.well else "harmonic"
    way_out = (
        "Check the list, and calibrate the gate's angle"
        if is_fitted
        else f"Give `well: fit` in place of {'this well' if gate.well else 'trap_frequency'}"
    )
    yield (
        f"the {kind} well does not explain modes.frequencies: beyond a common shift it misses "
        f"them by {size} rms, which is {share:.0%} of their spacing. Its mode vectors are used "
        f"all the same, so the gate's angle can be far off. {way_out}"
    )
