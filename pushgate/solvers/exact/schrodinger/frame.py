"""The moving frame e^(−iφ) D(α) of one branch.

It absorbs the value and the slope of the potential at its centre; the wave function gets the rest.
α = (√Ω x + ip/√Ω)/√2 for each of the two normal modes.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pushgate.errors import PhysicsError
from pushgate.model import Complexes, Floats, Gate, resolve
from pushgate.model.pair import potential
from pushgate.solvers.exact.schrodinger.profiles import TargetPush, profiles
from pushgate.solvers.exact.schrodinger.splitting import DRIFTS, KICKS
from pushgate.solvers.exact.schrodinger.timeline import Steps

# Ions closer than this fraction of their distance at rest have collided.
CONTACT_GAP = 0.05
# Beyond this, rounding spoils a phase of order |α|².
MAX_DISPLACEMENT = 1e6
_CHUNK = 4096


class Frame(NamedTuple):
    profiles: Sequence[TargetPush]
    weights: Floats  # (playings, targets): the share of the push in each playing of the pulse
    targets: Floats  # (playings, steps, kicks, targets): their displacements along the push
    gaps: Floats  # (playings, steps, kicks): the ions' distance over that at rest, 1 + kρ
    displacement: Complexes  # (2,): the final α
    phase_factor: complex  # the final e^(−iφ)


def target_shares(gate: Gate) -> Floats:
    """Return the x of each target for a unit of each mode coordinate."""
    return resolve(gate).couplings * np.sqrt(resolve(gate).modes.frequencies)


def separation_shares(gate: Gate) -> Floats:
    """Return ρ = y₂ − y₁ for a unit of each mode coordinate."""
    return np.diff(resolve(gate).modes.vectors, axis=0)[0]


def follow(
    gate: Gate, branch: int, optical_phase: float, steps: Steps, fine: Steps, area: float
) -> Frame:
    """Move the frame along the `fine` steps, and sample it at the kicks of `steps`."""
    frequencies, pushes = resolve(gate).modes.frequencies, profiles(gate, optical_phase)
    playings = resolve(gate).weights[:, branch]
    displacement, factor, positions = np.zeros(2, complex), 1 + 0j, []
    for weights in playings:
        path, phase = _play(gate, pushes, weights, fine, displacement)
        displacement, scaled = path[-1], np.sqrt(2 / frequencies) * path
        positions.append(
            _interpolate(fine.edges, scaled.real, frequencies * scaled.imag, steps.times)
        )
        # The light shift can be huge. As a factor for each ion, it cancels in the gate phase.
        at_rest = area * weights * [push.at_rest for push in pushes]
        factor *= np.exp(-1j * phase) * np.exp(-1j * at_rest).prod()
    targets = np.array(positions) @ target_shares(gate).T
    gaps = 1 + potential(gate).inverse_distance * (np.array(positions) @ separation_shares(gate))
    return Frame(pushes, playings, targets, gaps, displacement, complex(factor))


def _play(
    gate: Gate, pushes: Sequence[TargetPush], weights: Floats, fine: Steps, start: Complexes
) -> tuple[Complexes, float]:
    """Return α at every edge, and the phase gained: the integral of V − ½ y·∇V."""
    path, phase = np.zeros((fine.edges.size, 2), complex), 0.0
    if not (weights.any() or start.any()):
        return path, phase
    coupling, k, _ = potential(gate)
    frequencies = resolve(gate).modes.frequencies
    # A length is Σ share · Re α, and a force along it adds ½ i · share to α in a unit of time.
    lengths = np.sqrt(2 / frequencies)
    low_apart, high_apart = (lengths * separation_shares(gate)).tolist()
    shares = (lengths * target_shares(gate)).tolist()
    pushed = [
        (push.tangent, weight, low_share, high_share)
        for push, weight, (low_share, high_share) in zip(
            pushes, weights.tolist(), shares, strict=True
        )
        if weight
    ]
    path[0], (low, high) = start, start.tolist()
    for index, stages in enumerate(_stages(fine, frequencies), 1):
        for half_span, time, push, low_turn, high_turn in stages:
            x_low, x_high = low.real, high.real
            rho = low_apart * x_low + high_apart * x_high
            strain = k * rho
            if strain < CONTACT_GAP - 1:
                raise PhysicsError(
                    f"the ions collide: near time {fine.edges[index]:.4g} the push brings them "
                    f"within {CONTACT_GAP:.0%} of their distance at rest"
                )
            anharmonic = coupling * strain * rho / (4 * (1 + strain) * (1 + strain))
            tension = anharmonic * (3 + 2 * strain)
            action, on_low, on_high = anharmonic * rho, tension * low_apart, tension * high_apart
            for tangent, weight, low_share, high_share in pushed:
                u = low_share * x_low + high_share * x_high
                rise, slope = tangent(u, time)
                strength = weight * push
                action += strength * (2 * rise - slope * u)
                slope *= strength
                on_low -= slope * low_share
                on_high -= slope * high_share
            phase += half_span * action
            low = (low + half_span * on_low * 1j) * low_turn
            high = (high + half_span * on_high * 1j) * high_turn
        if not abs(low) + abs(high) < MAX_DISPLACEMENT:
            raise PhysicsError(
                f"the ions run off: near time {fine.edges[index]:.4g} the push has driven them "
                f"more than {MAX_DISPLACEMENT:g} oscillator lengths from rest"
            )
        path[index] = low, high
    return path, phase


def _stages(
    fine: Steps, frequencies: Floats
) -> Iterator[Iterator[tuple[float, float, float, complex, complex]]]:
    """Yield each step's kicks and the turns after them as Python numbers, which loop fastest."""
    widths = np.diff(fine.edges)[:, None]
    for begin in range(0, len(widths), _CHUNK):
        chunk = slice(begin, begin + _CHUNK)
        angles = -1j * widths[chunk] * np.append(DRIFTS, 0.0)
        columns = (
            widths[chunk] * KICKS / 2,
            fine.times[chunk] - fine.edges[0],
            fine.push[chunk],
            *(np.exp(frequency * angles) for frequency in frequencies),
        )
        yield from map(zip, *(column.tolist() for column in columns))


def _interpolate(edges: Floats, values: Floats, rates: Floats, times: Floats) -> Floats:
    """Return the cubic Hermite interpolant of each column at `times`."""
    left = np.searchsorted(edges[1:-1], times)
    width = (edges[left + 1] - edges[left])[..., None]
    s = np.clip((times - edges[left])[..., None] / width, 0, 1)
    rise = values[left + 1] - values[left]
    bend = (1 - s) * (width * rates[left] - rise) - s * (width * rates[left + 1] - rise)
    return values[left] + s * rise + s * (1 - s) * bend
