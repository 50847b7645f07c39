"""What flips a branch of a Mølmer-Sørensen gate: the carrier, and a qubit that is off.

In the carrier's frame the gate is  R(Θ(T)) U (1 − iE) R(−Θ(0)),  with R a rotation about x and

    E = ∫ U†(t) [what `carrier` lists − ½ Σ_j δω_j cos Θ σ_z] U(t) dt.

The two rotations are taken exactly, and E to first order.
"""

import math
from typing import Any

import numpy as np

from pushgate.model import Complexes, Experiment, Floats
from pushgate.solvers.optical_phase import Arrays
from pushgate.solvers.weak import carrier
from pushgate.solvers.weak.flip_states import Flip, flipped_states
from pushgate.solvers.weak.motion import WeakMotion
from pushgate.solvers.weak.transitions import AFTER, BEFORE, SIGNS, Transitions

# Knots this far apart leave an error of about 1% in E.
_SPACING = 0.6
# The products of so many knots take seconds.
_MOST_IN_A_ROW = 1000
_IDENTITY = np.eye(16).reshape(4, 4, 4, 4)
_SIGMA_X = np.array([[0, 1j], [-1j, 0]])
# 1, and −i|β⟩⟨α| for each flip of one target and then of both.
_ONE, _BOTH = slice(1, 9), slice(9, 13)
_JUMPS = np.zeros((13, 4, 4), dtype=complex)
_JUMPS[0] = np.eye(4)
_JUMPS[np.arange(1, 13), [*AFTER.ravel(), 3, 2, 1, 0], [*BEFORE.ravel(), 0, 1, 2, 3]] = -1j


def flip_maps(experiment: Experiment, motion: WeakMotion, logs: Complexes) -> Arrays:
    """Return what each cause adds to the map of the gate whose log R is `logs`."""
    angles = motion.drive.carrier_angles
    flips, transitions = _causes(experiment, motion), Transitions(motion, _SPACING, _MOST_IN_A_ROW)
    gram, crossed = np.zeros((len(_JUMPS),) * 2, dtype=complex), np.zeros((8, 4), dtype=complex)
    gram[0, 0], overlaps, found = 1.0, np.exp(logs), {"carrier_map": 0j * _IDENTITY}
    last: Any = overlaps[..., None, None] * _IDENTITY
    before, after = _rotation(-angles[:, 0]), _rotation(angles[:, -1])
    states = flipped_states(motion, transitions, list(flips.values())) if flips else []
    steady, counted = None, np.zeros((2, 8, 8), dtype=complex)
    if not flips and angles.any():
        found["carrier_map"] = _whole_map(overlaps, gram, crossed, before, after) - last
    for name, flipped in zip(flips, states, strict=True):
        # Noise is off either way from shot to shot. The others have a mean, and add as amplitudes.
        if name == "noise_map":
            whole, ordered = flipped.products()
        else:
            steady = steady.plus(flipped) if steady else flipped
            whole, ordered = (products := np.array(steady.products())) - counted
            counted, arrived, ends = products, AFTER.reshape(4, 2), motion.displacements
            apart = transitions.doubled(ends - ends[arrived][:, :, None])
            crossed = steady.onto(apart, logs[arrived]).reshape(8, 4)
            gram[_ONE, 0] = crossed[np.arange(8), arrived.ravel()]
            crossed -= gram[_ONE, :1] * overlaps[arrived.ravel()]
        gram[_ONE, _ONE] += whole
        if name == "carrier_map":
            gram[_ONE, _ONE] += carrier.phonon_pairs(motion)
            gram[_BOTH, _BOTH], gram[_BOTH, 0] = carrier.double_flips(motion, transitions)
        else:
            # Its flips at different times do not commute, which turns the gate a little.
            rates, axes = np.linalg.eigh(
                np.einsum("ab,bik,ail->kl", ordered / 2j, _JUMPS[_ONE].conj(), _JUMPS[_ONE])
            )
            before = (axes * np.exp(-1j * rates)) @ axes.conj().T @ before
        gram[0] = gram[:, 0].conj()
        now = _whole_map(overlaps, gram, crossed, before, after)
        found[name], last = now - last, now
    return found


def _causes(experiment: Experiment, motion: WeakMotion) -> dict[str, Flip]:
    """Return what flips a branch in this experiment, by the name of its part of the map."""
    drive, noise, flips = motion.drive, experiment.noise, {}

    def off_by(detunings: Any) -> Flip:
        window = SIGNS[: len(drive.windows)] @ drive.windows
        value = np.reshape(detunings, (-1, 1)) / 2 * window * np.cos(drive.carrier_angles) + 0j
        return Flip(np.tile(value, (4, 1, 1)))

    if drive.system.profile.has_carrier and not experiment.is_rough:
        flips["carrier_map"] = carrier.single_flips(motion)
    if any(drive.system.qubit_offset):
        flips["offset_map"] = off_by(drive.system.qubit_offset)
    if rms := noise and noise.angular("qubit_frequency", experiment.gate):
        flips["noise_map"] = off_by(rms)
    return flips


def _whole_map(
    overlaps: Complexes, gram: Complexes, crossed: Complexes, before: Complexes, after: Complexes
) -> Complexes:
    """`gram` has ⟨E_b†E_a⟩ for the parts of _JUMPS, which stand between two rotations.

    `crossed` (8, 4) is what a flip shares with each branch through the loops that are left open.
    """
    mixed = np.tensordot(gram, _JUMPS.conj(), 1)
    # Its second order makes 1 − iE keep the norm.
    sizes, vectors = np.linalg.eigh(np.einsum("aik,ail->kl", mixed, _JUMPS))
    start = (vectors / np.sqrt(sizes)) @ vectors.conj().T @ before
    kets, bras = _JUMPS @ start, mixed @ start.conj()
    # The map from ρ_kl to ρ_ij, before the last rotation.
    shared = np.einsum("aj,aik->ijk", crossed, kets[_ONE])[..., None] * start.conj()[:, None]
    channel = overlaps[..., None, None] * np.einsum("aik,ajl->ijkl", kets, bras)
    channel += shared + shared.conj().transpose(1, 0, 3, 2)
    both = (after[:, None, :, None] * after.conj()[:, None]).reshape(16, 16)
    return (both @ channel.reshape(16, 16)).reshape(channel.shape)


def _rotation(angles: Floats) -> Complexes:
    first, second = (math.cos(x / 2) * np.eye(2) - 1j * math.sin(x / 2) * _SIGMA_X for x in angles)
    return (first[:, None, :, None] * second[:, None]).reshape(4, 4)
