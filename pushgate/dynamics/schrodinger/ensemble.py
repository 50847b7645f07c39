"""The thermal state of the two normal modes, as a mixture of Fock states."""

from typing import NamedTuple

import numpy as np

from pushgate.model.arrays import Complexes, Floats, Integers


class Ensemble(NamedTuple):
    levels: Integers  # (states, 2)
    energies: Floats  # above the ground state
    weights: Floats  # they sum to one
    omitted: float  # the thermal weight of all other states

    def average(self, values: Complexes, cutoff: float = np.inf) -> Complexes:
        """Average over the first axis, with only the states up to the energy `cutoff`."""
        return np.average(values, axis=0, weights=self.weights * (self.energies <= cutoff))


def thermal_ensemble(frequencies: Floats, temperature: float, cutoff: float) -> Ensemble:
    """Return the Fock states with at most the energy `cutoff` above the ground state."""
    levels = np.indices((cutoff // frequencies).astype(int) + 1).reshape(2, -1).T
    levels = levels[levels @ frequencies <= cutoff]
    energies = levels @ frequencies
    # Colder than this, every excited weight is zero in floating point anyway.
    coldness = 1 / max(temperature, 1e-3)
    weights = np.exp(-coldness * energies) * np.prod(-np.expm1(-coldness * frequencies))
    return Ensemble(levels, energies, weights / weights.sum(), max(1 - float(weights.sum()), 0.0))
