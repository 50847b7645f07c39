"""The errors that flip a branch of a Mølmer-Sørensen gate: the carrier, and a qubit that is off.

In the carrier's frame the gate is  R(Θ(T)) U (1 − iE) R(−Θ(0)),  with R a rotation about x and

    E = Σ_j ∫ U†(t) [Ω cos ϑ sin Θ sin X_j + ½ δω cos Θ] σ_z U(t) dt.

The two rotations are taken exactly, and E to first order. The integrand is split among the nearest
knots with cubic B-splines, and each share is a state of at most one quantum about its knot.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pushgate.dynamics.weak.motion import WeakMotion
from pushgate.fidelity.optical_phase import Arrays
from pushgate.fidelity.signals import PARITIES
from pushgate.fidelity.terms import CONTRASTS
from pushgate.fidelity.weak.transitions import (
    AFTER,
    BEFORE,
    SIGNS,
    Transitions,
    both_signs,
    coherent_overlaps,
)
from pushgate.model.arrays import Complexes, Floats
from pushgate.model.experiment import Experiment

# Knots this far apart leave an error of about 1% in E.
_SPACING = 0.5
_AMPLITUDES_AT_A_TIME = 2**17
_SIGMA_X = np.array([[0, 1j], [-1j, 0]])
# 1, and −i|β⟩⟨α| for each transition.
_JUMPS = np.zeros((9, 4, 4), dtype=complex)
_JUMPS[0], _JUMPS[np.arange(1, 9), AFTER.ravel(), BEFORE.ravel()] = np.eye(4), -1j


class Flip(NamedTuple):
    """The operator value + slope · δX that flips each target, by branch: (4, 2, nodes) each."""

    value: Floats
    slope: Floats | None = None


class Outcome(NamedTuple):
    infidelity: float
    bell_state_error: float
    state: Complexes  # what becomes of 00, in the basis of the branches


def flip_errors(experiment: Experiment, motion: WeakMotion, overlaps: Complexes) -> Arrays:
    """Return what flips add to the gate whose R is `overlaps`.

    `bell_state_excess` is what they cost a Bell state, beyond 5/4 of their terms.
    """
    drive, noise = motion.drive, experiment.noise
    angles, flips = drive.carrier_angles, {}
    if drive.system.profile.has_carrier:
        # The push has cos Θ where the flip has sin Θ, and the sign of the target's state.
        tangents = -np.sign(drive.system.weights[0] * drive.system.strengths)[..., None] * np.tan(
            angles
        )
        flips["carrier_error"] = Flip(*(drive.step * tangents * motion.signals[:2]))
    if detuning := noise and noise.angular("qubit_frequency", experiment.gate):
        window = SIGNS[::-1][: len(drive.windows)] @ drive.windows
        value = detuning / 2 * window * np.cos(angles)
        flips["qubit_drift_error"] = Flip(np.broadcast_to(value, motion.forces.shape))
    goal = np.exp(
        -0.25j * math.pi * PARITIES * math.copysign(1, math.sin(CONTRASTS[2] @ motion.phases))
    )
    gram = np.zeros((9, 9), dtype=complex)
    gram[0, 0] = 1.0
    last = plain = _outcome(overlaps, gram, np.zeros((2, 2)), goal)
    found = {"carrier_error": 0.0}
    for name, moments in zip(flips, _moments(motion, list(flips.values())), strict=True):
        if name == "qubit_drift_error":
            moments[0] = moments[:, 0] = 0.0  # Its mean over the shots is zero.
        gram += moments
        now = _outcome(overlaps, gram, angles[:, [0, -1]], goal)
        found[name], last = now.infidelity - last.infidelity, now
    excess = last.bell_state_error - plain.bell_state_error - 1.25 * sum(found.values())
    return found | {"bell_state_excess": excess, "state_change": last.state - plain.state}


def _outcome(overlaps: Complexes, gram: Complexes, ends: Floats, goal: Complexes) -> Outcome:
    """`gram` has ⟨E_b†E_a⟩ for the parts of _JUMPS, and `ends` each target's first and last Θ."""
    before, after = _rotation(-ends[:, 0]), _rotation(ends[:, 1])
    mixed = np.tensordot(gram, _JUMPS.conj(), 1)
    # Its second order makes 1 − iE keep the norm.
    sizes, vectors = np.linalg.eigh(np.einsum("aik,ail->kl", mixed, _JUMPS))
    start = (vectors / np.sqrt(sizes)) @ vectors.conj().T @ before
    kets, bras = _JUMPS @ start, mixed @ start.conj()
    undone = (goal.conj()[:, None] * after).T
    kept = np.einsum("aik,ik->ai", kets, undone).T @ np.einsum("aik,ik->ai", bras, undone.conj())
    state = after @ (overlaps * (kets.sum(axis=2).T @ bras.sum(axis=2)) / 4) @ after.conj().T
    fidelity, bell = (overlaps * kept).sum().real / 16, (goal.conj() @ state @ goal).real / 4
    return Outcome(0.8 * (1 - fidelity), 1 - bell, state)


def _rotation(angles: Floats) -> Complexes:
    first, second = (math.cos(x / 2) * np.eye(2) - 1j * math.sin(x / 2) * _SIGMA_X for x in angles)
    return (first[:, None, :, None] * second[:, None]).reshape(4, 4)


