"""Time steps, and the drive at their kicks.

A step is eight kicks by the light, with the exact motion of the modes between them. The
coefficients are the method ABA1064 of Blanes, Casas, Farrés, Laskar, Makazaga and Murua (2013).
It is of order 10 in what is linear in the drive, 6 in what is quadratic, and 4 in the rest.
Every kick lies inside its step, so a pulse may jump between two steps.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pushgate.model import Complexes, Floats
from pushgate.solvers.exact.fock.problem import FockProblem

_DRIFTS = [0.038094497422412195, 0.14529871611691375, 0.20762769572554125, 0.43590970365152616]
_KICKS = [0.09585888083707521, 0.20444615314299878, 0.2170703479789911]
DRIFTS = np.array([*_DRIFTS, 1 - 2 * sum(_DRIFTS), *reversed(_DRIFTS)])
KICKS = np.array([*_KICKS, 0.5 - sum(_KICKS), 0.5 - sum(_KICKS), *reversed(_KICKS)])
KICK_TIMES = np.cumsum(DRIFTS[:-1])

# Radians of the fastest sideband in an undivided step.
STEP_ANGLE = 16.0
FEWEST_STEPS, _TOO_MANY_STEPS = 8, 50_000
# Steps end at every breakpoint while that adds at most so many for each of them.
_BREAKPOINTS_PER_STEP = 3
_DEGREE = 5
_NODES, _WEIGHTS = legendre.leggauss(_DEGREE + 1)
_AT_KICKS = (2 * np.arange(_DEGREE + 1) + 1) * legendre.legvander(2 * KICK_TIMES - 1, _DEGREE)


class KickedSteps(NamedTuple):
    widths: Floats  # (steps,)
    times: Floats  # (steps, kicks)
    envelope: Complexes  # at those times


class Survey(NamedTuple):
    """What a look at the drive says about the steps and the levels that it needs."""

    edges: Floats  # of the undivided steps
    reach: Floats  # (modes,) about the largest displacement |α|


def fewest_steps(problem: FockProblem, faster: float = 0.0) -> int:
    """Return the undivided steps for a drive that adds `faster` to the fastest sideband."""
    fastest = problem.frequencies.max() + abs(problem.beat) + faster
    return max(math.ceil(problem.breakpoints[-1] * fastest / STEP_ANGLE), FEWEST_STEPS)


def survey(problem: FockProblem) -> Survey:
    corners, duration = problem.breakpoints, problem.breakpoints[-1]
    fine = np.union1d(np.linspace(0, duration, 16 * fewest_steps(problem) + 1), corners)
    times = (fine[1:] + fine[:-1]) / 2
    envelope = problem.envelope(times)
    shares = np.abs(problem.strengths) * max(map(abs, problem.weights))

    # Each mode in the Lamb-Dicke limit, pushed by both sidebands at their worst phase.
    sidebands = problem.frequencies[:, None] - [problem.beat, -problem.beat]
    pushes = np.array([envelope, envelope.conj()]) * np.diff(fine) / 2
    paths = np.cumsum(pushes * np.exp(1j * sidebands[..., None] * times), axis=-1)
    reach = shares @ np.abs(problem.lamb_dicke) * np.abs(paths).sum(axis=1).max(axis=1)

    # The square leaves out changes of sign.
    turning = np.abs(np.angle((envelope[1:] * envelope[:-1].conj()) ** 2)).sum() / (2 * duration)
    coupling = 1.0 if problem.flips_qubits else np.abs(problem.lamb_dicke).max()
    steps = fewest_steps(problem, turning + 2 * coupling * shares.max() * np.abs(envelope).max())
    if corners.size > _BREAKPOINTS_PER_STEP * steps + 4 * FEWEST_STEPS:
        corners = corners[[0, -1]]
    return Survey(_divided(corners, np.ceil(np.diff(corners) * steps / duration - 1e-9)), reach)


def stays_within(problem: FockProblem, displacement: float) -> bool:
    """Say whether no mode is displaced further. A pulse too long to solve gets no close look."""
    return fewest_steps(problem) > _TOO_MANY_STEPS or survey(problem).reach.max() <= displacement


def divided_steps(problem: FockProblem, undivided: Floats, parts: int) -> KickedSteps:
    """Cut each step into `parts`, and put the nearest quintic for the envelope in each.

    That is the envelope itself between breakpoints. A step that spans many of them keeps their
    first six moments, and so loses no feature, however narrow.
    """
    edges = _divided(undivided, np.full(undivided.size - 1, parts))
    widths, pieces = np.diff(edges), np.union1d(edges, problem.breakpoints)
    owner = np.searchsorted(edges, pieces[:-1], side="right") - 1
    moments = np.zeros((widths.size, _DEGREE + 1), complex)
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        times = pieces[:-1] + np.diff(pieces) * (1 + node) / 2
        basis = legendre.legvander(2 * (times - edges[owner]) / widths[owner] - 1, _DEGREE)
        areas = problem.envelope(times) * np.diff(pieces) * weight / 2
        moments += np.add.reduceat(areas[:, None] * basis, np.searchsorted(pieces, edges[:-1]))
    times = edges[:-1, None] + widths[:, None] * KICK_TIMES
    return KickedSteps(widths, times, np.dot(moments / widths[:, None], _AT_KICKS.T))


def _divided(edges: Floats, parts: Floats) -> Floats:
    """Return the edges with each interval cut evenly into its number of parts."""
    counts = np.append(0, np.cumsum(np.maximum(parts, 1)))
    return np.unique(np.interp(np.arange(counts[-1] + 1), counts, edges))
