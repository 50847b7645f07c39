"""A crystal's modes by rising frequency, and what a pulse does to each, as variables."""

import math

import numpy as np

from pushgate.formats.variables import Variables
from pushgate.model.branches import BRANCHES
from pushgate.model.experiment import Experiment
from pushgate.model.gate import Gate
from pushgate.model.pulses import Pulse
from pushgate.model.system import resolve
from pushgate.solvers.choice import solver_for
from pushgate.solvers.optical_phase import FEWEST_PHASES, even_phases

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


def loop_variables(experiment: Experiment, pulse: Pulse, moments: int = _MOMENTS) -> Variables:
    """Return α of each mode in its rotating frame, and the mode's share of the error."""
    gate, order = experiment.gate, experiment.system.modes.frequencies.argsort(kind="stable")
    solver = solver_for(experiment, pulse)
    alpha = solver.loops(moments).amplitudes[..., order]
    errors = solver.mode_errors(even_phases(experiment.system, FEWEST_PHASES))
    dimensions = ("moment", "branch", "mode")
    return {
        "branch": (("branch",), list(BRANCHES)),
        "alpha_real": (dimensions, alpha.real.astype(np.float32)),
        "alpha_imag": (dimensions, alpha.imag.astype(np.float32)),
        **{f"mode_{name}": (("mode",), each[order]) for name, each in errors.items()},
        **{n: each for n, each in mode_variables(gate).items() if each[0] == ("mode",)},
    }
