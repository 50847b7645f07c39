"""The mean state over all shots, in a space and with nodes that are just large enough."""

import math
from collections.abc import Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from pushgate.model import QUBITS, Complexes, Experiment
from pushgate.model.branches import PARITIES
from pushgate.model.threads import keep_freed_memory
from pushgate.solvers.master.conditions import (
    MOST_NODES,
    Conditions,
    Fluctuations,
    conditions_of,
    nodes_for,
    product_rule,
    shot_at,
    widths_of,
)
from pushgate.solvers.master.evolution import Space, final_states
from pushgate.solvers.master.loops import Loops
from pushgate.solvers.master.scan_points import ScanPoint

# The cost of a point grows with the third power of its levels.
_MOST_LEVELS = 48
# The levels reach this many thermal widths beyond the largest loop.
_WIDTHS = 2.4
# In radians. An optical phase that turns the qubits by less changes no signal by 1e-3.
_FAINT_TURN = 0.03
# What the mean missed where the drift of the modes scattered their phase by several radians.
_PAST_MOST_NODES = 0.03


class Trial(NamedTuple):
    """An experiment, and a factor on the pulse."""

    experiment: Experiment
    scale: float = 1.0


def _resolution(
    experiment: Experiment, mean: Conditions, point: ScanPoint
) -> tuple[Space, Fluctuations, float]:
    """Return the space, the nodes, and roughly how far the signals are off for want of more."""
    loops = Loops(mean, point)
    length, widths = loops.times[-1], 2 * mean.phonons + 1
    main = int((loops.reaches**2 * widths).argmax())
    reach, phase = loops.reaches[main], np.ptp(loops.phases()[-1])
    # Dephasing scatters the loops, which warms the mode too.
    warmth = mean.phonons[main] + length * mean.heating[main]
    warmth += min(length * mean.dephasing, 1) * reach**2 / 2
    space = Space(main, math.ceil((reach + _WIDTHS * math.sqrt(warmth + 0.5)) ** 2))
    doubt = 0.0
    if space.levels > _MOST_LEVELS:
        beyond = [mean.dephasing, mean.qubit_dephasing, np.abs(mean.offsets).max()]
        bent = (mean.etas[:, main] ** 2).max() * warmth * phase
        space, doubt = Space(), min((length * max(beyond) + bent) / 10, 1)
    rms, opening = widths_of(experiment, mean, space.main), reach * math.sqrt(widths[main])
    mean_turn, last_turn = np.abs(point.carrier) * np.abs(loops.light).max()
    turn = 4 * np.abs(mean.system.weights).max() * (mean_turn + last_turn) * mean.system.halves
    nodes = Fluctuations(
        nodes_for(rms.rabi * (2 * phase + 1)),
        nodes_for(rms.modes * length * (reach**2 / 2 + opening)),
        nodes_for(rms.qubits * length * 2),
        3 + 2 * math.floor(turn) if rms.optical_phase and turn > _FAINT_TURN else 1,
    )
    return space, nodes, doubt + _PAST_MOST_NODES * (MOST_NODES in nodes[:3])


def mean_states(
    trials: Sequence[Trial], points: Sequence[ScanPoint], start: Complexes
) -> tuple[Complexes, float]:
    """Return the density matrices among the branches (trials, points, 4, 4), and their doubt.

    The first trial sets the resolution for all, so that they differ smoothly.
    """
    keep_freed_memory()
    means = [conditions_of(*each) for each in trials]
    space, nodes, doubt = _resolution(trials[0].experiment, means[0], points[-1])
    widths = [widths_of(x.experiment, y, space.main) for x, y in zip(trials, means, strict=True)]

    def mean_in(space: Space, nodes: Fluctuations) -> Complexes:
        weights, deviations = product_rule(nodes)
        shots = [[*map(shot_at, means, widths, repeat(each))] for each in deviations]
        # Spectators alone take so little memory that all shots go together.
        batches = shots if space.levels > 1 else [[*chain.from_iterable(shots)]]
        states = [np.stack([*final_states(x, points, space, start)], axis=1) for x in batches]
        by_node = np.reshape(states, (len(shots), len(means), -1, 4, 4))
        return np.average(by_node, axis=0, weights=weights)

    # The Fock space takes half of the nodes, and the closed form tells what the others add.
    fewer = Fluctuations._make([*(math.ceil(x / 2) for x in nodes[:3]), nodes.optical_phase])
    states = mean_in(space, nodes if space.main is None else fewer)
    if space.main is not None and fewer != nodes:
        states += mean_in(Space(), nodes) - mean_in(Space(), fewer)
    if trials[0].experiment.goal.has_free_rotations:
        for at, point in enumerate(points):
            phase = PARITIES @ Loops(means[0], point).phases()[-1]
            states[:, at] = [_unrotated(each, phase, start) for each in states[:, at]]
    return states, doubt


def _unrotated(state: Complexes, phase: float, start: Complexes) -> Complexes:
    """Undo the Z rotations. The state gives each only modulo π, and the gate's phase the half."""
    entangling = np.exp(0.5j * phase)
    coherences, angles = state / np.outer(start, start.conj()), []
    for one, other in ((coherences[0, 2], coherences[1, 3]), (coherences[0, 1], coherences[2, 3])):
        angle = np.angle(one * other) / 2
        agreement = ((one / entangling + other * entangling) * np.exp(-1j * angle)).real
        angles.append(angle + math.pi * (agreement < 0))
    turns = np.exp(1j * QUBITS @ angles)
    return state * np.outer(turns, turns.conj())


def rough_logs(mean: Conditions, point: ScanPoint) -> Complexes:
    """Return log R of the loops alone. Without dephasing it goes with the square of Ω."""
    loops = Loops(mean, point)
    phases = loops.phases()[-1]
    if mean.system.goal.has_free_rotations:
        phases = PARITIES @ phases / 4 * PARITIES
    return loops.logs() + 1j * np.subtract.outer(phases, phases)
