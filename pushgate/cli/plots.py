"""The --plot and --plot-sensitivity options."""

from pathlib import Path
from types import SimpleNamespace
from typing import Any

from pushgate.cli.inputs import Setting
from pushgate.formats import parameters
from pushgate.formats.files import check_writable
from pushgate.model import checks, defaults
from pushgate.model.pulses import Pulse


def check_paths(given: SimpleNamespace) -> None:
    for flag, path in (("--plot", given.plot), ("--plot-sensitivity", given.plot_sensitivity)):
        if path is not None:
            checks.choice(f"the ending of {flag}", path.suffix[1:].lower(), defaults.ALL_FORMATS)
            check_writable(path)


def draw(given: SimpleNamespace, setting: Setting, pulse: Pulse) -> None:
    if given.plot:
        _save(_motion(setting, pulse), given.plot)
    if given.plot_sensitivity:
        _save(_sensitivity(setting, pulse), given.plot_sensitivity)


def _save(figure: Any, path: Path) -> None:
    from pushgate.study.presentation import save_figure

    save_figure(figure, path, defaults.FIGURE_DPI)


def _motion(setting: Setting, pulse: Pulse) -> Any:
    from pushgate.dynamics.propagation import propagate
    from pushgate.figures.motion import pulse_and_paths
    from pushgate.formats.datasets import labelled
    from pushgate.stages.common.layout import trajectory_variables

    evolution = propagate(setting.gate, pulse, tolerance=setting.tolerance, trajectory=True)
    described = parameters.of_gate(setting.gate) | parameters.of_trap(setting.trap)
    return pulse_and_paths(labelled(trajectory_variables(evolution), described))


def _sensitivity(setting: Setting, pulse: Pulse) -> Any:
    from pushgate.fidelity.sensitivity import sensitivity
    from pushgate.figures import design
    from pushgate.formats.datasets import labelled
    from pushgate.stages.common.layout import sensitivity_variables

    curves = sensitivity(setting.gate, pulse, setting.temperature, setting.tolerance)
    dataset = labelled(sensitivity_variables(curves), {})
    return design.sensitivity(
        dataset.assign_coords(G=setting.gate.G, temperature=setting.temperature)
    )
