"""What a design finds must not hang on luck."""

from dataclasses import replace

import numpy as np
import pytest

from pushgate import Gate, design, evaluate, read_setup, verify
from pushgate.control.design import DesignOptions, DesignRun
from pushgate.control.design.rivals import Rival
from pushgate.model import Experiment
from running import DATA

pytestmark = pytest.mark.filterwarnings("ignore::pushgate.errors.PushgateWarning")

PAIR = read_setup(DATA / "faults/mixed-pair.yaml")
CHAIN = read_setup(DATA / "slow/chain-15.yaml", count=4, targets=[1, 3], trap_frequency="0.5 MHz")
LIGHT_SHIFT = read_setup(DATA / "apparatus/light-shift.yaml")


def for_pair(duration="80 us", **options):
    options = {"environment": PAIR.environment, "modulation": "both"} | options
    return design(PAIR.gate, None, duration, "400 kHz", **options)


@pytest.mark.long
def test_a_shaped_phase_finds_the_far_mode_that_heats_less_and_its_error_is_real():
    result = for_pair()
    assert result.gate == PAIR.gate
    assert result.mode_shares[1] > 0.8
    motion = verify(PAIR.gate, result.pulse, environment=PAIR.environment)
    added = motion.schrodinger_infidelity - motion.model_infidelity
    assert max(result.budget.total_infidelity, result.budget.total_infidelity + added) < 6e-4


def test_a_long_pulse_on_a_far_mode_serves_as_a_start():
    """Its phase rises by more than half a turn from sample to sample."""
    first = for_pair("300 us", starts=2, splines=12)
    assert np.abs(np.diff(first.pulse.phase)).max() > np.pi
    again = for_pair("300 us", start=first.pulse, splines=12)
    assert again.mode_shares.argmax() == 1
    assert again.budget.total_infidelity < 1.05 * first.budget.total_infidelity


@pytest.mark.parametrize(
    ("gate", "duration", "bound", "options"),
    [
        (PAIR.gate, 300, 0.04, {"modulation": "both"}),
        (PAIR.gate, 300, 0.04, {"optimise_beat": True}),
        (CHAIN.gate, 250, 0.06, {"modulation": "phase"}),
        (Gate(1e-3), 12, 40, {}),
        (LIGHT_SHIFT.gate, 12, 3, {"modulation": "both", "optimise_beat": True}),
    ],
)
def test_more_starts_begin_with_those_that_fewer_have(gate, duration, bound, options):
    def starts(count):
        asked = DesignOptions(duration, bound, starts=count, splines=8, **options)
        return DesignRun(Experiment(gate, 0), asked).state()

    few, many = starts(3), starts(6)
    assert len(many["beat"]) > len(few["beat"])
    for name, values in few.items():
        np.testing.assert_array_equal(many[name][: len(values)], values)


@pytest.mark.parametrize("seed", range(3))
def test_more_starts_are_never_worse(seed):
    options = {"noise": CHAIN.noise, "modulation": "both", "splines": 10, "seed": seed, "target": 1}
    errors = [
        design(CHAIN.gate, 0, "60 us", "200 kHz", starts=count, **options).budget.total_infidelity
        for count in (1, 2, 4, 7, 14)
    ]
    assert errors == sorted(errors, reverse=True)


def test_a_run_among_rivals_ends_no_worse_than_any_and_stretches_one_of_another_duration():
    hot = replace(PAIR.environment, heating_rate=100)
    poor, good = (for_pair(environment=hot, modulation=m, starts=2) for m in ("amplitude", "both"))
    shorter, beat = for_pair("60 us", starts=2).pulse, PAIR.gate.wave.beat
    options = DesignOptions(
        good.pulse.end, 1.001 * max(good.pulse.peak, shorter.peak), modulation="both"
    )

    def among(*pulses):
        rivals = [Rival(each, beat) for each in pulses]
        list((run := DesignRun(Experiment(PAIR.gate, None, hot), options, 1, rivals)).advance())
        return evaluate(PAIR.gate, run.best_pulse(), environment=hot).total_infidelity

    assert poor.budget.total_infidelity > 4 * good.budget.total_infidelity
    assert among(poor.pulse, good.pulse) <= good.budget.total_infidelity * (1 + 1e-6)
    assert among(poor.pulse, shorter) < 1.2 * good.budget.total_infidelity
