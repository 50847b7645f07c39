"""Quartic wells, against a chain that is found by minimising its energy."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from oracles import crystal_oracle, focus_oracle
from pushgate import Environment, Gate, GaussianPulse, Trap, Wave, evaluate, read_setup, verify
from pushgate.errors import InputError, UnstableError
from pushgate.model import resolve
from pushgate.model.noise import retuned
from running import DATA

RADIAL = ["3 MHz", "3.3 MHz"]


def well(quadratic, quartic):
    return {"quadratic": f"{quadratic} V/mm^2", "quartic": f"{quartic} V/mm^4"}


def spacings(trap):
    return 1e6 * trap.length_unit * np.diff(resolve(trap.gate()).crystal.positions)


def hertz(gate):
    return resolve(gate).crystal.frequencies / (math.tau * gate.units.time_unit)


def test_the_even_chain_of_fifteen():
    setup = read_setup(DATA / "laboratory/even-15.yaml")
    assert spacings(setup.trap)[[0, 6, 7, 13]] == approx([5.589, 4.510, 4.510, 5.589], abs=5e-4)
    assert hertz(setup.gate)[2, 0] == approx(179.32e3, abs=5)
    assert 1 / (math.tau * setup.trap.time_unit) == approx(hertz(setup.gate)[2, 0])


@given(st.integers(2, 14), st.floats(-0.25, 2), st.floats(300, 1000))
def test_positions_and_modes_are_those_of_the_least_energy(count, quadratic, quartic):
    quadratic = max(quadratic, -0.02 * count)
    trap = Trap("171Yb+", count=count, well=well(quadratic, quartic), radial_frequencies=RADIAL)
    positions, _ = focus_oracle.chain(count, quadratic, quartic)
    assert spacings(trap) == approx(1e6 * np.diff(positions), rel=1e-7)
    axial, radial = focus_oracle.modes(count, quadratic, quartic, 3e6)
    assert hertz(trap.gate())[[2, 0]] == approx(
        np.array([axial[0], radial[0]]) / math.tau, rel=1e-6
    )


def test_without_a_quartic_term_it_is_the_harmonic_trap():
    ions = {"ions": ["40Ca+", "43Ca+", "40Ca+"], "radial_frequencies": RADIAL}
    traps = [Trap(well={"quadratic": "2 V/mm²", "quartic": 0}, **ions)]
    mass = 39.96204 * focus_oracle.constants.u
    traps.append(
        Trap(trap_frequency=f"{math.sqrt(4e6 * focus_oracle.CHARGE / mass)} rad/s", **ions)
    )
    environment = Environment(heating_rate=100)
    one, other = (
        evaluate(t.gate(1e-3), GaussianPulse(4, 1), 1, environment=environment) for t in traps
    )
    for name in ("gate_phase", "breathing_error", "heating_error"):
        assert getattr(one, name) == approx(getattr(other, name), rel=1e-5)


@pytest.mark.parametrize("quartic", [1e-300, -1e-300, 1e-9, -1e-9])
def test_a_tiny_quartic_term_changes_nothing(quartic):
    bent, plain = (Trap("171Yb+", count=15, well=well(0.3, each)) for each in (quartic, 0))
    assert spacings(bent) == approx(spacings(plain), rel=1e-9)


@pytest.mark.parametrize("count", [2, 3, 4, 5, 7, 15, 32])
def test_a_spacing_gives_the_most_even_chain(count):
    trap = Trap("171Yb+", count=count, well={"spacing": "4.5 µm"})
    inner = slice(1, -1) if count > 5 else slice(None)
    found = spacings(trap)[inner]
    assert found.mean() == approx(4.5)
    if count <= 7:
        assert found == approx(4.5, rel=1e-5)
        return
    own = trap.gate().well
    for factor in (0.98, 1.02):
        nearby = replace(trap.gate(), well=replace(own, quadratic=own.quadratic + 1 - factor))
        gaps = np.diff(resolve(nearby).crystal.positions)[inner]
        assert gaps.std() / gaps.mean() > found.std() / found.mean()


@pytest.mark.parametrize(
    ("terms", "words"),
    [((0.3, -400), "does not confine the 15 ions"), ((-3, 400), "splits the 15 ions into two")],
)
def test_a_well_that_holds_no_chain_is_refused_with_what_would(terms, words):
    with pytest.raises(UnstableError, match=words) as refusal:
        Trap("171Yb+", count=15, well=well(*terms))
    least = [float(x) for x in re.findall(r"above (\S+) V", str(refusal.value))]
    for term, limit in enumerate(least):
        enough, short = list(terms), list(terms)
        enough[term], short[term] = limit + 0.01 * abs(limit), limit - 0.01 * abs(limit)
        assert spacings(Trap("171Yb+", count=15, well=well(*enough))).min() > 0
        with pytest.raises(UnstableError):
            Trap("171Yb+", count=15, well=well(*short))
    assert len(least) == 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"well": well(-1, 0)}, "a quadratic or a quartic above 0"),
        ({"well": {"spacing": "1.5 µm"}}, "above 5.04.* MHz.*buckle.*softer well"),
        ({"well": {"spacing": "4.5 m"}}, "well.spacing must be from .* got '4.5 m'"),
        ({"well": {"spacing": 4.5}}, "well.spacing needs a unit"),
        ({"well": {"quadratic": "0.3 V/mm^2"}}, "together, or spacing alone, got quadratic"),
        ({"well": well(1, 1) | {"quartic": "4 V/mm^2"}}, "well.quartic must be .* '400 V/mm.4'"),
        ({"well": "even"}, "well must be fit, or a section"),
        ({"well": well(1, 1), "trap_frequency": "1 MHz"}, "either well or trap_frequency"),
        ({"well": well(1, 1), "distance": "5 µm"}, "either well or distance"),
    ],
)
def test_bad_wells_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        Trap("171Yb+", count=15, radial_frequencies=RADIAL, **keys)


def test_what_cannot_follow_a_quartic_well_says_so():
    gate = Trap("40Ca+", well=well(-1, 1e5)).gate(0.0)
    with pytest.raises(InputError, match="harmonic wells"):
        verify(gate, GaussianPulse(3, 1), 0)
    hill = Trap("40Ca+", count=3, well=well(-1, 1e5)).gate(0.0)
    with pytest.raises(InputError, match="hill in the middle"):
        evaluate(
            hill, GaussianPulse(3, 1), 0, environment=Environment(spectra={"trap_frequency": 1e-12})
        )


@pytest.mark.parametrize(
    "keys",
    [
        {"masses": (1, 1)},
        {"masses": (1, 1.4, 0.8), "radial_frequencies": (4, 5), "direction": (1, 0, 1)},
    ],
)
def test_the_gaussian_model_follows_the_whole_well(keys):
    gate = Gate(
        0.01,
        epsilon=2,
        a_over_d=0.03,
        common_well=True,
        well={"quadratic": 0.2, "quartic": 4e-4},
        **keys,
    )
    pulse = GaussianPulse(2.0, 0.7)
    expected = crystal_oracle.budget(gate, pulse, 0.5)
    found = evaluate(gate, pulse, 0.5)
    assert found.gate_phase == approx(expected["gate_phase"], rel=1e-7)
    for name in ("sloshing_error", "breathing_error", "infidelity"):
        assert getattr(found, name) == approx(expected[name], rel=1e-4)


def test_both_models_agree_on_a_slow_gate():
    wave = Wave("2 µm", mode=1, detuning="25 kHz", between=0)
    gate = Trap("40Ca+", well=well(10, 3e5)).gate(profile="wave", weights=[-1, 1], wave=wave)
    pulse = gate.flat("42 µs", "2 µs")
    weak, gaussian = (evaluate(gate, pulse, 0, model=name) for name in ("weak", "gaussian"))
    assert weak.gate_phase == approx(gaussian.gate_phase, rel=2e-3)


def test_noise_in_the_trap_frequency_scales_the_whole_well():
    def gate(ratio):
        trap = Trap("171Yb+", count=5, well=well(0.3 * ratio**2, 4000 * ratio**2))
        return trap.gate(profile="wave", wave=Wave("280 nm"), focus={"waist": "1 µm"})

    shot, stiffer = retuned(gate(1), 1.01), gate(1.01)
    unit = gate(1).units.length_unit / 1.01**0.5 / stiffer.units.length_unit
    positions = [resolve(each).crystal.positions for each in (shot, stiffer)]
    assert positions[0] * unit == approx(positions[1], rel=1e-8)
    assert shot.focus.waist * unit == approx(stiffer.focus.waist)
