"""The overlaps R_αβ = Tr[σ U_β† U_α] in closed form, for errors of any size.

Let U_β† U_α = exp(−iφ) D W, where W maps a to αa + βa† and D displaces a by δ. In normal order,
with ζ = (a, a†), it is ⟨0|U_β† U_α|0⟩ :exp(−½ ζ† K ζ + ζ† j):, where

    A = β ᾱ⁻¹,   K = 1 − [[ᾱ⁻ᵀ, A], [−ᾱ⁻¹ β̄, ᾱ⁻¹]],   j = (δ − A δ̄, −ᾱ⁻¹ δ̄),
    log ⟨0|D W|0⟩ = −½ log det ᾱ − ½ |δ|² + ½ δ̄ᵀ A δ̄.

The thermal state is a Gaussian mixture of coherent states with ⟨|a|²⟩ = n̄, so the average gives a
further factor det(1 + n̄K)^(−½) exp(½ j̃ᵀ (1 + n̄K)⁻¹ n̄ j), where j̃ is j with its halves swapped.
Unlike the Weyl symbol of W, none of this is singular when a mode rotates by π.
"""

import math

import numpy as np

from pushgate.model import Complexes, Floats
from pushgate.model.branches import PAIRS
from pushgate.solvers.compiled.algebra import invert, log_det_one_plus, multiply, norm_squared
from pushgate.solvers.compiled.compiler import inlined, kernel
from pushgate.solvers.gaussian.kernels.frames import Operators, refer


@kernel
def find_log_overlaps(
    modes: tuple[float, ...], operators: Operators, phonons: Floats, out: Complexes
) -> None:
    """Fill `out` (points, temperatures, PAIRS) with log R; `phonons` (temperatures, n) is n̄."""
    n = len(modes)
    size = 2 * n
    shift, real_work = np.empty(size), np.empty((2, size, size))
    blocks = np.empty((4, n, n), dtype=np.complex128)
    raw = np.empty((size, size), dtype=np.complex128)
    form = np.empty((size + 1, size + 1), dtype=np.complex128)
    bordered = np.empty_like(form)
    for point in range(len(out)):
        for pair, (first, second) in enumerate(PAIRS):
            phase = refer(operators, point, first, second, shift, real_work[0], real_work[1], n)
            rotation = operators.rotation[point, first] - operators.rotation[point, second]
            inverse, squeeze = blocks[0], blocks[1]
            vacuum = _squeeze_form(real_work[0], rotation, inverse, squeeze, blocks[2:], raw, n)
            vacuum += _displace_form(shift, inverse, squeeze, form, n) - 1j * phase
            _restore_unitarity(raw, form, size)
            for row in range(len(phonons)):
                for j in range(size + 1):
                    for mode in range(n):
                        bordered[mode, j] = _times(phonons[row, mode], form[mode, j])
                        bordered[n + mode, j] = _times(phonons[row, mode], form[n + mode, j])
                    bordered[size, j] = form[size, j]
                # Elimination leaves −j̃ᵀ (1 + n̄K)⁻¹ n̄ j in the corner.
                log_det = log_det_one_plus(bordered, size, size + 1)
                out[point, row, pair] = vacuum - _times(0.5, log_det + bordered[size, size])


@inlined
def _times(real: float, value: complex) -> complex:
    """Multiply without first making `real` a complex number."""
    return complex(real * value.real, real * value.imag)


@inlined
def _squeeze_form(
    S: Floats,
    rotation: float,
    inverse: Complexes,
    squeeze: Complexes,
    work: Complexes,
    K: Complexes,
    n: int,
) -> complex:
    """Write ᾱ⁻¹, A and K, and return log ⟨0|W|0⟩, whose angle is near −rotation/2."""
    spare, beta = work[0], work[1]
    for i in range(n):
        for j in range(n):
            xx, xp, px, pp = S[i, j], S[i, n + j], S[n + i, j], S[n + i, n + j]
            spare[i, j] = complex(0.5 * (xx + pp), 0.5 * (xp - px))
            beta[i, j] = complex(0.5 * (xx - pp), 0.5 * (xp + px))
    determinant = invert(spare, inverse, n)
    multiply(beta, inverse, squeeze, n)
    for i in range(n):
        for j in range(n):
            unsqueeze = gram = 0j
            for k in range(n):
                unsqueeze += inverse[i, k] * beta[k, j].conjugate()
                gram += beta[i, k] * beta[j, k].conjugate()
            K[i, j], K[i, n + j] = (i == j) - inverse[j, i], -squeeze[i, j]
            K[n + i, j], K[n + i, n + j] = unsqueeze, (i == j) - inverse[i, j]
            spare[i, j] = gram
    angle = math.atan2(determinant.imag, determinant.real)
    angle += 2 * math.pi * np.rint((rotation - angle) / (2 * math.pi))
    # |det α|² = det(1 + ββ†) keeps the digits of a weak squeeze.
    return complex(-0.25 * log_det_one_plus(spare, n, n).real, -0.5 * angle)


@inlined
def _displace_form(
    shift: Floats, inverse: Complexes, squeeze: Complexes, form: Complexes, n: int
) -> complex:
    """Write j and j̃ into the border of `form`, and return what D adds to log ⟨0|D W|0⟩."""
    size, root_half, vacuum = 2 * n, math.sqrt(0.5), 0j
    for i in range(n):
        delta = complex(root_half * shift[i], root_half * shift[n + i])
        squeezed = rotated = 0j
        for j in range(n):
            conjugate = complex(root_half * shift[j], -root_half * shift[n + j])
            squeezed += squeeze[i, j] * conjugate
            rotated += inverse[i, j] * conjugate
        vacuum += _times(0.5, delta.conjugate() * squeezed - norm_squared(delta))
        form[i, size] = form[size, n + i] = delta - squeezed
        form[n + i, size] = form[size, i] = -rotated
    form[size, size] = 0
    return vacuum


@inlined
def _restore_unitarity(K: Complexes, out: Complexes, size: int) -> None:
    """Copy K with its Hermitian part taken from K + K† = K†K, which holds as 1 − K is unitary.

    Rounding in S would otherwise enter |R| at first order, and swamp infidelities near 1e-13.
    """
    for i in range(size):
        for j in range(i + 1):
            hermitian = 0j
            for k in range(size):
                hermitian += K[k, i].conjugate() * K[k, j]
            rest = K[i, j] - K[j, i].conjugate()
            out[i, j] = _times(0.5, hermitian + rest)
            out[j, i] = _times(0.5, (hermitian - rest).conjugate())
