"""The --plot options: each gathers a dataset, and has pushgate.figures draw it."""

import math
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from pushgate.cli.inputs import Setting
from pushgate.errors import InputError
from pushgate.formats import parameters
from pushgate.formats.files import check_writable, replacing
from pushgate.formats.setup import Setup
from pushgate.model import checks, defaults
from pushgate.model.gate import BRANCHES, COORDINATES, duration
from pushgate.model.pulses import Pulse
from pushgate.model.spectrum import Spectrum
from pushgate.stages.common.crystal import loop_variables, mode_variables, trajectory_of

_FREQUENCIES, _MOMENTS = 1500, 20_000


def check_paths(given: SimpleNamespace) -> None:
    taken: dict[Path, str] = {}
    for name in _FIGURES:
        if (path := getattr(given, name, None)) is not None:
            flag = "--" + name.replace("_", "-")
            checks.choice(f"the ending of {flag}", path.suffix[1:].lower(), defaults.ALL_FORMATS)
            if (other := taken.setdefault(path.absolute(), flag)) != flag:
                raise InputError(f"{other} and {flag} must name different files, got {path} twice")
            check_writable(path)


def draw(given: SimpleNamespace, setting: Setting, pulse: Pulse) -> None:
    for name, make in _FIGURES.items():
        if path := getattr(given, name):
            _save(make(setting, pulse), path)


def draw_crystal(setup: Setup, path: Path) -> None:
    import xarray as xr

    from pushgate.figures.modes import crystal_and_modes

    species = {"species": ("site", list(setup.trap.species))} if setup.trap else {}
    variables: Any = {**mode_variables(setup.gate), **species}
    _save(crystal_and_modes(xr.Dataset(variables, attrs={"targets": setup.gate.targets})), path)


def _save(figure: Any, path: Path) -> None:
    from pushgate.figures.style import save

    with replacing(path) as aside:
        save(figure, aside, path.suffix[1:].lower(), defaults.FIGURE_DPI)


def _motion(setting: Setting, pulse: Pulse) -> Any:
    from pushgate.figures.motion import pulse_and_paths
    from pushgate.formats.datasets import labelled
    from pushgate.stages.common.layout import trajectory_variables

    gate, path, ions = setting.gate, trajectory_of(setting, pulse), setting.system.crystal
    by_axis = path.displacement.reshape(path.time.size, len(BRANCHES), 2, len(ions.axes), -1)
    along = np.tensordot(by_axis, gate.direction[-len(ions.axes) :], (3, 0))
    of_targets = along[..., np.subtract(gate.targets, 1)].reshape(*by_axis.shape[:2], -1)
    variables = trajectory_variables(replace(path, displacement=of_targets), COORDINATES)
    described = parameters.of_gate(gate) | parameters.of_trap(setting.trap)
    return pulse_and_paths(labelled(variables, described))


def _loops(setting: Setting, pulse: Pulse) -> Any:
    import xarray as xr

    from pushgate.figures.modes import loops_of_modes

    return loops_of_modes(xr.Dataset(loop_variables(setting, pulse, _MOMENTS)))


def _filters(setting: Setting, pulse: Pulse) -> Any:
    import xarray as xr

    from pushgate.fidelity.environment import filter_function
    from pushgate.fidelity.spectra import density_at
    from pushgate.figures.filters import filters_over_spectra

    gate, environment = setting.gate, setting.environment
    given = vars(environment.spectra) if environment else {}
    spectra = {name: each for name, each in given.items() if each} or {"amplitude": math.nan}
    second = setting.trap.time_unit if setting.trap else 1.0
    length = duration(gate, pulse) * second
    fastest = setting.system.modes.frequencies.max() + (abs(gate.wave.beat) if gate.wave else 0)
    high = max(2.5 * fastest / (math.tau * second), 10 / length)
    rows = [np.array(each.frequency) for each in spectra.values() if isinstance(each, Spectrum)]
    low = min([0.01 / length, *(each[0] for each in rows)])
    # The spectra's own rows are among the frequencies, so that no narrow line is missed.
    grids = [np.geomspace(low, high, _FREQUENCIES // 3), np.linspace(low, high, _FREQUENCIES)]
    frequency = np.unique(np.concatenate([*grids, *(each[each < high] for each in rows)]))
    filters = [
        filter_function(gate, pulse, name, frequency, setting.temperature, environment=environment)
        for name in spectra
    ]
    densities = [
        density_at(each, frequency) if isinstance(each, Spectrum) else np.full(frequency.size, each)
        for each in spectra.values()
    ]
    dimensions = ("source", "frequency")
    return filters_over_spectra(
        xr.Dataset(
            {"filter_function": (dimensions, filters), "density": (dimensions, densities)},
            coords={"source": list(spectra), "frequency": frequency},
            attrs={"in_hertz": setting.trap is not None},
        )
    )


def _sensitivity(setting: Setting, pulse: Pulse) -> Any:
    from pushgate.fidelity.sensitivity import sensitivity
    from pushgate.figures import design
    from pushgate.formats.datasets import labelled
    from pushgate.stages.common.layout import sensitivity_variables

    gate, temperature = setting.gate, setting.temperature
    curves = sensitivity(setting, pulse)
    described = parameters.of_gate(gate) | parameters.of_environment(setting.environment)
    dataset = labelled(sensitivity_variables(curves), described)
    return design.sensitivity(dataset.assign_coords(G=gate.G, temperature=temperature))


_FIGURES = {
    "plot": _motion,
    "plot_modes": _loops,
    "plot_filter": _filters,
    "plot_sensitivity": _sensitivity,
}
