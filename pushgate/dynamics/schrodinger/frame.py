"""The moving frame e^(−iφ) D(α) of one branch.

It absorbs the value and the slope of the potential at its centre; the wave function gets the rest.
α = (√Ω x + ip/√Ω)/√2 for the centre-of-mass mode and for the stretch mode.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pushgate.dynamics.schrodinger.splitting import DRIFTS, KICK_TIMES, KICKS
from pushgate.dynamics.schrodinger.timeline import Steps
from pushgate.errors import PhysicsError
from pushgate.model.arrays import Complexes, Floats
from pushgate.model.gate import Gate, modes, potential

# Ions closer than this fraction of their distance at rest have collided.
CONTACT_GAP = 0.05
# Beyond this, rounding spoils a phase of order |α|².
MAX_DISPLACEMENT = 1e6
_CHUNK = 4096

Qubits = tuple[int, int]


class Frame(NamedTuple):
    qubits: Sequence[Qubits]  # for each playing of the pulse
    gaps: Floats  # (playings, steps, kicks): the ions' distance over that at rest, 1 + kρ
    displacement: Complexes  # (2,): the final α
    phase_factor: complex  # the final e^(−iφ)


def follow(gate: Gate, qubits: Qubits, steps: Steps, fine: Steps, area: float) -> Frame:
    """Move the frame along the `fine` steps, and sample it at the kicks of `steps`."""
    constants, frequency = potential(gate), float(modes(gate).frequencies[1])
    playings = [qubits, (1 - qubits[0], 1 - qubits[1])] if gate.echo else [qubits]
    kick_times = steps.edges[:-1, None] + np.diff(steps.edges)[:, None] * KICK_TIMES
    displacement, phase, gaps = np.zeros(2, complex), 0.0, []
    for pushed in playings:
        path, gained = _play(gate, pushed, fine, displacement)
        displacement, phase = path[-1], phase + gained
        scaled = 2 / math.sqrt(frequency) * path[:, 1]
        rho = _interpolate(fine.edges, scaled.real, frequency * scaled.imag, kick_times)
        gaps.append(1 + constants.inverse_distance * rho)
    # The push at y = 0 can be huge. As a factor for each ion it cancels exactly in the gate phase.
    at_rest = np.exp(-1j * area * constants.offset * (gate.G * constants.offset - 1))
    factor = np.exp(-1j * phase) * at_rest ** sum(map(sum, playings))
    return Frame(playings, np.array(gaps), displacement, complex(factor))


def _play(gate: Gate, pushed: Qubits, fine: Steps, start: Complexes) -> tuple[Complexes, float]:
    """Return α at every edge, and the phase gained: the integral of V − ½ y·∇V.

    With z = (−y₁, y₂), each pushed ion has the energy f (G z² − slope z).
    """
    coupling, k, offset = potential(gate)
    frequency = float(modes(gate).frequencies[1])
    slope, curvature, scale = 1 - 2 * gate.G * offset, 2 * gate.G, frequency**-0.5
    first, second = pushed
    centre, stretch = start.tolist()
    path, phase = np.empty((fine.edges.size, 2), complex), 0.0
    path[0] = start
    for index, stages in enumerate(_stages(fine, frequency), 1):
        for span, push, centre_turn, stretch_turn in stages:
            half_rho = scale * stretch.real
            z1, z2 = half_rho - centre.real, half_rho + centre.real
            strain = 2 * k * half_rho
            if strain < CONTACT_GAP - 1:
                raise PhysicsError(
                    f"the ions collide: near time {fine.edges[index]:.4g} the push brings them "
                    f"within {CONTACT_GAP:.0%} of their distance at rest"
                )
            anharmonic = coupling * strain * half_rho / (2 * (1 + strain) ** 2)
            force1 = first * push * (slope - curvature * z1)
            force2 = second * push * (slope - curvature * z2)
            stretch_force = (force1 + force2) / 2 + anharmonic * (3 + 2 * strain)
            phase += span * (anharmonic * half_rho - push * slope * (first * z1 + second * z2) / 2)
            centre = (centre + 0.5j * span * (force2 - force1)) * centre_turn
            stretch = (stretch + 1j * span * scale * stretch_force) * stretch_turn
        if not abs(centre) + abs(stretch) < MAX_DISPLACEMENT:
            raise PhysicsError(
                f"the ions run off: near time {fine.edges[index]:.4g} the push has driven them "
                f"more than {MAX_DISPLACEMENT:g} oscillator lengths from rest"
            )
        path[index] = centre, stretch
    return path, phase


def _stages(
    fine: Steps, frequency: float
) -> Iterator[Iterator[tuple[float, float, complex, complex]]]:
    """Yield each step's kicks and the turns after them as Python numbers, which loop fastest."""
    widths = np.diff(fine.edges)[:, None]
    for begin in range(0, len(widths), _CHUNK):
        chunk = slice(begin, begin + _CHUNK)
        angles = -1j * widths[chunk] * np.append(DRIFTS, 0.0)
        columns = (
            widths[chunk] * KICKS,
            fine.push[chunk],
            np.exp(angles),
            np.exp(frequency * angles),
        )
        yield from map(zip, *(column.tolist() for column in columns))


def _interpolate(edges: Floats, values: Floats, rates: Floats, times: Floats) -> Floats:
    """Return the cubic Hermite interpolant at `times`."""
    left = np.searchsorted(edges[1:-1], times)
    width = edges[left + 1] - edges[left]
    s = np.clip((times - edges[left]) / width, 0, 1)
    rise = values[left + 1] - values[left]
    bend = (1 - s) * (width * rates[left] - rise) - s * (width * rates[left + 1] - rise)
    return values[left] + s * rise + s * (1 - s) * bend
