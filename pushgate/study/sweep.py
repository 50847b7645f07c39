"""`pushgate.sweep`: a whole grid of Gaussian pulses in one process."""

from typing import Any

import xarray as xr

from pushgate.dynamics.status import warn_of_failures
from pushgate.errors import InputError
from pushgate.fidelity.totals import warn_of_large_terms, with_totals
from pushgate.formats import parameters
from pushgate.formats.datasets import labelled, with_breathing_estimate
from pushgate.formats.variables import Variables
from pushgate.model import checks, defaults
from pushgate.model.environment import Environment, check_setup
from pushgate.model.experiment import Experiment
from pushgate.model.gate import Gate, check_nonlinearity
from pushgate.model.laboratory import Trap
from pushgate.model.noise import Noise, check_noise
from pushgate.model.threads import thread_count
from pushgate.model.units import Units, dimensionless_values
from pushgate.paper.perturbative import has_breathing_estimate
from pushgate.stages.common.limits import check_size
from pushgate.stages.common.points import (
    UNIT_GAUSSIAN,
    gaussian_grid,
    on_axes,
)
from pushgate.stages.common.rating import Rating


def sweep(
    G: Any = None,
    tau: Any = None,
    temperature: Any = None,
    epsilon: float | None = None,
    a_over_d: float | None = None,
    origin: str = defaults.ORIGIN,
    *,
    echo: bool = False,
    correct_phase: bool = False,
    noise: Noise | None = None,
    trap: Trap | None = None,
    gate: Gate | None = None,
    environment: Environment | None = None,
    tolerance: float = defaults.TOLERANCE,
    threads: int | None = None,
) -> xr.Dataset:
    """Return the errors of Gaussian pulses, with the dimensions G, tau and temperature.

    G, tau, temperature: one number or a list each, kept in the order given.
    epsilon, a_over_d: by default 0.04 and 0.001.
    correct_phase: scale each pulse to a phase of π, instead of using the estimated amplitude.
    trap: gives epsilon and a_over_d, lets tau and temperature have units, and adds SI variables.
    gate: any setup, in place of epsilon, a_over_d, origin and echo. G may then be left out.
    environment: adds its terms. With its `phonons` the temperature may be left out.
    threads: by default OMP_NUM_THREADS, or else all cores.

    A point that fails holds NaN and a `status` that says why, and is counted in a warning.
    """
    if G is None and gate is None:
        raise InputError("G is missing: give it, or a gate")
    gate = (
        _gate(epsilon, a_over_d, origin, echo, trap)
        if gate is None
        else _as_given(gate, epsilon, a_over_d, origin, echo, trap)
    )
    checks.switch("correct_phase", correct_phase)
    check_noise(gate, noise)
    check_setup(gate, environment)
    tolerance = checks.number("tolerance", tolerance)
    threads = thread_count(threads)
    G = checks.numbers("G", gate.G if G is None else G)
    check_nonlinearity(gate, G)
    if tau is None:
        raise InputError("tau is missing: give one width of the Gaussian pulse, or a list")
    tau = dimensionless_values("tau", tau, "time", trap or gate.units)
    temperature = Experiment(gate, temperature, environment).temperatures
    check_size("the sweep", G.size * tau.size, temperature.size)

    rating = Rating(gate, temperature, environment, noise, tolerance, threads)
    scores = with_totals(rating(UNIT_GAUSSIAN, gaussian_grid(gate, G, tau), correct_phase))
    warn_of_failures(scores["status"])
    warn_of_large_terms(scores)
    axes: Variables = {
        name: ((name,), values)
        for name, values in {"G": G, "tau": tau, "temperature": temperature}.items()
    }
    settings = {"tolerance": tolerance, "correct_phase": correct_phase}
    described = parameters.of_gate(gate) | (gate.units._asdict() if gate.units else {})
    described |= parameters.of_trap(trap) | parameters.of_noise(noise)
    described |= parameters.of_environment(environment) | settings
    errors = labelled(axes | on_axes(scores, ("G", "tau"), (G.size, tau.size)), described)
    estimated = has_breathing_estimate(gate, environment and environment.phonons)
    return with_breathing_estimate(errors) if estimated else errors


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


def _as_given(
    gate: Gate, epsilon: Any, a_over_d: Any, origin: str, echo: bool, trap: Trap | None
) -> Gate:
    checks.instance("gate", gate, Gate)
    others = {"epsilon": epsilon, "a_over_d": a_over_d, "echo": echo or None}
    others["origin"] = None if origin == defaults.ORIGIN else origin
    for name, value in others.items():
        if value is not None:
            raise InputError(f"give either {name} or gate, not both: got {name} = {value}")
    if trap is not None:
        checks.instance("trap", trap, Trap)
        if gate.units != tuple(getattr(trap, name) for name in Units._fields):
            raise InputError(f"gate must come from the trap that is given with it, {trap}")
    return gate
