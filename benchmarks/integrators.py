"""The four integrators behind one interface. Making a solver compiles it; calling it solves."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.problem import GATE, START, UNEVEN_START, rates, uneven_rates
from pushgate.model.arrays import Floats
from pushgate.model.pulses import GAUSSIAN_WINDOW
from pushgate.model.system import resolve
from pushgate.solvers.gaussian.propagation import propagate_points
from pushgate.solvers.points import points_of

Solver = Callable[[Floats, float], Any]  # (values of G, tau) → final states


def pushgate_solver(tolerance: float) -> Solver:
    """The path that `sweep` takes, with its error control and its unpacking of four branches."""

    def solve(G: Floats, tau: float) -> Any:
        return propagate_points(resolve(GATE), GATE.gaussian(tau), points_of(G), tolerance)

    return solve


def heyoka_solver(tolerance: float, batch: int, three_branches: bool = False) -> Solver:
    import heyoka as hy

    start = UNEVEN_START * 3 if three_branches else START
    state = hy.make_vars(*(f"x{index}" for index in range(len(start))))
    G, force = hy.par[0], hy.par[1] * hy.exp(hy.par[2] * hy.time * hy.time)
    if three_branches:
        pushes = ((force, force), (force, -force), (2 * force, hy.expression(0.0)))
        parts = (state[first:] for first in range(0, len(start), len(UNEVEN_START)))
        pairs = zip(parts, pushes, strict=True)
        equations = [rate for part, push in pairs for rate in uneven_rates(part, *push, G)]
    else:
        equations = rates(state, force, G)
    first = np.repeat(np.array(start)[:, None], batch, axis=1)
    system = list(zip(state, equations, strict=True))
    taylor = hy.taylor_adaptive_batch(system, first, tol=tolerance, fast_math=True)

    def solve(G: Floats, tau: float) -> Floats:
        result = np.empty((G.size, len(start)))
        state, parameters, end = taylor.state, taylor.pars, GAUSSIAN_WINDOW * tau
        parameters[1], parameters[2] = GATE.gaussian(tau).amplitude, -(tau**-2)
        for at in range(0, G.size, batch):
            state[:], parameters[0] = first, G[at : at + batch]
            taylor.set_time(-end)
            taylor.propagate_until(end)
            result[at : at + batch] = state.T
        return result

    return solve


def diffrax_solver(tolerance: float) -> Solver:
    import jax

    jax.config.update("jax_enable_x64", True)
    import diffrax
    import jax.numpy as jnp

    def derivative(time: Any, state: Any, arguments: Any) -> Any:
        G, tau, amplitude = arguments
        return jnp.stack(rates(list(state), amplitude * jnp.exp(-((time / tau) ** 2)), G))

    def one(G: Any, tau: Any, amplitude: Any) -> Any:
        end = GAUSSIAN_WINDOW * tau
        control = diffrax.PIDController(rtol=tolerance, atol=tolerance)
        term, arguments = diffrax.ODETerm(derivative), (G, tau, amplitude)
        return diffrax.diffeqsolve(
            term,
            diffrax.Dopri8(),
            -end,
            end,
            0.1,
            jnp.array(START),
            arguments,
            stepsize_controller=control,
        ).ys[0]

    many = jax.jit(jax.vmap(one, in_axes=(0, None, None)))
    return lambda G, tau: np.asarray(many(G, tau, GATE.gaussian(tau).amplitude))


def scipy_solver(tolerance: float) -> Solver:
    from scipy.integrate import solve_ivp

    def derivative(time: float, state: Floats, G: float, tau: float, amplitude: float) -> Any:
        # Python's floats are several times faster than NumPy's scalars.
        return rates(state.tolist(), amplitude * math.exp(-((time / tau) ** 2)), G)

    def solve(G: Floats, tau: float) -> Floats:
        span, amplitude = (
            (-GAUSSIAN_WINDOW * tau, GAUSSIAN_WINDOW * tau),
            GATE.gaussian(tau).amplitude,
        )
        options = {"method": "DOP853", "rtol": tolerance, "atol": tolerance}
        runs = (
            solve_ivp(derivative, span, START, args=(each, tau, amplitude), **options)
            for each in G.tolist()
        )
        return np.array([run.y[:, -1] for run in runs])

    return solve
