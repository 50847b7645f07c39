"""Time steps for a pulse.

The frame feels the whole push, and stops at every breakpoint. The wave function in that frame
feels only the weak remainder and costs far more, so one of its steps may span many breakpoints.
It then sees the cubic with the same first four moments as f, which loses no feature however narrow.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pushgate.errors import PhysicsError
from pushgate.model import Floats, Gate, Pulse, resolve
from pushgate.model.pair import potential
from pushgate.solvers.exact.schrodinger.profiles import stiffening
from pushgate.solvers.exact.schrodinger.splitting import KICK_TIMES

# Radians of the fastest oscillation in an undivided step: without the push, and with it.
FREE_ANGLE = 2.0
PUSHED_ANGLE = 3.0
FRAME_STEPS_PER_STEP = 8
MIN_PIECES = 64
MAX_PIECES = 500_000
# The largest Legendre coefficient beyond the cubic in a piece, over the peak of f.
PIECE_ROUGHNESS = 1e-5
# The phase by which the cubic may stray from f within an undivided step.
STEP_ROUGHNESS = 1e-4

_NODES, _WEIGHTS = legendre.leggauss(6)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, 5)).T
_LEGENDRE_AT_KICKS = legendre.legvander(2 * KICK_TIMES - 1, 5).T
_CUBIC_NORMS = 2 * np.arange(4) + 1


class Steps(NamedTuple):
    edges: Floats  # (steps + 1,)
    times: Floats  # (steps, kicks)
    push: Floats  # f at those times


class Timeline:
    """The coarsest steps that suit a pulse, from which finer ones are cut."""

    def __init__(self, gate: Gate, pulse: Pulse) -> None:
        self._gate, self._pulse = gate, pulse
        self._frequency, self._stiffening = _fastest(gate), stiffening(gate)
        even = np.linspace(pulse.start, pulse.end, fewest_steps(gate, pulse) + 1)
        self._pieces = self._smooth_pieces(even)
        times, weights = _quadrature(self._pieces)
        push = pulse(times)
        self.area = float(np.sum(weights * push))
        self.edges = self._split_rough_steps(even, times, weights, push)

    def steps(self, parts: int) -> tuple[Steps, Steps]:
        """Return the steps of the wave function and of the frame, with each cut into `parts`."""
        edges = _divide(self.edges, parts)
        fine = np.union1d(_divide(edges, FRAME_STEPS_PER_STEP), self._pieces)
        times, weights = _quadrature(fine)
        push = self._pulse(times)
        owner = np.searchsorted(edges, fine[:-1], side="right") - 1
        widths = np.diff(edges)[:, None]
        local = 2 * (times - edges[owner, None]) / widths[owner] - 1
        moments = np.einsum("pn,pnd->pd", weights * push, legendre.legvander(local, 3))
        cubics = np.add.reduceat(moments, np.searchsorted(fine, edges[:-1])) * _CUBIC_NORMS / widths
        # Kicks at the ends of a step are extrapolated from inside it, since f may jump there.
        return (
            Steps(edges, _kick_times(edges), cubics @ _LEGENDRE_AT_KICKS[:4]),
            Steps(fine, _kick_times(fine), push @ (_TO_LEGENDRE @ _LEGENDRE_AT_KICKS)),
        )

    def _smooth_pieces(self, even: Floats) -> Floats:
        """Return the edges of pieces on which f is very nearly a cubic."""
        pulse = self._pulse
        edges = np.union1d(
            _divide(even, math.ceil(MIN_PIECES / (even.size - 1))), pulse.breakpoints
        )
        while edges.size <= MAX_PIECES:
            push = pulse(_quadrature(edges)[0])
            widths, peaks = np.diff(edges), np.abs(push).max(axis=1)
            rough = np.abs(push @ _TO_LEGENDRE[:, 4:]).max(axis=1) > PIECE_ROUGHNESS * peaks.max()
            split = rough | (widths * self._pushed_frequency(peaks) > PUSHED_ANGLE)
            finer = np.union1d(edges, (edges[:-1] + widths / 2)[split])
            if finer.size == edges.size:
                return edges
            edges = finer
        raise PhysicsError(
            f"the Schrödinger equation would take too long: the pulse is so fast or so strong "
            f"that it needs more than {MAX_PIECES:,} time steps"
        )

    def _split_rough_steps(
        self, even: Floats, times: Floats, weights: Floats, push: Floats
    ) -> Floats:
        """Halve steps, at edges of the pieces, until a cubic can stand for f in each."""
        pieces, constants = self._pieces, potential(self._gate)
        # The push reaches the wave function by its curvature, and through the Coulomb potential.
        sensitivity = self._stiffening / 2 + constants.coupling * constants.inverse_distance

        def suits(first: int, last: int) -> bool:
            width = pieces[last] - pieces[first]
            values, weight = push[first:last].ravel(), weights[first:last].ravel()
            basis = legendre.legvander(
                2 * (times[first:last].ravel() - pieces[first]) / width - 1, 3
            )
            cubic = basis @ ((weight * values) @ basis * _CUBIC_NORMS / width)
            stray = sensitivity * np.abs(np.cumsum(weight * (values - cubic))).max()
            angle = width * self._pushed_frequency(np.abs(values).max())
            return bool(stray <= STEP_ROUGHNESS and angle <= PUSHED_ANGLE)

        pending = list(pairwise(np.unique(np.searchsorted(pieces, even)).tolist()))
        kept = [0]
        while pending:
            first, last = pending.pop()
            if last - first == 1 or suits(first, last):
                kept.append(last)
                continue
            centre = (pieces[first] + pieces[last]) / 2
            middle = first + 1 + int(np.abs(pieces[first + 1 : last] - centre).argmin())
            pending += [(first, middle), (middle, last)]
        return pieces[sorted(kept)]

    def _pushed_frequency(self, peak: Floats) -> Floats:
        return np.sqrt(self._frequency**2 + self._stiffening * peak)


def fewest_steps(gate: Gate, pulse: Pulse) -> int:
    """Return a lower bound on the undivided steps in one playing of the pulse."""
    return math.ceil((pulse.end - pulse.start) * _fastest(gate) / FREE_ANGLE)


def _fastest(gate: Gate) -> float:
    """Return the frequency of the fastest mode, as a travelling wave sees it."""
    return float(resolve(gate).modes.frequencies.max()) + (
        abs(gate.wave.beat) if gate.wave else 0.0
    )


def _kick_times(edges: Floats) -> Floats:
    return edges[:-1, None] + np.diff(edges)[:, None] * KICK_TIMES


def _divide(edges: Floats, parts: int) -> Floats:
    inner = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(parts) / parts)
    return np.union1d(inner, edges[-1:])


def _quadrature(edges: Floats) -> tuple[Floats, Floats]:
    """Return Gauss-Legendre times and weights, one row for each interval."""
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + _NODES), half * _WEIGHTS
