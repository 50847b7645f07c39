"""What the wave does beyond its value and slope at a branch's centre, to second order.

With G_jl(τ) = ⟨δX_j(τ) δX_l(0)⟩ in the thermal state of the free modes,

    A_βα = Σ_jl ∫∫_{t>t′} s_j^β(t) s_l^α(t′) (cosh G − 1) + c_j^β(t) c_l^α(t′) (sinh G − G).

The kernels depend on t − t′ alone, so each integral is a convolution.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from pushgate.model import Complexes, Floats
from pushgate.solvers.weak import grid
from pushgate.solvers.weak.drive import Drive
from pushgate.solvers.weak.kernels.sums import add_correlations

_EVEN, _ODD = range(2)
_DEGENERATE = 1e-9


class Remainder(NamedTuple):
    """even, odd: (4, 4) what the cosh and the sinh add to log R, but for `phases`.

    phases: (4,) Im A_αα, which adds to each branch's phase.
    """

    even: Complexes
    odd: Complexes
    phases: Floats


def remainder(drive: Drive, sines: Floats, cosines: Floats) -> Remainder:
    """The signals have shape (4, 2, nodes)."""
    (even, first) = correlations(drive, sines, _EVEN)
    (odd, second) = correlations(drive, cosines, _ODD)
    logs = [
        each.T - np.add.outer(each.diagonal().real, each.diagonal().real) / 2
        for each in (even, odd)
    ]
    return Remainder(logs[0] + _thermal_spread(drive, sines), logs[1], first + second)


def correlations(drive: Drive, signals: Floats, orders: int = _EVEN) -> tuple[Complexes, Floats]:
    """Return A_βα + A_αβ* and Im A_αα of four signals, for the wave's even or its odd orders."""
    modes = (
        tuple(each.ravel().tolist()) for each in (drive.frequencies, drive.phonons, drive.etas)
    )
    padded, spectra = _spectra(*modes, drive.step, drive.size)
    whole, ordered = np.zeros((4, 4), dtype=complex), np.zeros(4)
    add_correlations(fft.rfft(signals, padded), spectra[orders], whole, ordered)
    return whole + np.tril(whole, -1).conj().T, ordered


def _thermal_spread(drive: Drive, sines: Floats) -> Floats:
    """Return what log R loses at third order, where a phase differs with the phonons of each shot.

    A has the phase that is linear in them, at first order. The sidebands of two phonons add to it,
    and the wave weakens less with each further phonon. Either can be a tenth of the breathing.
    """
    etas, phonons, energies = drive.etas, drive.phonons, drive.step * sines.sum(axis=2)
    # The phase is a form in a†b, for each mode with itself and with any of the same frequency.
    alike = np.abs(drive.frequencies - drive.frequencies[:, None]) < _DEGENERATE
    a, b = np.nonzero(alike)
    shifts = -etas[:, None, a] * etas[:, b] * _sideband_response(drive)[..., a]
    first = -energies @ (etas[:, a] * etas[:, b])
    second = drive.step * np.einsum("bjl,jlm->bm", sines @ sines.mT, shifts)
    second += energies @ (etas[:, a] * etas[:, b] * (etas**2 * (phonons + 0.5) @ alike)[:, a])
    one, two = first[:, None] - first, second[:, None] - second
    return -(two * (one + two / 2)) @ (phonons[a] * (phonons[b] + 1))


def _sideband_response(drive: Drive) -> Floats:
    """Return how all modes answer a second phonon in each, for ⟨s_j s_l⟩ = 1: (2, 2, modes)."""
    pairs = drive.frequencies + drive.frequencies[:, None] * np.array([1, -1])[:, None, None]
    apart, width = pairs**2 - drive.beat**2, 2 * math.tau * pairs / drive.length
    response = (pairs * apart / (apart**2 + width**2 + 1e-300)).sum(axis=0)
    return (drive.etas[:, None] * drive.etas) @ response.T


# A scan of the beat or of the amplitude needs the same kernels at each point, and at each drift.
@lru_cache(maxsize=8)
def _spectra(
    frequencies: tuple[float, ...],
    phonons: tuple[float, ...],
    etas: tuple[float, ...],
    step: float,
    size: int,
) -> tuple[int, Floats]:
    """Return the length of the transforms, and the kernels as `add_correlations` takes them."""
    first, second = np.reshape(etas, (2, -1))
    products = np.array([first**2, first * second, second**2])
    padded = 2 * fft.next_fast_len(size, True)
    side = math.isqrt(size) + 1
    fine, coarse = (grid.phasors(np.array(frequencies), h, 0, side) for h in (step, step * side))
    weights = np.concatenate([products * (2 * np.array(phonons) + 1), products])
    sums = ((coarse * weights[:, None]) @ fine.T).reshape(6, -1)[:, :size]
    x, y = sums[:3].real, -sums[3:].imag
    # cosh G − 1 and sinh G − G, by real and imaginary part. Real functions are the quicker.
    growth, cosine, sine = np.exp(x), np.cos(y), np.sin(y)
    sinh = (growth - 1 / growth) / 2
    cosh, kernels = growth - sinh, np.zeros((2, 2, 3, padded))
    kernels[0, 0, :, :size], kernels[0, 1, :, :size] = cosh * cosine - 1, sinh * cosine - x
    kernels[1, 0, :, :size], kernels[1, 1, :, :size] = sinh * sine, cosh * sine - y
    # The slope of the imaginary part at τ = 0, where the ordered integral has a kink.
    kinks = -np.array([sinh[:, 0], cosh[:, 0] - 1]) * (products @ frequencies)
    kernels[..., 0] /= 2
    real, imaginary = fft.rfft(kernels, overwrite_x=True)
    half = np.linspace(0, math.pi / 2, padded // 2 + 1)[1:]
    aliases = np.append(1 / 3, np.sin(half) ** -2.0 - half**-2.0) * step / 4
    ordered = imaginary.real + kinks[..., None] * aliases
    spectra = np.stack([2 * real.real, -2 * imaginary.imag, ordered], axis=1)
    spectra *= 2 * step**2 / padded
    spectra[..., [0, -1]] /= 2
    return padded, spectra
