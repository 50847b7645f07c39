"""`pushgate.sweep`: a whole grid of Gaussian pulses in one process."""

from typing import Any

import numpy as np
import xarray as xr

from pushgate.control.phase import correct_points
from pushgate.dynamics.status import Status, warn_of_failures
from pushgate.errors import InputError
from pushgate.fidelity.scoring import score_points
from pushgate.formats import parameters
from pushgate.formats.datasets import labelled, with_breathing_estimate
from pushgate.formats.variables import Variables
from pushgate.model import checks, defaults
from pushgate.model.gate import Gate
from pushgate.model.laboratory import Trap
from pushgate.model.noise import Noise
from pushgate.model.units import dimensionless_values
from pushgate.stages.common.limits import check_size
from pushgate.stages.common.points import (
    UNIT_GAUSSIAN,
    Arrays,
    default_threads,
    gaussian_grid,
    in_chunks,
    on_axes,
    part_of,
)


def sweep(
    G: Any,
    tau: Any,
    temperature: Any,
    epsilon: float | None = None,
    a_over_d: float | None = None,
    origin: str = defaults.ORIGIN,
    *,
    echo: bool = False,
    correct_phase: bool = False,
    noise: Noise | None = None,
    trap: Trap | None = None,
    tolerance: float = defaults.TOLERANCE,
    threads: int | None = None,
) -> xr.Dataset:
    """Return the errors of Gaussian pulses, with the dimensions G, tau and temperature.

    G, tau, temperature: one number or a list each, kept in the order given.
    epsilon, a_over_d: by default 0.04 and 0.001.
    correct_phase: scale each pulse to a phase of π, instead of using the estimated amplitude.
    trap: gives epsilon and a_over_d, lets tau and temperature have units, and adds SI variables.
    threads: by default OMP_NUM_THREADS, or else all cores.

    A point that fails holds NaN and a `status` that says why, and is counted in a warning.
    """
    gate = _gate(epsilon, a_over_d, origin, echo, trap)
    checks.switch("correct_phase", correct_phase)
    checks.instance("noise", noise or Noise(), Noise)
    tolerance = checks.number("tolerance", tolerance)
    threads = default_threads() if threads is None else checks.count("threads", threads, 1, 4096)
    G = checks.numbers("G", G)
    tau = dimensionless_values("tau", tau, "time", trap)
    temperature = dimensionless_values("temperature", temperature, "temperature", trap)
    check_size("the sweep", G.size * tau.size, temperature.size)
    points = gaussian_grid(gate, G, tau)

    def work(part: slice) -> Arrays:
        chunk = part_of(points, part)
        if not correct_phase:
            scores = score_points(gate, UNIT_GAUSSIAN, chunk, temperature, noise, tolerance)
            return {"amplitude": chunk.scale, **scores}
        found = correct_points(gate, UNIT_GAUSSIAN, chunk, tolerance)
        failed = found.status != Status.OK
        chunk = chunk._replace(scale=np.where(failed, 0.0, chunk.scale * found.factors[-1]))
        scores = score_points(gate, UNIT_GAUSSIAN, chunk, temperature, noise, tolerance)
        scores = {"amplitude": chunk.scale, **scores}
        for values in scores.values():
            values[failed] = np.nan if values.dtype.kind == "f" else 0
        scores["status"][failed] = found.status[failed]
        return scores

    scores = in_chunks(work, points.G.size, threads, temperature.size)
    warn_of_failures(scores["status"])
    axes: Variables = {
        name: ((name,), values)
        for name, values in {"G": G, "tau": tau, "temperature": temperature}.items()
    }
    settings = {"tolerance": tolerance, "correct_phase": correct_phase}
    described = parameters.of_gate(gate) | parameters.of_trap(trap) | parameters.of_noise(noise)
    variables = axes | on_axes(scores, ("G", "tau"), (G.size, tau.size))
    return with_breathing_estimate(labelled(variables, described | settings))


def _gate(
    epsilon: float | None, a_over_d: float | None, origin: str, echo: bool, trap: Trap | None
) -> Gate:
    given = {"epsilon": epsilon, "a_over_d": a_over_d}
    given_numbers: dict[str, Any] = {
        name: value for name, value in given.items() if value is not None
    }
    if trap is None:
        return Gate(origin=origin, echo=echo, **given_numbers)
    checks.instance("trap", trap, Trap)
    for name, value in given_numbers.items():
        raise InputError(f"give either {name} or trap, not both: got {name} = {value} and {trap}")
    return trap.gate(origin=origin, echo=echo)
