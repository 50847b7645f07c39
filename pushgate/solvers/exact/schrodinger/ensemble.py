"""The thermal state of the two normal modes, as a mixture of Fock states.

A mode's coldness is Ω/T, or log(1 + 1/n̄): each of its phonons makes a state rarer by that exponent.
"""

from typing import NamedTuple

import numpy as np

from pushgate.model.arrays import Complexes, Floats, Integers
from pushgate.model.environment import Environment, fixed_phonons
from pushgate.model.gate import Gate
from pushgate.model.system import resolve

# Colder than this, every excited weight is zero in floating point anyway.
FROZEN = 1e3
# Keeps rounding from deciding about a state that lies on the cutoff.
_SLACK = 1e-9


class Ensemble(NamedTuple):
    levels: Integers  # (states, 2)
    rarity: Floats  # −log of the weight, counted from the ground state
    weights: Floats  # they sum to one
    omitted: float  # the thermal weight of all other states

    def average(self, values: Complexes, cutoff: float = np.inf) -> Complexes:
        """Average over the first axis, with only the states up to the rarity `cutoff`."""
        return np.average(values, axis=0, weights=self.weights * (self.rarity <= cutoff + _SLACK))


def coldness(gate: Gate, temperature: float, environment: Environment | None) -> Floats:
    phonons = fixed_phonons(gate, environment)
    with np.errstate(divide="ignore", over="ignore"):
        values = resolve(gate).modes.frequencies / temperature
        if phonons is not None:
            values = np.where(np.isnan(phonons), values, np.log1p(1 / np.abs(phonons)))
    return np.minimum(np.abs(values), FROZEN)


def thermal_ensemble(coldness: Floats, cutoff: float) -> Ensemble:
    """Return the Fock states up to the rarity `cutoff`."""
    levels = np.indices(((cutoff + _SLACK) // coldness).astype(int) + 1).reshape(2, -1).T
    levels = levels[levels @ coldness <= cutoff + _SLACK]
    rarity = levels @ coldness
    weights = np.exp(-rarity) * np.prod(-np.expm1(-coldness))
    return Ensemble(levels, rarity, weights / weights.sum(), max(1 - float(weights.sum()), 0.0))
