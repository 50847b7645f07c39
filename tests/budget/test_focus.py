"""The error of a focused beam, against classical shots and closed forms."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import constants

import pushgate
from oracles import focus_oracle
from pushgate import Environment, Trap, Wave, evaluate, read_pulse, read_setup
from pushgate.errors import InputError
from pushgate.model import DesignOptions, Experiment, rabi_unit
from pushgate.solvers.choice import for_design
from running import DATA, with_warnings

FOLDER = DATA / "laboratory"
AXIAL, RADIAL = focus_oracle.modes(15, 0.3, 400, 3e6)
PAIR = Trap("171Yb+", "0.4 MHz", radial_frequencies=["3 MHz", "3.3 MHz"])


def hot(axial):
    return Environment(phonons={"axial": axial, "radial": 0.1})


def added_in_shots(gate, pulse, phonons=200):
    """Return the mean infidelity of the chain of 15 in its focus, and that without one."""
    times = (np.arange(1600) + 0.5) / 1600 * (pulse.end - pulse.start)
    envelope = math.tau * rabi_unit(gate) * pulse(times) * np.exp(1j * pulse.phase_at(times))
    times, offset = times * gate.units.time_unit, gate.focus.offset * gate.units.length_unit
    factors = focus_oracle.rabi_factors(AXIAL, phonons, [4, 8], 870e-9, offset, times, 4096)
    drive = (RADIAL, 0.1, [4, 8], 177.5e-9, 2.93e6, times, envelope)
    return [focus_oracle.gate_error(*drive, each) for each in (factors, np.ones((2, 1, 1600)))]


@pytest.mark.parametrize(
    ("name", "phonons", "reference"),
    [("even-15", 200, 2.254e-4), ("off-centre-15", 200, 6.014e-4), ("off-centre-15", 3000, None)],
)
def test_the_term_is_that_of_classical_shots(name, phonons, reference):
    gate = read_setup(FOLDER / f"{name}.yaml").gate
    pulse = read_pulse(FOLDER / "pulse-15.csv", gate=gate)
    budget, said = with_warnings(evaluate, gate, pulse, environment=hot(phonons))
    lit, steady = added_in_shots(gate, pulse, phonons)
    assert budget.focus_error == approx(lit - steady, rel=0.06)
    assert reference is None or budget.focus_error == approx(reference, rel=0.03)
    assert "gives the carrier sidebands" in said and "first order is not enough" not in said
    paulis = budget.channel.pauli_errors_by_source["focus_error"]
    assert 0.8 * (paulis["YI"] + paulis["IY"] + paulis["YY"]) == approx(budget.focus_error)


@pytest.mark.long
def test_a_design_withstands_the_focus_also_in_shots():
    setup = read_setup(FOLDER / "off-centre-15.yaml")
    options = {"environment": setup.environment, "modulation": "both"}
    found = pushgate.design(setup.gate, None, "250 µs", "150 kHz", **options)
    budget, said = with_warnings(evaluate, found.gate, found.pulse, environment=setup.environment)
    assert budget.total_infidelity < 1.8e-4 and not said
    lit, _ = added_in_shots(found.gate, found.pulse)
    assert lit + budget.total_infidelity - budget.focus_error < 1.8e-4


def pair_gate(**keys):
    wave = Wave("177.5 nm", mode=4, loops=4, between=0 if keys.get("profile") else None)
    return PAIR.gate(**{"profile": "ms", "wave": wave, "direction": "x"} | keys)


@pytest.mark.parametrize(
    ("keys", "model"),
    [
        ({}, "weak"),
        ({"repeat": 3}, "weak"),
        ({"angle": "pi/4"}, "weak"),
        ({"profile": "wave", "weights": [-1, 1], "echo": True}, "weak"),
        ({"profile": "wave", "weights": [-1, 1]}, "gaussian"),
    ],
)
def test_the_angle_costs_what_the_closed_form_says(keys, model):
    gate = pair_gate(focus={"waist": "3 µm"}, **keys)
    pulse = gate.flat("300 µs", "10 µs")
    budget, _ = with_warnings(evaluate, gate, pulse, environment=hot(100), model=model)
    omegas = math.tau * 0.4e6 * np.sqrt([1, 3])
    squares = constants.hbar * 100.5 / (focus_oracle.YTTERBIUM * omegas) / 3e-6**2
    paulis = budget.channel.pauli_errors_by_source["focus_error"]
    # The weak model's phase has the weakening by the packet's width, as the term has.
    expected = (evaluate(gate, pulse, environment=hot(0)).gate_phase / 4) ** 2 * (squares**2).sum()
    assert paulis["YY"] + paulis["ZZ"] == approx(expected, rel=0.03)


@pytest.mark.long
def test_the_carriers_sidebands_are_those_of_the_whole_hamiltonian():
    """The beat lies at twice the stretch mode, so that the focus drives the carrier."""
    stretch = 1.6546e6  # Both radial modes then close their loops.
    trap = Trap("171Yb+", f"{stretch / 3**0.5} Hz", radial_frequencies=["3.3292 MHz", "4 MHz"])
    wave = Wave("177.5 nm", f"{2 * stretch} Hz")
    gate = trap.gate(profile="ms", wave=wave, direction="x", focus={"waist": "2 µm"})
    pulse = pushgate.correct_phase(gate, gate.flat("52.5 µs", "2.5 µs")).pulse
    budget, said = with_warnings(evaluate, gate, pulse, environment=hot(200))
    times = (np.arange(2520) + 0.5) / 2520 * pulse.end
    rabi, times = math.tau * rabi_unit(gate) * pulse(times), times * gate.units.time_unit
    axial = math.tau * stretch * np.sqrt([1 / 3, 1]), np.array([[1, -1], [1, 1]]) / 2**0.5
    factors = focus_oracle.rabi_factors(axial, 200, [0, 1], 2e-6, 0, times, 128)
    drive = rabi * np.cos(math.tau * 2 * stretch * times)
    added = focus_oracle.error_with_carrier(math.tau * 3.3292e6, 0.0746, times, drive, factors)
    assert added > 20 * budget.focus_error
    assert added < float(re.search(r"adds up to about (\S+),", said)[1]) < 2 * added


def test_a_wide_spread_of_the_rabi_frequency_draws_a_warning():
    gate = pair_gate(focus={"waist": "200 nm"})
    _, said = with_warnings(evaluate, gate, gate.flat("300 µs", "10 µs"), environment=hot(300))
    assert "changes the Rabi frequency by" in said


def test_the_neighbours_light_follows_from_the_waist_unless_it_is_given():
    trap = Trap(
        "171Yb+", count=5, well={"spacing": "4.5 µm"}, radial_frequencies=["3 MHz", "3.3 MHz"]
    )
    keys = {
        "profile": "ms",
        "wave": Wave("177.5 nm", "3.02 MHz"),
        "direction": "x",
        "targets": [1, 4],
    }

    def budget(**more):
        gate = trap.gate(**keys | more)
        return evaluate(gate, gate.flat("110 µs", "10 µs"), environment=hot(1))

    wide = {"waist": "2.5 µm"}
    given = budget(crosstalk=math.exp(-((4.5 / 2.5) ** 2))).crosstalk_error
    assert budget(focus=wide).crosstalk_error == approx(given, rel=1e-4) and given > 1e-4
    assert budget(focus=wide, crosstalk=0).crosstalk_error == 0
    assert (
        budget(focus=wide, crosstalk=0.01).crosstalk_error == budget(crosstalk=0.01).crosstalk_error
    )
    moved = [budget(focus=wide | {"offset": f"{sign}0.5 µm"}, targets=[1, 2]) for sign in "+-"]
    assert moved[0].crosstalk_error / moved[1].crosstalk_error == approx(
        math.exp(8 * 4.5 * 0.5 / 2.5**2), rel=1e-3
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"focus": {"offset": "1 nm"}}, "focus needs a waist"),
        ({"focus": {"waist": 870}}, "focus.waist needs a unit"),
        ({"focus": {"waist": "-1 µm"}}, "focus.waist must be above 0.*'-1 µm'"),
        ({"focus": {"waist": "1 µm", "offset": "150 µm"}}, "within 2 waists.*'150 µm'"),
        ({"focus": "870 nm"}, "focus must be a section"),
        (
            {"focus": {"waist": "1 µm"}, "profile": "polynomial", "wave": None},
            "needs profile: wave",
        ),
    ],
)
def test_a_bad_focus_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        pair_gate(**keys)


def test_verify_leaves_the_focus_out_on_both_sides():
    keys = {"profile": "ms", "wave": Wave("729 nm", mode=1, loops=1)}
    gate = Trap("40Ca+", "1.2 MHz").gate(focus={"waist": "60 nm", "offset": "30 nm"}, **keys)
    pulse = gate.flat("25 µs", "2.5 µs")
    found, said = with_warnings(pushgate.verify, gate, pulse, 0)
    budget = evaluate(gate, pulse, 0)
    assert "focus is left out on both sides" in said and budget.focus_error > 1e-5
    assert found.model_infidelity == approx(budget.total_infidelity - budget.focus_error)


@pytest.mark.parametrize(("microseconds", "is_slow"), [(1.6, False), (20, True)])
def test_a_focus_leaves_a_fast_gate_to_the_gaussian_fit(microseconds, is_slow):
    trap, wave = Trap("43Ca+", "1.9243 MHz"), Wave("280.7 nm", "2 MHz", "random", "pi")
    gate = trap.gate(profile="wave", weights=[-1, 1], wave=wave, focus={"waist": "30 µm"})
    options = DesignOptions(trap.time(f"{microseconds} µs"), 30)
    assert for_design(Experiment(gate, 0), options)[1] == is_slow


def test_measured_couplings_know_no_axial_motion():
    gate = read_setup(FOLDER / "one-mode.yaml").gate
    with pytest.raises(InputError, match=r"focus needs the axial motion.*well: fit"):
        replace(gate, focus={"waist": "870 nm"})
