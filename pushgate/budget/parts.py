"""The parts of a gate's channel, one for each term. `joining` makes the channel of them.

They stay apart because a study computes each source of noise at unit strength. All are among the
branches, and follow the ideal gate. By the ending of its name, a part is

    process: what a term adds to χ of the motion, for errors of any size
    jumps: χ of Lindblad's generator, for a unit of the term
    rates: those of the 15 Pauli errors, for a unit of the term
"""

from typing import Any

import numpy as np

from pushgate.budget import processes
from pushgate.budget.totals import Errors, credible_share
from pushgate.model import TERMS, Complexes, Floats, System
from pushgate.model.branches import FIRST, SECOND
from pushgate.model.goal import AXES
from pushgate.model.paulis import BY_FLIPS, ERRORS, MATRICES
from pushgate.model.sources import bell_share_of, gram_of, part_of

# For an infidelity of 1, the Pauli errors add up to this.
_PAULIS_IN_AN_ERROR = 1.25
_ON_ONE_TARGET = np.array([[each[other] == "I" for each in ERRORS] for other in (1, 0)]) / 3
# ⟨P_b P_a⟩ − ⟨P_b⟩⟨P_a⟩ in the state that a laboratory starts from, where the branches are equal.
_KICKED = MATRICES[BY_FLIPS[1:12]].sum(axis=2) / 2
_KICKED = _KICKED - _KICKED.mean(axis=1, keepdims=True)
_IN_A_BELL_STATE = _KICKED @ _KICKED.conj().T


def bell_shares(errors: Errors) -> Errors:
    """Return what a Bell state loses for a unit of each term whose noise flips a branch."""
    flipping = [name for name in TERMS if name in errors and _flips(errors.get(gram_of(name)))]
    shares = {}
    for name in flipping:
        loss = np.tensordot(_per_unit(errors[gram_of(name)], errors[name]), _IN_A_BELL_STATE, 2)
        shares[bell_share_of(name)] = _PAULIS_IN_AN_ERROR * np.where(errors[name], loss.real, 1)
    return shares


def _flips(gram: Any) -> bool:
    return gram is not None and gram.shape[-1] > 3


def parts_of(system: System, errors: Errors, steady: Errors) -> Errors:
    """`steady` has the overlaps and the rotations before shot-to-shot noise has changed them."""
    goal = system.goal
    angle = goal.ideal_angle(errors["z_rotation_1"])
    parts = {"ideal_angle": angle, "ideal_axis": np.full(len(angle), AXES.index(goal.axis), "i1")}
    parts |= _of_motion(system, errors, steady)
    for name in TERMS:
        if name != "anharmonic_error" and gram_of(name) in errors:
            rates = _PAULIS_IN_AN_ERROR * _per_unit(errors[gram_of(name)], errors[name])
            jumps = processes.of_jumps(_after_gate(rates, angle))
            parts[part_of(name, "jumps")] = processes.packed(jumps)
    if "scattering_error" in errors:
        shares = np.abs(system.strengths) / (np.abs(system.strengths).sum() or 1)
        rates = _PAULIS_IN_AN_ERROR * shares @ _ON_ONE_TARGET
        parts["scattering_rates"] = np.tile(rates, (*angle.shape, 1))
    if "added_by_floor" in errors:
        # What the model cannot resolve has no direction.
        evenly = errors["added_by_floor"][..., None].repeat(15, -1) * _PAULIS_IN_AN_ERROR / 15
        parts["carrier_rates"] = _per_unit(evenly, errors["carrier_error"])
    return parts


def _of_motion(system: System, errors: Errors, steady: Errors) -> Errors:
    """Return the parts that are processes, and `channel_repair`, the size of what made them so."""
    phases, missed = _missed(system, steady)
    found = {"motion": processes.of_overlaps(missed)}
    if "finer" in errors:
        undone = np.exp(1j * (phases[..., FIRST] - phases[..., SECOND]))
        found["anharmonic_error"] = processes.of_overlaps(errors["finer"] * undone)
    elif gram_of("anharmonic_error") in errors:
        share = np.asarray(credible_share(errors))[..., None, None] * _PAULIS_IN_AN_ERROR
        found["anharmonic_error"] = processes.of_jumps(share * errors[gram_of("anharmonic_error")])
    if "noise_error" in errors:
        found["noise_error"] = processes.of_overlaps(_missed(system, errors)[1] - missed)
    for name in TERMS:
        if (flips := errors.get(part_of(name, "map"))) is not None:
            undone = np.exp(1j * (phases[..., :, None] - phases[..., None, :]))
            process = processes.of_map(flips * undone[..., None, None, :, :])
            found[name] = processes.added(found[name], process) if name in found else process
    # Overlaps of Gaussian states are exact, and need no repair.
    size = {}
    if len(found) > 1:
        repair = processes.repair(processes.added(*found.values()))
        found["motion"] = processes.added(found["motion"], repair)
        size["channel_repair"] = np.abs(np.einsum("...aa->...a", repair)[..., 1:]).sum(axis=-1)
    return {part_of(n, "process"): processes.packed(each) for n, each in found.items()} | size


def _missed(system: System, found: Errors) -> tuple[Floats, Complexes]:
    """Return the goal's phases, and R − 1 once they are undone."""
    phases = system.goal.branch_phases(found["z_rotation_1"], found["z_rotation_2"])
    with np.errstate(invalid="ignore"):
        return phases, np.expm1(found["logs"] + 1j * (phases[..., FIRST] - phases[..., SECOND]))


def _after_gate(rates: Any, angle: Floats) -> Any:
    """A model counts a flip from before the gate, and the gate turns it into another."""
    if rates.shape[-1] == 3:
        return rates
    errors = BY_FLIPS[1 : rates.shape[-1] + 1]
    turn = processes.ideal_transfer(angle)[..., errors[:, None], errors]
    return turn @ rates @ turn.mT


def _per_unit(part: Any, term: Floats) -> Any:
    sizes = np.where(term > 0, term, np.inf)
    return part / sizes.reshape(sizes.shape + (1,) * (part.ndim - sizes.ndim))
