"""The environment of a slow gate. About each centre the modes move freely, so an operator is

    B(t) = value(t) + Σ_m [slope_m(t) a_m† + c.c.]

up to a part that is the same in all branches. solvers/filtering.py turns that into an error.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pushgate.model.arrays import Complexes, Floats
from pushgate.model.experiment import Experiment
from pushgate.model.pulses import Pulse
from pushgate.model.sources import TERMS, bell_share_of
from pushgate.model.system import QUBITS
from pushgate.solvers.filtering import Filter, Sources, Tops, White, integrate
from pushgate.solvers.gaussian.operators import COUPLINGS, probes_of
from pushgate.solvers.gaussian.terms import CONTRASTS
from pushgate.solvers.optical_phase import Arrays
from pushgate.solvers.points import OpticalPhases
from pushgate.solvers.weak.drive import Drive, Leg
from pushgate.solvers.weak.flip_noise import FLIPPING, FlipNoise
from pushgate.solvers.weak.motion import WeakMotion, solve

# Gives the real components (rows, nodes, any) whose squares add up to what ΔB costs.
Operator = Callable[[Leg], Floats]


def noise_errors(experiment: Experiment, motion: WeakMotion) -> Arrays:
    """Return the term of each source that acts through an operator.

    Noise that flips a branch costs a Bell state its own share, which comes with its term.
    """
    sources = {n: each for n, each in experiment.strengths.items() if TERMS[n].operator}
    flipping = [name for name in sources if _flips(motion, name)]
    sources |= {bell_share_of(name): sources[name] for name in flipping}
    top = (2.5 * motion.drive.fastest + 50 / motion.drive.length) / math.tau
    found = integrate(
        sources, top, lambda tops: _gathered(motion, tops, sources, experiment.tolerance)
    )
    errors = {name: each.item() for name, each in found.items()}
    for name in flipping:
        share = bell_share_of(name)
        errors[share] = errors[share] / errors[name] if errors[name] else 1.25
    return errors


def filters(
    experiment: Experiment, pulse: Pulse, cycles: OpticalPhases, name: str, top: float
) -> Iterator[Filter]:
    """Yield the filter of one source at each optical phase."""
    for cycle in cycles:
        drive = Drive(experiment.system, experiment.phonons[0], pulse, optical_phase=cycle)
        motion = solve(drive, experiment.tolerance)
        yield from _gathered(motion, {name: top}, {}, experiment.tolerance)[name]


def _gathered(
    motion: WeakMotion,
    tops: Tops,
    sources: Sources,
    tolerance: float,
) -> dict[str, list[Any]]:
    """Return a Filter for each name that has a top frequency, and else a White."""
    drive, highest = motion.drive, max((top or 0 for top in tops.values()), default=0)
    # A filter's tail is fitted just below its top, which must stay well apart from its aliases.
    needed = round(3.2 * math.tau * highest / drive.fastest)
    if needed > drive.steps_in_a_period:
        motion = solve(replace(drive, steps_in_a_period=needed), tolerance)
    drive = motion.drive
    span, flips = drive.size * drive.step, FlipNoise(motion, not highest)
    sums = {
        name: Filter(1, span, top, _shortest(drive, name)) if top else White(1)
        for name, top in tops.items()
    }
    operators = {name: _operator(motion, flips, name, sources.get(name)) for name in tops}
    for leg in motion.legs(every_node=bool(highest)) if tops else ():
        times = drive.step * np.arange(drive.size, dtype=float)[leg.nodes]
        for name, operator in operators.items():
            sums[name].add(operator(leg)[None], times, leg.weights)
    return {name: [each] for name, each in sums.items()}


def _term_of(name: str) -> str:
    return next(each for each in TERMS if name in (each, bell_share_of(each)))


def _shortest(drive: Drive, name: str) -> float:
    return COUPLINGS[_term_of(name)].shortest_piece(drive.pulse) * drive.time_scale


def _flips(motion: WeakMotion, name: str) -> bool:
    profile, operator = motion.drive.system.profile, TERMS[name].operator
    if operator == "push":
        return profile.has_carrier
    return profile.flips_qubits and operator in FLIPPING


def _operator(motion: WeakMotion, flips: FlipNoise, name: str, strength: Any) -> Operator:
    term = _term_of(name)
    kind, drive = TERMS[term].operator, motion.drive
    probes = probes_of(term, drive.system, strength)[:, drive.modes]

    def diagonal(leg: Leg) -> Floats:
        value, slope = _OPERATORS[kind](motion, leg, probes)
        parts = [_contrasts(value)]
        if slope is not None:
            widths = np.sqrt(2 * drive.phonons + 1).repeat(2)
            parts.append(_contrasts(np.ascontiguousarray(slope).view(float)) * widths)
        return np.concatenate(parts, axis=2)

    if not _flips(motion, term):
        return diagonal
    return lambda leg: flips.components(kind, leg, diagonal(leg), of_bell_state=name != term)


def _contrasts(by_branch: Floats) -> Floats:
    return (CONTRASTS @ by_branch.reshape(4, -1)).reshape(3, *by_branch.shape[1:])


def _positions(motion: WeakMotion, leg: Leg) -> Floats:
    return math.sqrt(2) * (leg.amplitudes * motion.drive.phasors(leg.nodes).conj()).real


def _field(motion: WeakMotion, leg: Leg, probes: Floats) -> tuple[Floats, None]:
    return _positions(motion, leg) @ probes[probes.any(axis=1)].T, None


def _phonon_numbers(motion: WeakMotion, leg: Leg, probes: Floats) -> tuple[Floats, Complexes]:
    return leg.amplitudes.real**2 + leg.amplitudes.imag**2, leg.amplitudes


def _confinement(motion: WeakMotion, leg: Leg, probes: Floats) -> tuple[Floats, Complexes]:
    positions = _positions(motion, leg)
    pull = positions @ (probes.T @ probes)
    value = (positions * pull).sum(axis=2, keepdims=True)
    return value, math.sqrt(2) * pull * motion.drive.phasors(leg.nodes)


def _push(motion: WeakMotion, leg: Leg, probes: Floats) -> tuple[Floats, Complexes]:
    value = motion.energies[..., leg.nodes].sum(axis=1)[..., None]
    forces = motion.forces[..., leg.nodes].mT @ motion.drive.etas
    return value, forces * motion.drive.phasors(leg.nodes)


def _each_qubit(motion: WeakMotion, leg: Leg, probes: Floats) -> tuple[Floats, None]:
    """σ_z/2. If the branches are states of σ_y, this is the part that the carrier turns there."""
    drive = motion.drive
    share = np.sin(drive.carrier_angles[:, leg.nodes].T)
    share = -share if drive.system.profile.flips_qubits else share + 1
    return (0.5 - QUBITS)[:, None] * share * (1 - 2 * leg.half), None


def _both_qubits(motion: WeakMotion, leg: Leg, probes: Floats) -> tuple[Floats, None]:
    return math.tau * _each_qubit(motion, leg, probes)[0].sum(axis=2, keepdims=True), None


_OPERATORS: dict[str, Callable[[WeakMotion, Leg, Floats], tuple[Floats, Complexes | None]]] = {
    "uniform_field": _field,
    "axial_field": _field,
    "phonon_numbers": _phonon_numbers,
    "confinement": _confinement,
    "push": _push,
    "each_qubit": _each_qubit,
    "both_qubits": _both_qubits,
}
