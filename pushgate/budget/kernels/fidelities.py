"""From the overlaps to the best Z rotations, and to the average and the worst infidelity."""

import math

import numpy as np

from pushgate.model import Complexes, Floats
from pushgate.solvers.compiled.algebra import norm_squared
from pushgate.solvers.compiled.compiler import inlined, kernel, subroutine

_SCAN = np.exp(2j * np.pi * np.arange(24) / 24)
# Σ Re R̃ is at most 6. Above 5 each R̃ is within a right angle of 1, and the maximum is unique.
_ONE_PEAK = 5.0


@kernel
def find_fidelities(
    log_overlaps: Complexes, w: complex, fixed: complex, either_sign: bool, out: Floats
) -> None:
    """Fill `out` (4 or 7, cases) from `log_overlaps` (cases, PAIRS).

    The rows are infidelity, worst infidelity and the Z rotations of qubit 1 and qubit 2, which
    complete diag(1, 1, 1, w). If those are not free, `fixed` is exp(−iz) of both, and else 0.
    Any further rows get the chances of the Pauli errors ZI, IZ and ZZ among the branches.
    """
    R, phasor = np.empty(6, dtype=np.complex128), np.empty(6, dtype=np.complex128)
    loss, heights = np.empty(6), np.empty(_SCAN.size)
    for case in range(len(log_overlaps)):
        for pair in range(6):
            log = log_overlaps[case, pair]
            loss[pair] = -math.expm1(min(log.real, 0.0))
            phasor[pair] = complex(math.cos(log.imag), math.sin(log.imag))
            R[pair] = (1 - loss[pair]) * phasor[pair]
        if fixed:
            other_way = either_sign and (R[4] + R[5] - R[0] - R[1]).imag < 0
            u = v = fixed.conjugate() if other_way else fixed
        else:
            A, B = R[1] + R[4] * w, R[0] + R[5] * w
            u, v = _best_rotations(A, B, R[2] * w, R[3].conjugate(), heights)
        total = 0.0
        for pair, target in enumerate((v, u, u * v * w, u * v.conjugate(), u * w, v * w)):
            # 1 − |R| cos χ, as a sum of two small and positive terms.
            loss[pair] += (1 - loss[pair]) * 0.5 * norm_squared(phasor[pair] * target - 1)
            total += loss[pair]
        out[0, case] = total / 10
        out[1, case] = _worst_loss(loss[0], loss[1], loss[2], loss[3], loss[4], loss[5])
        out[2, case], out[3, case] = -math.atan2(u.imag, u.real), -math.atan2(v.imag, v.real)
        if len(out) > 4:
            first, second, both = loss[1] + loss[4], loss[0] + loss[5], loss[2] + loss[3]
            out[4, case], out[5, case] = (first + both - second) / 8, (second + both - first) / 8
            out[6, case] = (first + second - both) / 8


@inlined
def _best_rotations(
    A: complex, B: complex, C: complex, D: complex, heights: Floats
) -> tuple[complex, complex]:
    """Maximise Σ Re R̃ = Re[A u + (B + C u + D ū) v] over u = exp(−iz₁) and v = exp(−iz₂).

    For each u the best v is known, which leaves a search along one angle.
    """
    best = _direction(A.conjugate())
    if _height(A, B, C, D, best) > _ONE_PEAK:
        best = _climb(A, B, C, D, best)
    else:
        for i in range(_SCAN.size):
            heights[i] = _height(A, B, C, D, _SCAN[i])
        for i in range(_SCAN.size):
            if heights[i - 1] < heights[i] >= heights[(i + 1) % _SCAN.size]:
                peak = _climb(A, B, C, D, _SCAN[i])
                if _height(A, B, C, D, peak) > _height(A, B, C, D, best) - 1e-14:
                    best = peak
    return best, _direction((B + C * best + D * best.conjugate()).conjugate())


@inlined
def _direction(value: complex) -> complex:
    length = math.sqrt(norm_squared(value))
    return complex(value.real / length, value.imag / length) if length > 1e-100 else 1 + 0j


@inlined
def _height(A: complex, B: complex, C: complex, D: complex, u: complex) -> float:
    return (A * u).real + math.sqrt(norm_squared(B + C * u + D * u.conjugate()))


@subroutine
def _climb(A: complex, B: complex, C: complex, D: complex, u: complex) -> complex:
    """Go to the nearest maximum by Newton steps in the angle of u, within a shrinking reach."""
    reach = 0.2
    for _ in range(60):
        forward, backward = C * u, D * u.conjugate()
        w = B + forward + backward
        inverse = 1 / math.sqrt(norm_squared(w) + 1e-200)
        drift = w.conjugate() * (forward - backward) * inverse
        slope = -(A * u).imag - drift.imag
        bend = (A * u).real + ((w.conjugate() * (w - B)).real - drift.real**2) * inverse
        move = slope / bend if abs(slope) < reach * bend else math.copysign(reach, slope)
        u = _direction(u * complex(1, move))
        if abs(move) < 1e-7:
            break
        reach *= 0.85
    return u


@inlined
def _worst_loss(ab: float, ac: float, ad: float, bc: float, bd: float, cd: float) -> float:
    """Return the maximum of pᵀLp over the probability simplex, where L = 1 − Re R̃.

    The form is concave there, so the maximum is the best stationary point of an edge, a face or
    the interior.
    """
    edges = 0.5 * max(ab, ac, ad, bc, bd, cd)
    faces = max(_face(ab, ac, bc), _face(ab, ad, bd), _face(ac, ad, cd), _face(bc, bd, cd))

    # Without p_a the interior point solves a symmetric 3 × 3 system; these are its cofactors.
    x, y, z = ab + ac - bc, ab + ad - bd, ac + ad - cd
    xy, xz, yz = y * z - 2 * x * ad, x * z - 2 * y * ac, x * y - 2 * z * ab
    xx, yy, zz = 4 * ac * ad - z * z, 4 * ab * ad - y * y, 4 * ab * ac - x * x
    b, c, d = xx * ab + xy * ac + xz * ad, xy * ab + yy * ac + yz * ad, xz * ab + yz * ac + zz * ad
    a = 2 * ab * xx + x * xy + y * xz - b - c - d
    inside = 0.0
    if min(a, b, c, d) > 0:
        pairs = a * (b * ab + c * ac + d * ad) + b * (c * bc + d * bd) + c * d * cd
        inside = 2 * pairs / (a + b + c + d) ** 2
    # Rounding can lift the worst case a hair above 1, and NaN must get through.
    return min(max(edges, faces, inside), 1.0) + 0 * (ab + ac + ad + bc + bd + cd)


@inlined
def _face(ab: float, ac: float, bc: float) -> float:
    a, b, c = bc * (ab + ac - bc), ac * (ab + bc - ac), ab * (ac + bc - ab)
    if not min(a, b, c) > 0:
        return 0.0
    return 2 * (a * b * ab + a * c * ac + b * c * bc) / (a + b + c) ** 2
