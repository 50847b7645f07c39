"""What must be propagated: the Fock states of the thermal state, the branches and the phases.

A mode's coldness is Ω/T, or log(1 + 1/n̄): each of its phonons makes a state rarer by that exponent.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pushgate.model import Complexes, Environment, Floats, Gate, Integers, resolve
from pushgate.model.environment import fixed_phonons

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


def is_mirror_symmetric(gate: Gate) -> bool:
    """Say whether branch 10 is the mirror image of branch 01."""
    alike = gate.masses == (1, 1) and gate.strengths[0] == gate.strengths[1]
    return alike and gate.wave is None and gate.signs[0] != gate.signs[1]


def propagated_branches(gate: Gate) -> tuple[int, ...]:
    """Return them with the usually pushed ones first, since those outgrow a grid soonest."""
    return (3, 1, 0) if is_mirror_symmetric(gate) else (3, 1, 2, 0)


def half_turn_flips_qubits(gate: Gate) -> bool:
    """Say whether adding π to the optical phase, which turns P into −P, swaps the weights."""
    return gate.weights[0] == -gate.weights[1]


def propagated_phases(gate: Gate, count: int) -> list[Fraction]:
    """Return those of `count` even optical phases that do not follow from others, in turns."""
    needed = (count + 1) // 2 if half_turn_flips_qubits(gate) else count
    return [Fraction(index, count) for index in range(needed)]
