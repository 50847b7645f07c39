"""Where the model of a wave ends, it says so."""

import re
import warnings
from dataclasses import replace

import pytest
from pytest import approx

from apparatus import APPARATUS, pulse, setup
from pushgate import Environment, PushgateWarning, design, evaluate, read_pulse, sweep, verify

LOCKED = setup("light-shift-locked")
COLD = {"environment": LOCKED.environment}


def estimate_and_truth(played):
    with pytest.warns(PushgateWarning, match="beyond the third") as said:
        checked = verify(LOCKED.gate, played, **COLD)
    estimate = float(re.search(r"add about (\S+),", str(said[0].message))[1])
    return estimate, checked.difference - checked.anharmonic_error


@pytest.mark.long
def test_what_the_total_leaves_out_is_estimated():
    estimate, truth = estimate_and_truth(
        read_pulse(APPARATUS.parent / "three-orders-cancelled.csv")
    )
    assert truth == approx(2.06e-5, rel=0.02)
    assert truth / 2 < estimate < 2 * truth


@pytest.mark.long
def test_a_design_does_not_buy_its_figure_with_higher_orders():
    with warnings.catch_warnings(action="ignore", category=PushgateWarning):
        result = design(LOCKED.gate, None, "2 us", 12, starts=3, **COLD)
    estimate, truth = estimate_and_truth(result.pulse)
    assert truth < 3e-6
    assert truth / 3 < estimate < 3 * truth


def test_warm_ions_in_a_wave_draw_a_warning():
    gate, warm = setup("light-shift").gate, Environment(phonons=3)
    with pytest.warns(PushgateWarning, match=r"too warm .* reaches 0\.17"):
        evaluate(gate, pulse("five-segments"), environment=warm)
    with pytest.warns(PushgateWarning, match="too warm"):
        sweep(tau="1 us", gate=gate, environment=warm)


@pytest.mark.parametrize("beat", [1.0, 0.996])
def test_the_third_order_cannot_mend_a_ruined_gate(beat):
    gate = replace(LOCKED.gate, wave=replace(LOCKED.gate.wave, beat=beat))
    with pytest.warns(PushgateWarning, match="anharmonic_error"):
        found = evaluate(gate, gate.gaussian(24), **COLD)
    assert found.anharmonic_error < -found.infidelity / 4
    assert 0.8 * found.infidelity < found.total_infidelity < found.infidelity
