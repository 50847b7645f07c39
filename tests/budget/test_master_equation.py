"""Heating and dephasing against QuTiP's master equation, outside the Lamb-Dicke limit."""

import pytest
from pytest import approx

import apparatus
from oracles.crystal_oracle import infidelity
from pushgate import Environment, evaluate

SCRIPT = {"levels": 9, "quanta": 2, "phases": 1, "tolerance": 1e-6, "smallest": 1e-3}
PHONONS, RATE, COHERENCE_TIME = 0.05, 50, 0.01


@pytest.mark.long
@pytest.mark.parametrize("source", ["heating", "motional_dephasing"])
def test_a_source_adds_what_the_master_equation_says(source):
    # Collecting the quick tests needs no QuTiP.
    from benchmarks.fock_script import Script, overlaps

    gate = apparatus.setup("light-shift", wave={"phase": 0}).gate
    pulse, second = apparatus.pulse("five-segments"), gate.units.time_unit
    environment = Environment(
        phonons=PHONONS, heating_rate=RATE, motional_coherence_time=f"{COHERENCE_TIME} s"
    )
    budget = evaluate(gate, pulse, environment=environment)
    # In the Lamb-Dicke limit nothing is squeezed.
    assert budget.breathing_error > 0.3 * budget.infidelity

    strengths = (2 * RATE * second, 0) if source == "heating" else (0, 2 * second / COHERENCE_TIME)
    closed, noisy = (
        infidelity(overlaps(gate, pulse, PHONONS, Script(**SCRIPT), *each))
        for each in ((0, 0), strengths)
    )
    assert getattr(budget, f"{source}_error") == approx(noisy - closed, rel=0.1)
