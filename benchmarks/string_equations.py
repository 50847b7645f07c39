"""The Gaussian equations of a string in a wave along x, compiled for SciPy's DOP853.

SciPy gets what pushgate uses: normal modes that rotate exactly, which here is the interaction
picture, and y in a block of its own. It also skips branch 10, the mirror image of 01.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from scipy.integrate import ode
from scipy.linalg import block_diag

from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate
from pushgate.model.pulses import GaussianPulse
from pushgate.model.system import resolve

_WEIGHTS = np.array([[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]])
_PARITIES = np.array([1, -2, 1])


def gate_phase_solver(gate: Gate, pulse: GaussianPulse, tolerance: float) -> Callable[[], float]:
    """A branch holds φ, then c beside S for x and z, and then S for y."""
    assert gate.wave is not None
    ions = resolve(gate).crystal
    x, y, z = ions.vectors / np.sqrt(ions.frequencies[:, None])
    modes = (ions.frequencies[[0, 2]].ravel(), block_diag(x, z), ions.frequencies[1], y.copy())
    first, second = (target - 1 for target in gate.targets)
    light = (math.tau / gate.wave.period, gate.wave.beat, pulse.amplitude, pulse.tau, pulse.start)
    arguments = (*modes, ions.positions, ions.coulomb, np.array([first, second]), np.array(light))
    n = ions.count
    start = np.tile(np.r_[0, np.eye(4 * n, 4 * n + 1, 1).ravel(), np.eye(2 * n).ravel()], 3)

    def solve() -> float:
        # This class steps in compiled code, which solve_ivp does in Python.
        solver = ode(lambda time, state: _rates(time, state, *arguments))
        solver.set_integrator("dop853", rtol=tolerance, atol=tolerance, nsteps=10**7)
        final = solver.set_initial_value(start, pulse.start).integrate(pulse.end)
        return float(final.reshape(3, -1)[:, 0] @ _PARITIES)

    return solve


@numba.njit(fastmath=True, error_model="numpy")
def _rates(
    time: float,
    state: Floats,
    frequencies: Floats,
    to_ions: Floats,
    y_frequencies: Floats,
    y_to_ions: Floats,
    positions: Floats,
    coulomb: float,
    targets: Any,
    light: Floats,
) -> Floats:
    k, beat, amplitude, tau, begin = light
    n, force = positions.size, amplitude * math.exp(-((time / tau) ** 2))
    split, rates = 1 + 4 * n * (4 * n + 1), np.empty_like(state)
    turn, y_turn = np.exp(1j * frequencies * time), np.exp(1j * y_frequencies * time)
    for branch in range(3):
        own, out = state.reshape(3, -1)[branch], rates.reshape(3, -1)[branch]
        q = _positions(own[1:split].reshape(4 * n, -1), turn)
        moved = to_ions @ q[:, 0].copy()
        energy, slopes, hessian, y_hessian = _coulomb(moved, positions, coulomb)
        for which, ion in enumerate(targets):
            angle, push = k * moved[ion] - beat * (time - begin), force * _WEIGHTS[branch, which]
            energy += push * math.sin(angle) / k
            slopes[ion] += push * math.cos(angle)
            hessian[ion, ion] -= push * k * math.sin(angle)
        out[0] = energy - 0.5 * moved @ slopes
        pulls = to_ions.T @ hessian @ to_ions @ q
        pulls[:, 0] = slopes @ to_ions
        _kick(pulls, turn, out[1:split].reshape(4 * n, -1))
        q = _positions(own[split:].reshape(2 * n, -1), y_turn)
        _kick(y_to_ions.T @ y_hessian @ y_to_ions @ q, y_turn, out[split:].reshape(2 * n, -1))
    return rates


@numba.njit(fastmath=True)
def _positions(rotating: Floats, turn: Any) -> Floats:
    q = np.empty((turn.size, rotating.shape[1]))
    for i in range(turn.size):
        cos, sin = turn[i].real, turn[i].imag
        for j in range(q.shape[1]):
            q[i, j] = cos * rotating[i, j] + sin * rotating[turn.size + i, j]
    return q


@numba.njit(fastmath=True)
def _kick(pulls: Floats, turn: Any, out: Floats) -> None:
    for i in range(turn.size):
        cos, sin = turn[i].real, turn[i].imag
        for j in range(pulls.shape[1]):
            out[i, j], out[turn.size + i, j] = sin * pulls[i, j], -cos * pulls[i, j]


@numba.njit(fastmath=True, error_model="numpy")
def _coulomb(moved: Floats, positions: Floats, coulomb: float) -> Any:
    """Return the Coulomb energy beyond its second order, its gradient and its two Hessians."""
    n, energy = positions.size, 0.0
    slopes, hessian, y_hessian = np.zeros(2 * n), np.zeros((2 * n, 2 * n)), np.zeros((n, n))
    for i in range(n):
        for j in range(i + 1, n):
            gap = positions[j] - positions[i]
            x, z = (moved[j] - moved[i]) / gap, (moved[n + j] - moved[n + i]) / gap
            u = z * (2 + z) + x * x
            s = math.sqrt(1 + u)
            stretch, spring = u / (1 + s), coulomb / gap**3
            g, bend = -stretch * (s * s + s + 1) / s**3, 3 * spring / s**5
            energy += spring * gap**2 * (stretch**2 * (s + 2) / (2 * s) - 1.5 * z * z)
            for first, pull in ((0, g * x), (n, g + z * (g + 3))):
                slopes[first + i] += spring * gap * pull
                slopes[first + j] -= spring * gap * pull
            _link(hessian, 0, 0, i, j, bend * x * x - spring * g)
            _link(hessian, 0, n, i, j, bend * x * (1 + z))
            _link(hessian, n, 0, i, j, bend * x * (1 + z))
            _link(hessian, n, n, i, j, bend * (1 + z) ** 2 - spring * (g + 3))
            _link(y_hessian, 0, 0, i, j, -spring * g)
    return energy, slopes, hessian, y_hessian


@numba.njit(fastmath=True, inline="always")
def _link(hessian: Floats, row: int, column: int, i: int, j: int, spring: float) -> None:
    hessian[row + i, column + j] = hessian[row + j, column + i] = -spring
    hessian[row + i, column + i] += spring
    hessian[row + j, column + j] += spring
