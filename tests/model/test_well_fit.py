"""The well that is fitted to a spectrum, and the warning where none is."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from oracles import focus_oracle
from pushgate import Gate, PushgateWarning, Trap, Wave, evaluate
from pushgate.errors import InputError
from pushgate.model import resolve
from running import with_warnings

# A rough value along x, as a user might give it.
RADIAL = ["2.5 MHz", "3.3 MHz"]
MS = {"profile": "ms", "wave": Wave("177.5 nm", "2.93 MHz"), "direction": "x"}


def measured(omegas):
    return {"frequencies": [f"{each / math.tau} Hz" for each in omegas]}


def fitted(omegas, count=None, **keys):
    trap = Trap("171Yb+", count=count or len(omegas), well="fit", radial_frequencies=RADIAL)
    return trap.gate(modes=measured(omegas), **MS | keys)


def metres(gate):
    return resolve(gate).crystal.positions * gate.units.length_unit


@settings(max_examples=10)
@given(
    st.integers(4, 30), st.floats(-0.05, 1), st.floats(100, 600), st.randoms(use_true_random=False)
)
def test_a_chain_is_recovered_from_its_own_spectrum_in_any_order(count, quadratic, quartic, random):
    _, (omegas, vectors) = focus_oracle.modes(count, quadratic, quartic, 3e6)
    gate = fitted(random.sample(omegas.tolist(), count))
    assert metres(gate) == approx(
        focus_oracle.chain(count, quadratic, quartic)[0], rel=1e-5, abs=1e-12
    )
    assert np.abs((resolve(gate).crystal.vectors[0] * vectors).sum(axis=0)) == approx(1, abs=1e-8)
    assert gate.radial_frequencies[0] / gate.units.time_unit == approx(math.tau * 3e6)


@pytest.mark.parametrize(
    ("ions", "direction"),
    [
        (["138Ba+", *["171Yb+"] * 6, "138Ba+"], "x"),
        (["171Yb+", "138Ba+", "171Yb+", "171Yb+", "171Yb+"], "y"),
        (["40Ca+", "88Sr+", "40Ca+", "40Ca+", "88Sr+", "40Ca+"], "x"),
        (["40Ca+", "88Sr+", "40Ca+"], "z"),
        (["171Yb+"] * 3, "x"),
    ],
)
def test_mixed_and_short_chains_are_recovered(ions, direction):
    quartic = "900 V/mm^4" if len(set(ions)) > 1 else 0
    true = Trap(
        ions=ions,
        well={"quadratic": "0.8 V/mm^2", "quartic": quartic},
        radial_frequencies=["3 MHz", "3.3 MHz"],
    ).gate()
    axis, radial = "xyz".index(direction), ["3 MHz", "3.3 MHz", None]
    radial[axis] = "1 MHz"
    omegas = resolve(true).crystal.frequencies[axis] / true.units.time_unit
    trap = Trap(ions=ions, well="fit", radial_frequencies=radial[:2])
    gate = trap.gate(modes=measured(omegas), direction=direction)
    assert metres(gate) == approx(metres(true), rel=1e-5)
    assert resolve(gate).crystal.vectors == approx(resolve(true).crystal.vectors, abs=1e-5)


EVEN = focus_oracle.modes(15, 0.3, 400, 3e6)[1][0]


@pytest.mark.parametrize(
    ("omegas", "count", "words"),
    [
        (EVEN[1:], 15, "the 15 modes along one axis, got 14"),
        (EVEN, 13, "the 13 modes along one axis, got 15"),
        (np.delete(EVEN, 6), 14, r"no quartic well explains .* by \S+ kHz rms"),
        (np.linspace(EVEN[0], EVEN[-1], 15), 15, "no quartic well explains"),
        ([EVEN[0]] * 6, 6, "6 different modes"),
    ],
)
def test_a_list_that_cannot_be_the_spectrum_is_refused(omegas, count, words):
    with pytest.raises(InputError, match=words):
        fitted(omegas, count)


def test_a_fit_says_what_it_lacks():
    trap = Trap("171Yb+", count=15, well="fit")
    with pytest.raises(InputError, match="needs the measured spectrum"):
        trap.gate()
    with pytest.raises(InputError, match="along x needs radial_frequencies"):
        trap.gate(modes=measured(EVEN), **MS)
    with pytest.raises(InputError, match="no units until it is fitted"):
        trap.time("1 µs")


def test_a_poor_fit_draws_a_warning():
    with pytest.warns(PushgateWarning, match="best quartic well does not explain .* calibrate"):
        fitted(EVEN + math.tau * 7e3 * (np.arange(15) == 6))


def test_a_harmonic_trap_warns_only_of_a_spectrum_that_it_does_not_explain():
    trap = Trap("171Yb+", "0.2 MHz", count=15, radial_frequencies=["3 MHz", "3.3 MHz"])
    own = resolve(trap.gate()).crystal.frequencies[0] / trap.time_unit
    assert not with_warnings(trap.gate, modes=measured(own + math.tau * 4e3), **MS)[1]
    said = with_warnings(trap.gate, modes=measured(EVEN), **MS)[1]
    assert f"{(EVEN - own).std() / math.tau / 1e3:.3g} kHz rms" in said
    assert "`well: fit`" in said


def test_the_uncertainty_of_the_angle_is_that_of_chains_that_the_well_only_nearly_explains():
    """Each ion's radial frequency is off by a few 100 Hz, as patches of charge would make it."""
    random, count, mass = np.random.default_rng(0), 9, focus_oracle.YTTERBIUM
    _, springs = focus_oracle.chain(count, 0.8, 900)
    errors, stated = [], []
    for _ in range(12):
        own = math.tau * (3e6 + 600 * random.normal(size=count))
        squares, vectors = np.linalg.eigh(np.diag(own**2) - springs / mass)
        omegas, targets = np.sqrt(squares), sorted(random.choice(count, 2, replace=False) + 1)
        etas = (
            math.tau
            / 177.5e-9
            * vectors
            * np.sqrt(focus_oracle.constants.hbar / (2 * mass * omegas))
        )
        beat = f"{omegas[4:6].mean() / math.tau} Hz"
        true = Gate(
            modes=measured(omegas) | {"lamb_dicke": etas.T.tolist()},
            targets=targets,
            profile="ms",
            wave=Wave(beat=beat),
        )
        gate = fitted(omegas, targets=targets, wave=Wave("177.5 nm", beat))
        found, real = (evaluate(g, g.flat("150 µs", "10 µs", "30 kHz"), 0) for g in (gate, true))
        errors.append(abs(real.gate_phase / found.gate_phase - 1))
        stated.append(found.angle_uncertainty)
    ratios = np.divide(errors, stated)
    assert 0.5 < np.sqrt(np.mean(ratios**2)) < 2
