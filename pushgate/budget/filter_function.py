"""The filter function of a source of noise."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pushgate.defaults import MODEL
from pushgate.errors import InputError
from pushgate.model import Experiment, Floats, Gate, Integers, Pulse, Units, checks, duration
from pushgate.model.environment import Environment, density_scale
from pushgate.model.quantities import has_unit
from pushgate.model.sources import DENSITIES, SOURCES, term_of_spectrum
from pushgate.model.units import dimensionless_values, is_single
from pushgate.solvers import Arrays, OpticalPhases, PointFailure, solver_for
from pushgate.solvers.optical_phase import mean_of_errors
from pushgate.solvers.repetition import in_a_row


def filter_function(
    gate: Gate,
    pulse: Pulse,
    source: str,
    frequency: Any,
    temperature: Any = None,
    *,
    environment: Environment | None = None,
    model: str = MODEL,
) -> Any:
    """Return F(ν), with which a one-sided spectrum S gives the error ∫ S(ν) F(ν) dν.

    source: "amplitude", "trap_frequency", "qubit_frequency" or "field".
    frequency: ν, one or many. In a trap a number is in Hz, rad/s gives 2πν, and F suits a
        spectrum in the units of `Environment`. Without a trap it is in cycles for a time of 1/ω.
    environment: only its `phonons` count.
    model: as for `evaluate`.
    """
    checks.choice("source", source, list(DENSITIES))
    checks.instance("pulse", pulse, Pulse)
    given = Experiment(gate, temperature, environment, model=model)
    # The source counts in the choice of the model, as it would in a budget.
    noisy = Environment(phonons=getattr(environment, "phonons", None), spectra={source: 1.0})
    experiment = replace(given, temperatures=given.temperature, environment=noisy)
    (solver := solver_for(experiment, pulse)).check()
    solver = in_a_row(solver)
    hertz = _in_hertz(frequency, gate.units and Units(1.0, 1.0, 1.0, 1.0))
    second, name = gate.units.time_unit if gate.units else 1.0, term_of_spectrum(source)
    frequencies = checks.numbers("frequency", hertz, checks.Range(0)) * second
    top = max(frequencies.max(), 1 / duration(gate, pulse))

    def find(chosen: Integers, cycles: OpticalPhases) -> Arrays:
        return {name: solver.filter_values(name, frequencies, top, cycles)}

    # The far wings and the zeros of F need not settle to their own size.
    values = mean_of_errors(experiment.system, solver.points, find, floor=1e-9)[name][0]
    if np.isnan(values).any():
        raise PointFailure("the filter function does not converge in the optical phase")
    values *= density_scale(gate, SOURCES[name]) * second
    return values.item() if is_single(frequency) else values


def _in_hertz(frequency: Any, seconds: Units | None) -> Floats:
    if isinstance(frequency, list | tuple) and any(map(has_unit, frequency)):
        return np.concatenate([_in_hertz(each, seconds) for each in frequency])
    try:
        return dimensionless_values("frequency", frequency, "rate", seconds)
    except InputError:
        # A rate is never angular. What is no frequency either gets its message here.
        return dimensionless_values("frequency", frequency, "frequency", seconds) / math.tau
