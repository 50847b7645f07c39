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
from pushgate.model.environment import Environment
from pushgate.model.experiment import Experiment
from pushgate.model.gate import Gate, check_nonlinearity
from pushgate.model.laboratory import Trap
from pushgate.model.noise import Noise
from pushgate.model.threads import thread_count
from pushgate.model.units import Units, dimensionless_values
from pushgate.paper.perturbative import has_breathing_estimate
from pushgate.stages.common.evaluation import corrected, measured
from pushgate.stages.common.limits import check_size
from pushgate.stages.common.points import UNIT_GAUSSIAN, gaussian_grid, on_axes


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
    given: dict[str, Any] = {
        "epsilon": epsilon,
        "a_over_d": a_over_d,
        "echo": None if echo is False else echo,
    }
    given["origin"] = None if origin == defaults.ORIGIN else origin
    gate = _gate(gate, trap, {name: each for name, each in given.items() if each is not None})
    checks.switch("correct_phase", correct_phase)
    threads = thread_count(threads)
    experiment = Experiment(gate, temperature, environment, noise, tolerance)
    temperature, G = experiment.temperatures, checks.numbers("G", gate.G if G is None else G)
    check_nonlinearity(gate, G)
    if tau is None:
        raise InputError("tau is missing: give one width of the Gaussian pulse, or a list")
    tau = dimensionless_values("tau", tau, "time", trap or gate.units)
    check_size("the sweep", G.size * tau.size, temperature.size)

    route = corrected if correct_phase else measured
    found = with_totals(route(experiment, UNIT_GAUSSIAN, gaussian_grid(gate, G, tau), threads))
    warn_of_failures(found["status"])
    warn_of_large_terms(found)
    axes: Variables = {
        name: ((name,), values)
        for name, values in {"G": G, "tau": tau, "temperature": temperature}.items()
    }
    settings = {"tolerance": experiment.tolerance, "correct_phase": correct_phase}
    described = parameters.of_gate(gate) | (gate.units._asdict() if gate.units else {})
    described |= parameters.of_trap(trap) | parameters.of_noise(noise)
    described |= parameters.of_environment(environment) | settings
    errors = labelled(axes | on_axes(found, ("G", "tau"), (G.size, tau.size)), described)
    estimated = has_breathing_estimate(gate, environment and environment.phonons)
    return with_breathing_estimate(errors) if estimated else errors


def _gate(gate: Gate | None, trap: Trap | None, given: dict[str, Any]) -> Gate:
    if trap is not None:
        checks.instance("trap", trap, Trap)
    if gate is None:
        for name in sorted(given.keys() & {"epsilon", "a_over_d"}, reverse=True) if trap else ():
            got = f"{name} = {given[name]} and {trap}"
            raise InputError(f"give either {name} or trap, not both: got {got}")
        return trap.gate(**given) if trap else Gate(**given)
    checks.instance("gate", gate, Gate)
    for name, value in given.items():
        raise InputError(f"give either {name} or gate, not both: got {name} = {value}")
    if trap and gate.units != tuple(getattr(trap, name) for name in Units._fields):
        raise InputError(f"gate must come from the trap that is given with it, {trap}")
    return gate
