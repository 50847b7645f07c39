"""Seeded setups against the second implementation. SEEDS=100:200 tries others."""

import os

import pytest
from pytest import approx

from oracles import crystal_oracle
from pushgate import evaluate
from random_setups import random_case

TERMS = ("phase_error", "sloshing_error", "breathing_error", "infidelity")
# The third order and the environment are held to 1%.
ACCURACY = dict.fromkeys(TERMS, 1e-3) | {"gate_phase": 1e-5}
# What is left of a term that a symmetry makes zero.
ROUNDING = 1e-18
QUICK = (0, 1, 2, 4, 6)


def seeds():
    if chosen := os.environ.get("SEEDS"):
        return list(range(*map(int, chosen.split(":"))))
    return [
        seed if seed in QUICK else pytest.param(seed, marks=pytest.mark.long) for seed in range(16)
    ]


# Random pulses make poor gates, whose terms are large.
@pytest.mark.filterwarnings("ignore::pushgate.errors.PushgateWarning")
@pytest.mark.parametrize("seed", seeds())
def test_every_figure_of_a_random_setup(seed):
    gate, pulse, temperature, environment = random_case(seed)
    expected = crystal_oracle.budget(gate, pulse, temperature, environment, phases=32)
    del expected["overlaps"]
    found = vars(evaluate(gate, pulse, temperature, environment=environment))
    assert {name: found[name] for name in expected} == {
        name: approx(value, rel=ACCURACY.get(name, 1e-2), abs=ROUNDING)
        for name, value in expected.items()
    }
