"""The three profiles of the push, for a target that feels f = 1:

polynomial   P = s x + G x²
beam         P = −L exp(−s x/L − 2x²/w²),   L = w²/4x₀,   G = 2L/w² − 1/2L
wave         P = sin(kx − δt + φ + φⱼ)/k
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from pushgate.errors import InputError
from pushgate.model.arrays import Floats
from pushgate.model.gate import Gate, crystal, has_random_phase, modes, phase_between, target_shares

# The qubit states of the two targets in each branch.
QUBITS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])


def depth(gate: Gate, G: Any) -> Any:
    """Return L, the light shift of a unit push. It is negative if a beam's offset is."""
    if gate.wave is not None:
        return np.full(np.shape(G), gate.wave.period / math.tau)
    if gate.waist is None:
        needs = "profile beam" if gate.profile == "beam" else "scattering"
        raise InputError(f"{needs} needs the waist and the offset of the beam; give both")
    bend = 2 / gate.waist**2
    return (G + gate.offset_sign * np.sqrt(np.square(G) + 2 * bend)) / (2 * bend)


def target_offsets(gate: Gate) -> Floats:
    """Return x of the two targets at rest."""
    return gate.direction[2] * crystal(gate).offsets[np.subtract(gate.targets, 1)]


@lru_cache(maxsize=64)
def scaled_shares(gate: Gate) -> Floats:
    """Return x of each target for a unit of each scaled mode, with shape (2, modes)."""
    return target_shares(gate) / np.sqrt(modes(gate).frequencies)


def driven_frequencies(gate: Gate) -> Floats:
    """Return the frequencies of the modes that move a target along the push."""
    return modes(gate).frequencies[np.abs(scaled_shares(gate)).max(axis=0) > 1e-9]


def beat_of(gate: Gate) -> float:
    return abs(gate.wave.beat) if gate.wave else 0.0


def pushed_frequency(gate: Gate, G: Any, peak: Any) -> Any:
    """Estimate the highest mode frequency under a push of at most `peak`."""
    curvature = 2 * np.abs(G)
    if gate.profile != "polynomial":
        L = np.abs(depth(gate, G))
        curvature = 1 / L if gate.wave else np.maximum(curvature, np.minimum(1 / L, 0.1))
    lightest = min(gate.masses[target - 1] for target in gate.targets)
    stiffening = peak * curvature * max(map(abs, gate.weights)) / lightest
    return np.sqrt(modes(gate).frequencies.max() ** 2 + stiffening)


def locked_phase(gate: Gate) -> float:
    """Return the optical phase from which the turns count."""
    return gate.wave.phase if gate.wave and not has_random_phase(gate) else 0.0


def derivatives_at_rest(
    gate: Gate, G: float, times: Floats, turn: float, spreads: Floats
) -> Floats:
    """Return P to P‴ with shape (4, targets, times), in packets of variance `spreads`."""
    x, signs = target_offsets(gate)[:, None], np.array(gate.signs)[:, None]
    if gate.wave is not None:
        k, orders = math.tau / gate.wave.period, np.arange(4)[:, None, None]
        phases = locked_phase(gate) + math.tau * turn + np.array([[0], [phase_between(gate)]])
        angles = k * x - gate.wave.beat * times + phases + orders * math.pi / 2
        return k ** (orders - 1.0) * np.sin(angles) * np.exp(-(k**2) * spreads[:, None] / 2)
    if gate.profile == "beam" and gate.waist:
        L, bend = depth(gate, G), 2 / gate.waist**2
        height, rate = L * np.exp(-(signs / L + bend * x) * x), signs / L + 2 * bend * x
        found = height * np.array([-(x**0), rate, 2 * bend - rate**2, rate * (rate**2 - 6 * bend)])
        found[0] += L * (not gate.light_shift)
    else:
        found = np.array([(signs + G * x) * x, signs + 2 * G * x, 2 * G * x**0, 0 * x])
    found[:2] += found[2:] * spreads[:, None] / 2
    return found.repeat(times.size, axis=2)


def branch_weights(gate: Gate) -> Floats:
    """Return each target's share of the push, with shape (halves, branches, targets)."""
    return np.array(gate.weights)[np.array([QUBITS, 1 - QUBITS][: 1 + gate.echo])]
