"""A crystal's modes by rising frequency, and what a pulse does to each, as variables."""

import math

import numpy as np

from pushgate.formats.variables import Variables
from pushgate.model.experiment import Experiment
from pushgate.model.gate import BRANCHES, Gate
from pushgate.model.pulses import Pulse
from pushgate.model.system import resolve
from pushgate.solvers.gaussian.evolution import Trajectory

# Enough to draw a loop. A study keeps those of every mode at every point.
_MOMENTS = 1000


def mode_variables(gate: Gate) -> Variables:
    """Measured modes say nothing of where the ions are, or along which axis they move."""
    system, ions = resolve(gate), resolve(gate).crystal
    order = ions.modes.frequencies.argsort(kind="stable")
    frequencies = ions.modes.frequencies[order]
    etas = system.profile.wavenumber / math.sqrt(2) * system.along_push.T[order]
    variables: Variables = {"frequencies": (("mode",), frequencies)}
    if gate.units:
        variables["frequencies_Hz"] = (("mode",), frequencies / (math.tau * gate.units.time_unit))
    if gate.wave:
        variables["lamb_dicke"] = (("mode", "target"), etas[:, system.targets])
    if system.is_measured:
        return variables | {"ion_lamb_dicke": (("mode", "site"), etas)}
    variables |= {
        "masses": (("site",), ions.masses),
        "positions": (("site",), ions.positions),
        "axes": (("mode",), np.array(ions.mode_axes)[order]),
        "vectors": (("mode", "site"), ions.vectors.swapaxes(1, 2).reshape(-1, ions.count)[order]),
    }
    if gate.units:
        variables["positions_m"] = (("site",), ions.positions * gate.units.length_unit)
    return variables


def trajectory_of(experiment: Experiment, pulse: Pulse) -> Trajectory:
    from pushgate.solvers.gaussian.propagation import propagate

    path = propagate(
        experiment.gate, pulse, tolerance=experiment.tolerance, trajectory=True
    ).trajectory
    assert path is not None
    return path


def loop_variables(experiment: Experiment, pulse: Pulse, moments: int = _MOMENTS) -> Variables:
    """Return α of each mode in its rotating frame, and the mode's share of the error."""
    from pushgate.budget.attribution import mode_errors, mode_loops

    gate, order = experiment.gate, experiment.system.modes.frequencies.argsort(kind="stable")
    alpha = mode_loops(experiment, pulse, moments).amplitudes[..., order]
    errors = mode_errors(experiment, pulse)
    dimensions = ("moment", "branch", "mode")
    return {
        "branch": (("branch",), list(BRANCHES)),
        "alpha_real": (dimensions, alpha.real.astype(np.float32)),
        "alpha_imag": (dimensions, alpha.imag.astype(np.float32)),
        **{f"mode_{name}": (("mode",), each[order]) for name, each in errors.items()},
        **{n: each for n, each in mode_variables(gate).items() if each[0] == ("mode",)},
    }