def _moments(motion: WeakMotion, flips: list[Flip]) -> list[Complexes]:
    """Return ⟨E_b†E_a⟩ (9, 9) of each flip, where E₀ is 1 and ⟨E₀†E₀⟩ is left out."""
    if not flips:
        return []
    transitions = Transitions(motion, _SPACING)
    knots = np.pad(transitions.knots, ((0, 0), (1, 1), (0, 0)), mode="edge")
    states, count = both_signs(knots), knots.shape[1]
    overlaps = coherent_overlaps(states).reshape(4, 1, count, 4, 1, count)
    ground, found = np.exp(-(np.abs(states) ** 2).sum(axis=1) / 2).reshape(4, 1, count), []
    for plain, quantum in _shares(motion, transitions, knots, flips):
        # With the quantum counted from the origin, each share is (plain + quantum · c†)|z⟩.
        lifted = (quantum.reshape(-1, states.shape[1]) @ states.conj().T).reshape(
            4, 2, count, 4, 1, count
        )
        plain = plain.reshape(4, 2, count) - np.einsum("pokpik->pok", lifted)
        lifted += plain[..., None, None, None]
        flat = quantum.reshape(8 * count, -1)
        pairs = (flat @ flat.conj().T).reshape(4, 2, count, 4, 2, count)
        pairs += lifted * lifted.transpose(3, 4, 5, 0, 1, 2).conj()
        pairs *= overlaps
        gram = np.zeros((9, 9), dtype=complex)
        gram[1:, 1:] = pairs.sum(axis=5).sum(axis=2).reshape(8, 8)
        gram[1:, 0] = (plain * ground).sum(axis=2).ravel()
        gram[0] = gram[:, 0].conj()
        found.append(gram)
    return found


def _shares(
    motion: WeakMotion, transitions: Transitions, knots: Complexes, flips: list[Flip]
) -> list[tuple[Complexes, Complexes]]:
    """Return each flip's amplitudes of no quantum (2, 2, 2, knots) and of one (…, modes) there."""
    drive, block, blocks = motion.drive, transitions.block, transitions.blocks
    padding, (_, count, size) = (0, blocks * block - drive.size), knots.shape
    running = np.pad(motion.running_phases, ((0, 0), padding), mode="edge")
    by_transition = (BEFORE, np.arange(2)[:, None, None])

    def padded(values: Floats | None) -> Floats | None:
        return None if values is None else np.pad(values[by_transition], (*[(0, 0)] * 3, padding))

    parts = [(padded(flip.value), padded(flip.slope)) for flip in flips]
    # For each flip and knot: the sums of the value times 1 and z, and of the slope times δX.
    sums = np.zeros((len(flips), 2, count, 4, 2 * size + 2), dtype=complex)
    splines, near = _cubic_b_splines(block), sliding_window_view(knots, 4, axis=1)
    near_sizes = (np.abs(near) ** 2).sum(axis=2)[:, :, None] / 2
    most = block * max(_AMPLITUDES_AT_A_TIME // (block * size), 1)
    for nodes, paths in drive.amplitudes(transitions.forces, slice(0, blocks * block), most):
        first, last = nodes.start // block, nodes.stop // block
        turns = transitions.phases(running[:, nodes], paths).reshape(2, 4, -1, 1, block)
        z = transitions.doubled(paths).reshape(2, -1, block, size)
        kick = (
            transitions.doubled(drive.phasors(nodes), 1).reshape(-1, block, size)
            * np.tile(drive.etas, 2)[:, None, None]
        )
        z_sizes = np.einsum("jbnq,jbnq->jbn", z.view(float), z.view(float))[..., None] / 2
        weights = (
            splines
            * np.exp(z @ near[:, first:last].conj() - z_sizes - near_sizes[:, first:last]).mT
        )
        along = np.vecdot(z, kick)[..., None]
        for total, (value, slope) in zip(sums, parts, strict=True):
            _add(total[..., : size + 1], first, weights, turns, value, nodes, z, 1.0)
            _add(total[..., size + 1 :], first, weights, turns, slope, nodes, kick, along)
    signs, here, found = SIGNS.repeat(2), knots[:, :, None], []
    for total in sums:
        of_z, of_value, of_kick, of_along = np.split(total, [size, size + 1, 2 * size + 1], axis=3)
        quantum = signs[:, None] * (of_z - of_value * here) + of_kick
        plain = of_value[..., 0] - signs * (of_along[..., 0] - np.vecdot(here, of_kick))
        found.append((plain.swapaxes(1, 2), np.ascontiguousarray(quantum.swapaxes(1, 2))))
    return found


def _add(
    total: Complexes,
    first: int,
    weights: Complexes,
    turns: Complexes,
    strength: Floats | None,
    nodes: slice,
    vectors: Complexes,
    numbers: Complexes | float,
) -> None:
    """Add Σ weight × turn × strength × (vector, number) over each block to its four knots."""
    if strength is None:
        return
    _, blocks, _, block = weights.shape
    driven = turns[..., 0, :] * strength[..., nodes].reshape(2, 4, blocks, block)
    factors = (weights[:, :, :, None] * driven.swapaxes(1, 2)[:, :, None]).reshape(
        2, blocks, 16, block
    )
    numbers = np.broadcast_to(numbers, (2, blocks, block, 1)) + 0j
    found = np.concatenate([factors @ vectors, factors @ numbers], axis=3).reshape(
        2, blocks, 4, 4, -1
    )
    for knot in range(4):
        total[:, first + knot : first + knot + blocks] += found[:, :, knot]


def _cubic_b_splines(block: int) -> Floats:
    """Return the share of the four nearest knots in each node of a block."""
    x = np.arange(block) / block
    inner = [(3 * y - 6) * y**2 + 4 for y in (x, 1 - x)]
    return np.array([(1 - x) ** 3, *inner, x**3]) / 6
