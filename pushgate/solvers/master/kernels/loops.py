"""The loops that H = g(t) exp(−iΔt) a† + h.c. drives, exactly for a g that is linear in pieces."""

import cmath
import math

import numpy as np

from pushgate.model import Complexes, Floats
from pushgate.solvers.compiled.compiler import inlined, kernel


@inlined
def _shapes(detuning: float, step: float) -> tuple[float, complex, float]:
    """Return what a piece's mean and its slope add to α, and what |g|² adds to the phase."""
    x = detuning * step / 2
    if abs(x) < 1e-3:
        return step, -1j * step**2 * x / 6, -(step**2) * x / 3
    sinc = math.sin(x) / x
    of_slope = -0.5j * step**2 * (sinc - math.cos(x)) / x
    return step * sinc, of_slope, (math.sin(2 * x) - 2 * x) / detuning**2


@kernel
def follow_loop(
    times: Floats,
    pushes: Complexes,
    couplings: Floats,
    detuning: float,
    alphas: Complexes,
    phases: Floats,
) -> None:
    """Fill in α and Φ of U = exp(iΦ) D(α) for one mode, each with shape (times, 4).

    pushes: (pieces, 2, 2) of each target, as the mean and the slope of each piece.
    couplings: (halves, 4, 2) from those to the g of each branch.
    """
    alphas[0] = phases[0] = 0
    each_half, last_step = len(pushes) // len(couplings), -1.0
    of_mean, of_slope, own, turn, phasor = 0.0, 0j, 0.0, 0j, 0j
    for at in range(len(pushes)):
        step = times[at + 1] - times[at]
        if abs(step - last_step) > 1e-9 * step:
            of_mean, of_slope, own = _shapes(detuning, step)
            turn, last_step = cmath.exp(-1j * detuning * step), step
            phasor = cmath.exp(-1j * detuning * (times[at] + step / 2))
        factors = couplings[at // each_half]
        first = -1j * phasor * (pushes[at, 0, 0] * of_mean + pushes[at, 0, 1] * of_slope)
        second = -1j * phasor * (pushes[at, 1, 0] * of_mean + pushes[at, 1, 1] * of_slope)
        for a in range(4):
            g = factors[a, 0] * pushes[at, 0, 0] + factors[a, 1] * pushes[at, 1, 0]
            move = factors[a, 0] * first + factors[a, 1] * second
            swept = (alphas[at, a].conjugate() * move).imag
            alphas[at + 1, a] = alphas[at, a] + move
            phases[at + 1, a] = phases[at, a] + swept + own * (g.real**2 + g.imag**2)
        phasor *= turn


@kernel
def log_overlaps(
    times: Floats, alphas: Complexes, phonons: float, heating: float, dephasing: float
) -> Complexes:
    """Return log Tr[D(α_a) ρ D(α_b)†] of one mode at the end, with shape (4, 4).

    Heating is exact. Dephasing turns the part of each loop that has been run against the part
    that is left, and enters by its first cumulant.
    """
    logs, width = np.zeros((4, 4), np.complex128), 2 * phonons + 1
    for a in range(4):
        for b in range(a):
            apart = alphas[-1, a] - alphas[-1, b]
            log = 1j * (alphas[-1, b].conjugate() * alphas[-1, a]).imag
            log -= width / 2 * abs(apart) ** 2
            for at in range(len(times) if heating or dephasing else 0):
                span = (times[min(at + 1, len(times) - 1)] - times[max(at - 1, 0)]) / 2
                run = alphas[at, a] - alphas[at, b]
                left = apart - run
                u = (alphas[at, a] + alphas[at, b]).conjugate() * left
                v = width * run.conjugate() * left
                slope, bend = complex(-v.imag, -u.real), complex(v.real, -u.imag)
                log += span * dephasing * (bend + slope * slope)
                log -= span * heating * (left.real**2 + left.imag**2)
            logs[a, b] = complex(min(log.real, 0.0), log.imag)
            logs[b, a] = logs[a, b].conjugate()
    return logs
