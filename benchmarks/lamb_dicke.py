"""A flat top in the Lamb-Dicke and rotating-wave approximations, as a plain NumPy script has it.

Each mode feels (ηΩ/2) σ (a† e^(iΔt) + a e^(−iΔt)). The envelope is a sum of three exponentials on
each ramp, so every integral has a closed form.
"""

import math

import numpy as np

from pushgate.model.arrays import Complexes, Floats


def best_flat_top(
    detunings: Floats, lamb_dicke: Floats, phonons: Floats, length: float, ramp: float
) -> tuple[float, float]:
    """Return the Ω that gives an angle of π/4, and the infidelity that the open loops leave.

    `lamb_dicke` has a row for each of the two targets.
    """
    pieces = [(0.0, ramp, -1), (ramp, length - 2 * ramp, 0), (length - ramp, ramp, 1)]
    loops, areas = np.zeros(detunings.size, complex), np.zeros(detunings.size)
    for start, span, slope in pieces:
        if span:
            shares = np.array([slope / 4, 1 - abs(slope) / 2, slope / 4])
            rates = detunings[:, None] + slope * math.pi / span * np.array([-1, 0, 1])
            outer, inner = rates[:, :, None], rates[:, None, :]
            nested = 1j * (_integral(outer - inner, span) - _integral(outer, span)) / inner
            arc = np.exp(1j * detunings * start) * (_integral(rates, span) @ shares)
            areas += (nested @ shares @ shares + arc * loops.conj()).imag
            loops += arc
    squared_rabi = math.pi / abs(2 * lamb_dicke.prod(axis=0) @ areas)
    left_open = squared_rabi / 4 * np.sum(lamb_dicke**2, axis=0) * np.abs(loops) ** 2
    return math.sqrt(squared_rabi), float(0.8 * left_open @ (2 * phonons + 1))


def _integral(rates: Floats, span: float) -> Complexes:
    """Return ∫ e^(i rate t) dt from 0 to `span`."""
    midway: Complexes = np.exp(0.5j * rates * span)
    return midway * np.sinc(rates * span / math.tau) * span
