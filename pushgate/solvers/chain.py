"""What a chain adds to a budget: light on the neighbours, Kerr shifts, and the focus.

All are of low order, so the drive alone gives them, whatever the model.
"""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from pushgate.errors import warn
from pushgate.model import (
    CONTRASTS,
    Complexes,
    Experiment,
    Floats,
    GaussianPulse,
    Integers,
    Pulse,
    System,
)
from pushgate.model.kerr import kerr_constants
from pushgate.model.misfit import angle_uncertainty
from pushgate.model.trains import of_one_gate
from pushgate.solvers.optical_phase import Arrays
from pushgate.solvers.points import Points

if TYPE_CHECKING:
    from pushgate.solvers.weak.drive import Drive, Segment

# Modes that drift apart by less than this many radians in a gate cost less than 1e-8.
_NO_KERR_BELOW = 1e-4


def chain_terms(experiment: Experiment, pulse: Pulse, points: Points, known: Arrays) -> Arrays:
    """Return the terms that this setup has and their causes, by point and temperature.

    `known` has the `kerr_by_pair` that the weak model has found along its own motion, if any.
    """
    system = experiment.system
    found: Arrays = {}
    if system.counts_crosstalk:
        found = mean_over_drives(experiment, pulse, points, crosstalk_errors)
        by_neighbour = 0.8 * found["crosstalk_errors"].sum(axis=-1)
        worst = np.array(system.goal.neighbours)[by_neighbour.argmax(axis=-1)]
        found["crosstalk_error"] = by_neighbour.sum(axis=-1)
        found["crosstalk_ion"] = worst * by_neighbour.any(axis=-1)
    if has_kerr_loops(system, pulse):
        found |= _kerr_terms(experiment, pulse, points, known)
    if system.focus:
        from pushgate.solvers.focus import focus_errors

        found |= mean_over_drives(experiment, pulse, points, focus_errors)
    if (gate := experiment.gate).well and gate.modes and gate.wave:
        found |= mean_over_drives(experiment, pulse, points, mode_angles)
        found["angle_uncertainty"] = angle_uncertainty(gate, found.pop("mode_angles"))
    return found


def warn_of_focus(errors: Arrays) -> None:
    if "focus_error" in errors:
        from pushgate.solvers.focus import focus_limits

        for text in focus_limits(errors):
            warn(text)


def mode_angles(drive: "Drive", G: float) -> Arrays:
    """Return the angle that each mode would give for unit η."""
    angles = np.zeros(drive.all_phonons.size)
    angles[drive.modes] = mutual_work(drive, qubit_forces(drive, G))[0][0, 1]
    return {"mode_angles": angles}


def has_kerr_loops(system: System, pulse: Pulse) -> bool:
    """Measured modes have no Coulomb potential, and a plain Gaussian push makes no loops."""
    is_adiabatic = isinstance(of_one_gate(pulse), GaussianPulse) and not system.profile.wavenumber
    return not (system.is_measured or is_adiabatic)


def crosstalk_errors(drive: "Drive", G: float) -> Arrays:
    """Return θ_1k², θ_2k² and Σ_m (2n̄_m + 1) |α_km|² for each of the goal's neighbours k.

    They are the chances of σ on that ion together with the first target, the second, and none.
    """
    system, profile, errors = drive.system, drive.system.profile, np.zeros((4, 3))
    if not (lit := np.flatnonzero(system.stray_light)).size:
        return {"crosstalk_errors": errors}
    # A neighbour feels the wave without a carrier.
    contrast = np.diff(profile.weights).item() / 2 * np.array([1, -1])[: len(system.weights)]
    etas = drive.etas_of(lit)
    stray = np.outer(system.stray_light[lit] * drive.weakening(etas), contrast @ drive.waves)
    work, alpha = mutual_work(drive, np.vstack([qubit_forces(drive, G), stray.real]))
    angles = np.einsum("jkm,jm,km->jk", work[:2, 2:], drive.etas, etas)
    loops = np.abs(etas * alpha[2:]) ** 2 @ (2 * drive.phonons + 1)
    errors[[system.goal.neighbours.index(ion + 1) for ion in lit]] = np.c_[angles.T**2, loops]
    return {"crosstalk_errors": errors}


def qubit_forces(drive: "Drive", G: float) -> Floats:
    """Return the force on each target that follows its own qubit: (2, nodes)."""
    return np.einsum("jb,bjn->jn", -CONTRASTS[:2], drive.forces_at_rest(G)) / 2


def mutual_work(drive: "Drive", forces: Floats) -> tuple[Floats, Complexes]:
    """Return for unit η the angle that each two forces gather in each mode, and their last α."""
    work = np.zeros((len(forces), len(forces), drive.modes.size))
    unit = np.ones((1, drive.modes.size))
    for nodes, alpha in drive.amplitudes(forces[:, None], slice(0, drive.size), etas=unit):
        work += forces[:, nodes] @ (alpha * drive.phasors(nodes).conj()).real
    return drive.step * (work + work.swapaxes(0, 1)), alpha[:, -1]


