"""A crystal's modes by rising frequency, and what a pulse does to each, as variables."""

import math

import numpy as np

from pushgate.dynamics.evolution import Trajectory
from pushgate.formats.variables import Variables
from pushgate.model.experiment import Experiment
from pushgate.model.gate import BRANCHES, Gate
from pushgate.model.pulses import Pulse
from pushgate.model.system import resolve

# Enough to draw a loop. A study keeps those of every mode at every point.
_MOMENTS = 1000


def mode_variables(gate: Gate) -> Variables:
    ions = resolve(gate).crystal
    order = ions.modes.frequencies.argsort(kind="stable")
    frequencies = ions.modes.frequencies[order]
    variables: Variables = {
        "masses": (("site",), ions.masses),
        "positions": (("site",), ions.positions),
        "axes": (("mode",), np.array(ions.mode_axes)[order]),
        "frequencies": (("mode",), frequencies),
        "vectors": (("mode", "site"), ions.vectors.swapaxes(1, 2).reshape(-1, ions.count)[order]),
    }
    if gate.wave:
        spread = resolve(gate).couplings[:, order] / math.sqrt(2)
        variables["lamb_dicke"] = (("mode", "target"), math.tau / gate.wave.period * spread.T)
    if gate.units:
        variables["positions_m"] = (("site",), ions.positions * gate.units.length_unit)
        variables["frequencies_Hz"] = (("mode",), frequencies / (math.tau * gate.units.time_unit))
    return variables


def trajectory_of(experiment: Experiment, pulse: Pulse) -> Trajectory:
    from pushgate.dynamics.propagation import propagate

    path = propagate(
        experiment.gate, pulse, tolerance=experiment.tolerance, trajectory=True
    ).trajectory
    assert path is not None
    return path


def loop_variables(
    experiment: Experiment, pulse: Pulse, path: Trajectory, moments: int = _MOMENTS
) -> Variables:
    """Return α of each mode in its rotating frame, and the mode's share of the error."""
    from pushgate.fidelity.attribution import mode_errors

    gate = experiment.gate
    modes = experiment.system.modes
    order = modes.frequencies.argsort(kind="stable")
    kept = np.linspace(0, path.time.size - 1, min(path.time.size, moments)).round().astype(int)
    position, momentum = np.split(path.displacement[kept] @ modes.to_scaled().T, 2, axis=-1)
    turning = np.exp(1j * modes.frequencies * (path.time[kept] - path.time[0])[:, None, None])
    alpha = ((position + 1j * momentum) * turning / np.sqrt(2))[..., order]
    errors = mode_errors(experiment, pulse)
    dimensions = ("moment", "branch", "mode")
    return {
        "branch": (("branch",), list(BRANCHES)),
        "alpha_real": (dimensions, alpha.real.astype(np.float32)),
        "alpha_imag": (dimensions, alpha.imag.astype(np.float32)),
        **{f"mode_{name}": (("mode",), each[order]) for name, each in errors.items()},
        **{n: each for n, each in mode_variables(gate).items() if each[0] == ("mode",)},
    }
