"""Rest positions and normal modes, and the setups that are refused."""

import json
import math
import re
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from pushgate import Environment, Gate, PushgateError, Trap, Wave, read_setup
from pushgate.model.environment import check_setup, fixed_phonons
from pushgate.model.system import resolve
from running import DATA

APPARATUS = DATA / "apparatus"


def string(count, radial=None):
    return Trap("40Ca+", "1 MHz", count=count, radial_frequencies=radial)


def test_three_ions():
    assert resolve(string(3).gate()).modes.frequencies ** 2 == approx([1, 3, 5.8])


def test_five_ions():
    ions = resolve(string(5).gate()).crystal
    assert ions.frequencies[0] ** 2 == approx([1, 3, 5.818, 9.332, 13.475], abs=5e-4)
    scaled = ions.positions / ions.coulomb ** (1 / 3)
    assert scaled == approx([-1.7429, -0.8221, 0, 0.8221, 1.7429], abs=5e-5)


def test_beryllium_with_magnesium():
    megahertz = 2.69 * np.sort(
        resolve(read_setup(APPARATUS / "mixed-3d.yaml").gate).modes.frequencies
    )
    assert megahertz == approx([1.9037, 3.5329, 4.0356, 4.6813, 11.0292, 12.1132], abs=1e-4)


@pytest.mark.parametrize(("count", "limit"), [(2, 1), (3, 1.5492), (5, 2.4975), (10, 4.5957)])
def test_a_line_buckles_below_its_limit_and_says_what_it_needs(count, limit):
    string(count, [f"{limit + 1e-4} MHz", "9 MHz"])
    with pytest.raises(PushgateError, match="zigzag") as refusal:
        string(count, [f"{limit - 1e-4} MHz", "9 MHz"])
    assert float(re.search(r"above (\S+) MHz", str(refusal.value))[1]) == approx(limit, abs=1e-4)


@given(st.integers(2, 200), st.floats(1e-6, 50), st.booleans())
def test_the_forces_on_resting_ions_cancel(count, epsilon, common_well):
    ions = resolve(Gate(epsilon=epsilon, masses=[1] * count, common_well=common_well)).crystal
    gaps = ions.positions[:, None] - ions.positions + np.diag(np.full(count, np.inf))
    repulsion = ions.coulomb * (np.sign(gaps) / gaps**2).sum(axis=1)
    pull = ions.positions if common_well else ions.offsets
    assert pull == approx(repulsion, abs=1e-10 * np.abs(repulsion).max())
    assert (np.diff(ions.positions) > 0).all()


@pytest.mark.parametrize("name", ["mixed-3d.yaml", "string-10.yaml"])
def test_a_gate_survives_json(name):
    gate = read_setup(APPARATUS / name).gate
    assert Gate(**json.loads(json.dumps(asdict(gate)))) == gate


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: string(201), "count must be a whole number from 2 to 200"),
        (lambda: string(4).gate(targets=[2, 5]), r"counted from 1 to 4, got \[2, 5\]"),
        (lambda: string(4).gate(targets=[2, 2]), "two different ions"),
        (lambda: string(2).gate(direction="x"), "Give radial_frequencies"),
        (lambda: string(2).gate(direction=[0, 0, 0]), "direction must not be zero"),
        (lambda: string(2).gate(signs=[1, 2]), "1 or -1"),
        (lambda: string(2).gate(profile="wave"), "needs a wave with a period"),
        (lambda: string(2).gate(profile="wave", wave={"beat": "1 MHz"}), "needs a period"),
        (lambda: string(2).gate(wave=Wave("300 nm")), "needs profile: wave"),
        (lambda: string(2).gate(1e-3, profile="wave", wave=Wave("300 nm")), "G must be 0"),
        (lambda: string(2, [3, 4]), "radial_frequencies needs a unit"),
        (lambda: Wave("300 nm", phase="90 nm"), "radians, .* or random"),
        (lambda: Gate(profile="wave", wave=Wave("300 nm")), "period has a unit"),
        (lambda: Trap("40Ca+", "1 MHz", ions=["40Ca+"] * 2), "not both"),
        (
            lambda: Trap(
                ions=["9Be+", "171Yb+"], trap_frequency="1 MHz", radial_frequencies=["2 MHz"] * 2
            ),
            "ion 2, 19 times as heavy as the first, is not confined",
        ),
        (lambda: check_setup(string(2).gate(profile="beam"), None), "needs the waist"),
        (lambda: check_setup(Gate(), Environment(scattering=1e-6)), "scattering needs the waist"),
        (lambda: Environment(heating_rate="-5 /s"), "heating_rate must be at least 0"),
        (lambda: Environment(qubit_coherence_time="5 MHz"), "unit of time"),
        (lambda: Environment(spectra={"feild": 1}), "did you mean field"),
        (lambda: Environment(spectra={"field": ([2, 1], [1, 1])}), "must be at least 0 and rise"),
        (lambda: Environment(spectra={"field": ([1, 2], [1, -1])}), "densities .* at least 0"),
        (lambda: check_setup(string(3).gate(), Environment(phonons=[1, 2])), "each of the 3 modes"),
        (
            lambda: check_setup(string(2).gate(), Environment(motional_coherence_time=0.2)),
            "motional_coherence_time needs a unit",
        ),
    ],
)
def test_bad_setups_name_the_cause(build, message):
    with pytest.raises(PushgateError, match=message):
        build()


def test_phonons_are_listed_by_rising_frequency():
    gate = read_setup(APPARATUS / "pair-3d.yaml").gate
    fixed = fixed_phonons(gate, Environment(phonons=[0, 1, 2, 3, 4, 5]))
    assert fixed.argsort().tolist() == resolve(gate).modes.frequencies.argsort().tolist()
    by_axis = fixed_phonons(gate, Environment(phonons={"radial": 6}))
    assert by_axis == approx([6, 6, 6, 6, math.nan, math.nan], nan_ok=True)


def test_scattering_from_a_linewidth_and_a_detuning():
    given = {"linewidth": "21.6 MHz", "detuning": "-1.44 THz"}
    assert Environment(scattering=given).scattering == approx(1.5e-5)