def kerr_matters(experiment: Experiment, pulse: Pulse, points: Points) -> bool:
    system, warmest = experiment.system, experiment.phonons.max(axis=0)
    if not (has_kerr_loops(system, pulse) and warmest.any()):
        return False
    shifts = kerr_constants(system.crystal).shifts[system.is_driven]
    spread = math.sqrt((shifts**2 @ (warmest * (warmest + 1))).max())
    return spread * _duration(system, pulse, points) >= _NO_KERR_BELOW


def kerr_by_pair(drive: "Drive", segments: Iterable["Segment"], with_phases: bool) -> Arrays:
    """Return the error by shifted mode a and by the mode b whose phonons shift it, in one row.

    Each phonon in b shifts a by χ_ab, and the mean shift is taken as calibrated. The rest changes
    the branches' phases, and leaves their loops open. The Gram matrix comes with it.
    """
    energy, area = np.zeros((4, drive.modes.size, 2)), np.zeros((4, drive.modes.size), complex)
    for segment in segments:
        energy += (segment.weights @ segment.amplitudes.view(float) ** 2).reshape(energy.shape)
        area += (segment.weights @ segment.amplitudes.view(float)).view(complex)
    shifts, phonons = kerr_constants(drive.system.crystal).shifts[drive.modes], drive.all_phonons
    variances, open_loops = phonons * (phonons + 1) / 5, CONTRASTS @ area
    widths, phases = 2 * drive.phonons + 1, with_phases * CONTRASTS @ energy.sum(axis=2)
    loops, turns = (np.abs(open_loops) ** 2).sum(axis=0) * widths, phases @ shifts
    errors = np.zeros((phonons.size,) * 2)
    errors[drive.modes] = shifts * (shifts * loops[:, None] + phases.T @ turns)
    gram = ((open_loops * widths * (shifts**2 @ variances)) @ open_loops.conj().T).real
    gram += (turns * variances) @ turns.T
    return {"kerr_by_pair": (errors * variances).ravel(), "kerr_gram": gram}


def _kerr_terms(experiment: Experiment, pulse: Pulse, points: Points, known: Arrays) -> Arrays:
    def loops_alone(drive: "Drive", G: float) -> Arrays:
        # The Gaussian model has the phases already, as breathing.
        return kerr_by_pair(drive, drive.segments(drive.forces_at_rest(G)), with_phases=False)

    if "kerr_by_pair" not in known and kerr_matters(experiment, pulse, points):
        known = mean_over_drives(experiment, pulse, points, loops_alone)
    elif "kerr_by_pair" not in known:
        none = np.zeros((points.G.size, len(experiment.phonons)), dtype=np.int64)
        return {"kerr_error": 0.0 * none, "kerr_mode": none, "kerr_partner": none.copy()}
    errors = known["kerr_by_pair"]
    numbers, total = _numbers(experiment.system), errors.sum(axis=-1)
    shifted, partner = numbers[np.array(np.divmod(errors.argmax(axis=-1), numbers.size))] * (
        total > 0
    )
    causes = {"kerr_mode": shifted, "kerr_partner": partner}
    return {"kerr_error": total, "kerr_gram": known["kerr_gram"]} | causes


def warn_of_resonance(experiment: Experiment, pulse: Pulse, points: Points) -> None:
    """For the weak model. The Gaussian one follows an exchange of phonons itself."""
    if (system := experiment.system).is_measured:
        return
    state = experiment.phonons.max(axis=0), system.is_driven, _duration(system, pulse, points)
    if found := kerr_constants(system.crystal).resonance(*state):
        splits, first, second = _numbers(system)[list(found.modes)]
        warn(
            f"mode {splits} is so near the sum of modes {first} and {second} that they exchange "
            "phonons, and perturbation theory fails for kerr_error. Change a trap frequency"
        )


def _duration(system: System, pulse: Pulse, points: Points) -> float:
    return float(system.halves * (pulse.end - pulse.start) * points.time_scale.max())


def mean_over_drives(
    experiment: Experiment, pulse: Pulse, points: Points, find: Callable[["Drive", float], Arrays]
) -> Arrays:
    """Return `find` by point and temperature. Two optical phases give the mean of a square."""
    from pushgate.solvers.weak.drive import Drive

    system = experiment.system
    cycles = (0.0, 0.25) if system.profile.random_phase else (0.0,)

    found = [
        find(Drive(system, phonons, pulse, scale, time_scale, cycle), G)
        for G, scale, time_scale in zip(*points, strict=True)
        for phonons in experiment.phonons
        for cycle in cycles
    ]
    shape = (points.G.size, len(experiment.phonons), len(cycles))
    return {
        name: np.reshape([each[name] for each in found], shape + first.shape).mean(axis=2)
        for name, first in found[0].items()
    }


def _numbers(system: System) -> Integers:
    """Return the number that `pushgate modes` gives each mode."""
    return system.modes.frequencies.argsort(kind="stable").argsort() + 1
