"""What it costs that the targets wander across their focused beams.

The axial modes are classical and thermal, so each target's Rabi frequency is Ω (1 + ε_j(t)). That
is noise in the amplitude. Its covariance K_jl(τ) is known to all orders, and it acts in the first.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft

from pushgate.model import CONTRASTS, Floats, System
from pushgate.model.focus import Focus
from pushgate.solvers.optical_phase import Arrays
from pushgate.solvers.weak import grid
from pushgate.solvers.weak.drive import Drive
from pushgate.solvers.weak.motion import moved_by

# The targets j and l of each row of a covariance.
_FIRST, _SECOND = [0, 1, 0], [0, 1, 1]
# Up to this rms of ε, classical shots of a chain agree with the first order to 5%.
_WIDEST_SPREAD = 0.35


class Wandering(NamedTuple):
    """The targets' axial motion in their beams."""

    focus: Focus
    frequencies: Floats  # (axial modes,)
    widths: Floats  # (2, axial modes) the rms position of each target, with its sign

    def covariances(self, step: float, count: int) -> Floats:
        """Return K₁₁, K₂₂ and K₁₂ at `count` lags from 0."""
        shared = _correlations(self.widths, self.frequencies, step, count)
        variances = shared[:2, :1]
        return self.focus.covariance(variances[_FIRST], variances[_SECOND], shared)


def wandering_of(system: System, phonons: Floats) -> Wandering:
    assert system.focus is not None
    axial = slice(-system.crystal.count, None)
    widths = system.ion_motion[-1, system.targets, axial] * np.sqrt(phonons[axial] + 0.5)
    return Wandering(system.focus, system.modes.frequencies[axial], widths)


def focus_errors(drive: Drive, G: float) -> Arrays:
    """ε changes each target's energy, and so the phases, and its force, which opens loops.

    `rabi_spread` and `carrier_sidebands` serve `focus_limits` alone.
    """
    system, lags = drive.system, (drive.step, drive.size)
    flicker = wandering_of(system, drive.all_phonons).covariances(*lags)
    packet = _correlations(drive.etas * np.sqrt(2 * drive.phonons + 1), drive.frequencies, *lags)
    motion = moved_by(drive, drive.light, system.weights)
    energies, forces = (np.tensordot(CONTRASTS, x, 1) for x in (motion.energies, motion.forces))
    gram = (_gram(energies, flicker) + _gram(forces, flicker * packet)) * drive.step**2 / 5
    # As if these flips all added in step. The gate turns them, which can halve their error.
    turns = 0.0
    if system.profile.has_carrier:
        turns = _gram(drive.carrier * np.eye(2)[..., None], flicker).trace() * drive.step**2
    return {
        "focus_error": gram.trace(),
        "focus_gram": gram,
        "rabi_spread": np.sqrt(flicker[:2, 0].max()),
        "carrier_sidebands": np.float64(0.8 * turns),
    }


def focus_limits(errors: Arrays) -> Iterator[str]:
    if (spread := errors["rabi_spread"].max()) > _WIDEST_SPREAD:
        yield (
            f"axial motion changes the Rabi frequency by {spread:.0%} rms, and past "
            f"{_WIDEST_SPREAD:.0%} its first order is not enough for focus_error. Check the waist "
            "and the axial phonons"
        )
    sidebands = errors["carrier_sidebands"]
    if (is_large := sidebands > errors["total_infidelity"] / 10).any():
        size = min(sidebands[is_large].max(), 0.8)
        yield (
            "the focus gives the carrier sidebands at the axial modes and at their sums, and this "
            f"pulse comes near one. That adds up to about {size:.1g}, "
            "which total_infidelity leaves out. Cool the highest axial modes or move the beat; "
            "`pushgate design` avoids them"
        )


def _correlations(widths: Floats, frequencies: Floats, step: float, count: int) -> Floats:
    """Return Σ_m w_jm w_lm cos ω_m τ, with a row for each pair of targets."""
    return widths[_FIRST] * widths[_SECOND] @ grid.phasors(frequencies, step, 0, count).real.T


def _gram(signals: Floats, kernels: Floats) -> Floats:
    """Return Σ_jl Σ_tt′ kernel_jl(t − t′) a_j(t) b_l(t′) for each two rows a, b of `signals`."""
    rows, size = len(signals), fft.next_fast_len(2 * kernels.shape[1], real=True)
    densities = 2 * fft.rfft(kernels, size).real - kernels[:, :1]
    densities[:, 1 : (size + 1) // 2] *= 2  # for the negative frequencies
    spectra = fft.rfft(signals, size)
    weighted = spectra * densities[:2] + spectra[:, ::-1] * densities[2]
    return spectra.reshape(rows, -1).view(float) @ weighted.reshape(rows, -1).view(float).T / size
