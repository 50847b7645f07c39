"""Averages of the overlaps over shot-to-shot noise, by Gauss-Hermite quadrature.

R is averaged first and the Z rotations are chosen once, since no one can choose them for each shot.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from pushgate.budget.channel import Channel
from pushgate.model import QUBITS, Complexes, Floats, Integers, Noise
from pushgate.model.branches import FIRST, SECOND
from pushgate.solvers import OpticalPhases, Points, Shots, Status
from pushgate.solvers.optical_phase import log_of_mean
from pushgate.solvers.solver import Solver

_ORDERS = (1, 3, 5, 9, 15, 25, 41, 71, 121, 203, 347, 587, 997, 1693, 2879, 4889, 8311)
# For a phase that scatters by σ, Gauss-Hermite needs about σ² nodes and an even grid about 2σ.
_MOST_HERMITE_NODES, _WIDTHS = 41, 6.5
_RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 1e-4, 1e-15
# Three nodes miss about the cube of what they change, and later rules about the square.
_FIRST_ROUGH_CHANGE, _ROUGH_CHANGE = 0.08, 0.02
_NEGLIGIBLE_WEIGHT = 1e-14
_MAX_SHOTS = 100_000


def logs_of_shots(
    solver: Solver, shots: Shots, point: Points, cycles: OpticalPhases
) -> tuple[Complexes, Integers]:
    """Return log R of each shot, after the mean over the optical phases, and its status."""
    experiment, count = solver.experiment.retuned(shots.ratio, shots.drift), len(cycles)
    found = type(solver)(experiment, solver.pulse, shots.points(point)).overlaps(cycles)
    logs = found["logs"].reshape(-1, count, *found["logs"].shape[1:]).swapaxes(0, 1)
    mean = log_of_mean(logs, np.full(count, 1 / count)) if count > 1 else logs[0]
    return mean, found["status"].reshape(-1, count).max(axis=1)


def _product_rule(widths: dict[str, float], orders: dict[str, int]) -> Iterator[Shots]:
    """Yield the product rule with orders[name] nodes for each quantity that fluctuates."""
    rules = {}
    for name, width in widths.items():
        nodes, weights = _rule(orders[name])
        rules[name] = width * nodes, weights / weights.sum()
    amplitude, G = np.meshgrid(1 + rules["amplitude"][0], rules["G"][0], indexing="ij")
    inner = np.outer(rules["amplitude"][1], rules["G"][1])
    outer = (zip(*rules[name], strict=True) for name in ("trap_frequency", "mode_frequency"))
    for (change, first), (drift, second) in itertools.product(*outer):
        if (kept := (product := first * second * inner) > _NEGLIGIBLE_WEIGHT).any():
            yield Shots(float(1 + change), amplitude[kept], G[kept], product[kept], float(drift))


def _rule(order: int) -> tuple[Floats, Floats]:
    """Return nodes and relative weights for a standard normal distribution."""
    if order <= _MOST_HERMITE_NODES:
        return np.polynomial.hermite_e.hermegauss(order)
    nodes = np.linspace(-_WIDTHS, _WIDTHS, order)
    return nodes, np.exp(-(nodes**2) / 2)


def averaged_log_overlaps(
    solver: Solver, point: Points, cycles: OpticalPhases, steady: Complexes
) -> tuple[Complexes, Status]:
    """Return the log of the mean R of one point, with shape (temperatures, 6), and its status.

    Each quantity gets more nodes until that no longer changes the infidelity, or in a rough
    experiment the signals. `steady` is log R without noise.
    """
    experiment, pulse = solver.experiment, solver.pulse
    noise, goal, rough = experiment.noise or Noise(), experiment.goal, experiment.is_rough
    widths = {name: getattr(noise, name) for name in ("amplitude", "G", "trap_frequency")}
    widths["mode_frequency"] = noise.angular("mode_frequency", experiment.gate)
    # Along Z a qubit that is off only adds a phase, which an echo takes back.
    length = solver.system.net_time(pulse) * point.time_scale[0] * goal.has_free_rotations
    levels_apart = QUBITS.sum(axis=1)[FIRST] - QUBITS.sum(axis=1)[SECOND]
    blur = (noise.angular("qubit_frequency", experiment.gate) * length * levels_apart) ** 2 / 2

    def logs_of(shots: Shots) -> tuple[Complexes, Integers]:
        deviations = (shots.ratio - 1, shots.drift, *(shots.amplitude - 1), *shots.G)
        if not any(deviations):
            return steady[None], np.zeros(1, dtype=np.int64)
        return logs_of_shots(solver, shots, point, cycles)

    def average(levels: dict[str, int]) -> tuple[Complexes, Integers]:
        orders = {name: _ORDERS[level] for name, level in levels.items()}
        groups = list(_product_rule(widths, orders))
        found = map(logs_of, groups)
        logs, status = (np.concatenate(each) for each in zip(*found, strict=True))
        weights = np.concatenate([each.weights for each in groups])
        return log_of_mean(logs, weights / weights.sum()) - blur, status

    noisy = [name for name, width in widths.items() if width]
    levels = {name: int(name in noisy and not rough) for name in widths}
    logs, status = average(levels)
    for name in noisy:
        while not status.any():
            levels[name] += 1
            if levels[name] == len(_ORDERS) or _size(levels) > _MAX_SHOTS:
                return logs * np.nan, Status.NOT_CONVERGED
            coarse, (logs, status) = logs, average(levels)
            if rough:
                change = np.abs(np.exp(logs) - np.exp(coarse)).max()
                is_settled = change < (_FIRST_ROUGH_CHANGE if levels[name] == 1 else _ROUGH_CHANGE)
            else:
                before, after = Channel(np.stack([coarse, logs])).fidelities(goal)["infidelity"]
                is_settled = np.allclose(before, after, _RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE)
            if is_settled:
                break
    return logs, Status(status[status.argmax()])


def _size(levels: dict[str, int]) -> int:
    return math.prod(_ORDERS[level] for level in levels.values())
