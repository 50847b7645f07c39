"""Kerr constants against exact diagonalisation of the whole Coulomb potential."""

import itertools
import math

import numpy as np
import pytest

from pushgate import Trap
from pushgate.model.crystal import build_crystal
from pushgate.model.equilibrium import HARMONIC, Well
from pushgate.model.kerr import kerr_constants
from pushgate.model.system import resolve


def line(masses, radial=None, coulomb=2e6, distance=None, well=HARMONIC):
    return build_crystal(masses, radial, coulomb, distance, "trap", well=well)


def diagonalised(ions, kept, levels):
    """Return ∂²E/∂n∂n of the modes `kept`, on a grid of `levels` points for each of them."""
    frequencies, vectors = ions.modes.frequencies[kept], ions.modes.vectors[:, kept]
    nodes, to_fock = np.linalg.eigh(np.diag(np.sqrt(np.arange(1, levels) / 2), -1))
    states = np.array(list(itertools.product(range(levels), repeat=len(kept))))
    moved = (nodes[states] / np.sqrt(frequencies) @ vectors.T).reshape(
        -1, len(ions.axes), ions.count
    )
    beyond_harmonic = np.zeros(len(states), np.longdouble)
    for i, j in itertools.combinations(range(ions.count), 2):
        gap = np.longdouble(ions.positions[j] - ions.positions[i])
        strain = (moved[..., j] - moved[..., i]) / gap
        along, across = strain[:, -1], np.sum(strain[:, :-1] ** 2, axis=1)
        whole = ((1 + along) ** 2 + across) ** -0.5
        beyond_harmonic += ions.coulomb / gap * (whole - 1 + along - along**2 + across / 2)
    beyond_harmonic += ions.quartic * (moved[:, -1] ** 3 * (4 * ions.positions + moved[:, -1])).sum(
        1
    )
    # States of many phonons are too far away to matter.
    few = states[states.sum(axis=1) < levels]
    basis = np.ones((len(few), len(states)))
    for mode in range(len(kept)):
        basis *= to_fock[np.ix_(few[:, mode], states[:, mode])]
    hamiltonian = np.diag(few @ frequencies) + basis * beyond_harmonic.astype(float) @ basis.T
    energies, eigenstates = np.linalg.eigh(hamiltonian)

    def energy(*excited):
        phonons = np.bincount(excited, minlength=len(kept)) if excited else 0
        return energies[np.abs(eigenstates[(few == phonons).all(axis=1)]).argmax()]

    modes = range(len(kept))
    return np.array(
        [[energy(a, b) - energy(a) - energy(b) + energy() for b in modes] for a in modes]
    )


@pytest.mark.parametrize(
    ("ions", "kept"),
    [
        (line((1, 1)), [0, 1]),
        (line((1, 2.7)), [0, 1]),
        (line((1, 0.6), distance=150.0), [0, 1]),
        (line((1, 1), (2.33, 2.39)), [0, 2, 5]),
        (line((1, 1.3), (3.1, 3.7)), [0, 1, 4, 5]),
        (line((1, 1, 1)), [0, 1, 2]),
        (line((1, 1.8, 0.7)), [0, 1, 2]),
        # The modes left out cannot be reached from these by one cubic term.
        (line((1, 1, 1), (3.3, 3.9)), [0, 1, 7, 8]),
        (line((1, 1, 1), (3.3, 3.9)), [3, 4, 7, 8]),
        (line((1, 1), well=Well(-0.2, 3e-5)), [0, 1]),
        (line((1, 1.8, 0.7), well=Well(0.2, 2e-5)), [0, 1, 2]),
        (line((1, 1.3), (3.1, 3.7), well=Well(0.1, 4e-5)), [0, 1, 4, 5]),
    ],
)
def test_shifts_are_those_of_exact_diagonalisation(ions, kept):
    exact = diagonalised(ions, kept, 7)
    shifts = kerr_constants(ions).shifts[np.ix_(kept, kept)]
    assert np.abs(exact).max() > 1e-7
    # Where second order gives zero, the next order is left.
    np.testing.assert_allclose(shifts, exact, rtol=0.01, atol=1e-4 * np.abs(exact).max())


def test_rocking_phonons_lower_the_stretch_mode_of_calcium():
    trap = Trap("40Ca+", "1.716 MHz", radial_frequencies=["4 MHz", "4.1 MHz"])
    shifts = kerr_constants(resolve(trap.gate()).crystal).shifts * 1.716e6
    assert shifts[5, [0, 2]] == pytest.approx([-16.37, -15.7], abs=0.05)
    assert np.abs(shifts[[1, 3, 4]]).max() < 1e-9, "a centre of mass feels no Coulomb force"


def test_a_long_chain_is_computed_once():
    ions = line((1,) * 30, (20.0, 21.0))
    shifts = kerr_constants(ions).shifts
    assert kerr_constants(ions).shifts is shifts
    np.testing.assert_allclose(shifts, shifts.T, atol=1e-12 * np.abs(shifts).max())
    assert np.abs(shifts[[29, 59, 60]]).max() < 1e-9 * np.abs(shifts).max()


def test_a_stretch_phonon_that_splits_into_two_rocking_ones_is_named():
    # The rocking mode along x is at √(7/4 − 1), half the stretch mode's √3.
    constants = kerr_constants(line((1, 1), (math.sqrt(7 / 4), 3.0)))
    assert np.isfinite(constants.shifts).all()
    found = constants.resonance(np.zeros(6), [5])
    assert found.modes == (5, 0, 0)
    assert abs(found.detuning) < 1e-12 and math.isfinite(found.mixing)
    assert constants.resonance(np.zeros(6), [4]) is None
    assert constants.resonance(np.zeros(6), []) is None
    assert constants.resonance(np.zeros(6), [5], duration=1.0) is None


def test_the_resonance_is_named_before_perturbation_theory_is_far_off():
    named = []
    for offset in (1e-1, 3e-2, 1e-2, 3e-3):
        ions = line((1, 1), (math.sqrt(7 / 4) + offset, 3.0))
        constants = kerr_constants(ions)
        off = abs(constants.shifts[5, 0] / diagonalised(ions, [0, 5], 9)[1, 0] - 1)
        named.append(constants.resonance([1, 0, 0, 0, 0, 0], [5]) is not None)
        assert named[-1] or off < 0.2
    assert named[-1] and not named[0]


def test_phonons_widen_a_resonance():
    constants = kerr_constants(line((1, 1), (math.sqrt(7 / 4) + 0.1, 3.0)))
    driven = np.arange(6) == 5
    assert constants.resonance(np.zeros(6), driven) is None
    assert constants.resonance([30, 0, 0, 0, 0, 0], driven).modes == (5, 0, 0)


def test_degenerate_modes_that_do_not_couple_are_no_resonance():
    # The radial centres of mass are at twice the axial one, and the rocking modes at √3.
    constants = kerr_constants(line((1, 1), (2.0, 2.0)))
    assert np.isfinite(constants.shifts).all()
    assert constants.resonance(np.ones(6), np.arange(6)) is None
