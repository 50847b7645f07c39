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

from pushgate.dynamics.weak import grid
from pushgate.dynamics.weak.drive import Drive
from pushgate.dynamics.weak.kernels.sums import add_correlations
from pushgate.model.arrays import Complexes, Floats


class Remainder(NamedTuple):
    """even, odd: (4, 4) what the cosh and the sinh add to log R, but for `phases`.

    phases: (4,) Im A_αα, which adds to each branch's phase.
    """

    even: Complexes
    odd: Complexes
    phases: Floats


def remainder(drive: Drive, sines_and_cosines: Floats) -> Remainder:
    """`sines_and_cosines` has shape (2, 4, 2, nodes)."""
    modes = (
        tuple(each.ravel().tolist()) for each in (drive.frequencies, drive.phonons, drive.etas)
    )
    padded, spectra = _spectra(*modes, drive.step, drive.size)
    whole, phases = np.zeros((2, 4, 4), dtype=complex), np.zeros(4)
    for kind, signals in enumerate(sines_and_cosines):
        add_correlations(fft.rfft(signals, padded), spectra[kind], whole[kind], phases)
    own = np.einsum("kaa->ka", whole).real
    logs = whole.mT + np.tril(whole, -1).conj() - (own[:, :, None] + own[:, None]) / 2
    return Remainder(logs[0], logs[1], phases)


# A scan of the beat or of the amplitude needs the same kernels at each point.
@lru_cache(maxsize=2)
def _spectra(
    frequencies: tuple[float, ...],
    phonons: tuple[float, ...],
    etas: tuple[float, ...],
    step: float,
    size: int,
) -> tuple[int, Floats]:
    """Return the length of the transforms, and the kernels as `add_correlations` takes them."""
    first, second = np.reshape(etas, (2, -1))
    products, padded = (
        np.array([first**2, first * second, second**2]),
        2 * fft.next_fast_len(size, True),
    )
    side = math.isqrt(size) + 1
    fine, coarse = (grid.phasors(np.array(frequencies), h, 0, side) for h in (step, step * side))
    weights = np.concatenate([products * (2 * np.array(phonons) + 1), products])
    sums = ((coarse * weights[:, None]) @ fine.T).reshape(6, -1)[:, :size]
    G = sums[:3].real - 1j * sums[3:].imag
    growth = np.exp(G)
    sinh = (growth - 1 / growth) / 2
    kernels = np.array([growth - sinh - 1, sinh - G])
    # The slope of the imaginary part at τ = 0, where the ordered integral has a kink.
    kinks = -np.array([sinh[:, 0].real, kernels[0, :, 0].real]) * (products @ frequencies)
    kernels[..., 0] /= 2
    real, imaginary = fft.rfft(kernels.real, padded), fft.rfft(kernels.imag, padded)
    half = np.linspace(0, math.pi / 2, padded // 2 + 1)[1:]
    aliases = np.append(1 / 3, np.sin(half) ** -2.0 - half**-2.0) * step / 4
    ordered = imaginary.real + kinks[..., None] * aliases
    spectra = np.stack([2 * real.real, -2 * imaginary.imag, ordered], axis=1)
    spectra *= 2 * step**2 / padded
    spectra[..., [0, -1]] /= 2
    return padded, spectra
