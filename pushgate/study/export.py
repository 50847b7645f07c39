"""The step that writes optimised pulses as pulse files, from the aggregates alone."""

from pathlib import Path

import numpy as np
import xarray as xr

from pushgate.figures.cases import cases
from pushgate.formats import datasets
from pushgate.formats.files import replacing, write_text
from pushgate.formats.pulse_file import write_pulse
from pushgate.model.arrays import Floats
from pushgate.model.laboratory import Trap
from pushgate.model.pulses import SampledPulse
from pushgate.stages import all_stages
from pushgate.stages.common.task import Task

_ABOUT = (
    "Optimised pulses. Each study run writes this folder anew; keep your own files elsewhere.\n"
)


def export_pulses(task: Task) -> None:
    with replacing(Path(task.job.outputs[0]), as_folder=True) as folder:
        write_text(folder / "README.txt", _ABOUT)
        for path in task.job.input_paths:
            dataset = datasets.load(path)
            if "force" in dataset:
                _export(folder, path.stem, dataset)


def _export(folder: Path, stage: str, dataset: xr.Dataset) -> None:
    attributes = dataset.attrs
    inputs = ("ion", "trap_frequency", "distance")
    trap = Trap(*(attributes[name] for name in inputs)) if "ion" in attributes else None
    gate = {key: attributes[key] for key in ("epsilon", "a_over_d", "origin")} | {"echo": False}
    axes = dataset["status"].dims
    digits = {name: _digits(dataset[name].values) for name in axes}
    for point, case in cases(dataset, axes):
        kept = np.isfinite(case["time"].values)
        if not kept.any():
            continue
        interpolation = all_stages()[stage].exported_as
        pulse = SampledPulse(case["time"].values[kept], case["force"].values[kept], interpolation)
        numbers = {name: value for name, value in point.items() if not isinstance(value, bool)}
        switches = {
            name: bool(case[name]) for name in ("non_negative", "echo") if name in case.coords
        }
        words = [f"{name}={value:.{digits[name]}g}" for name, value in numbers.items()]
        name = "_".join([stage, *words, *(switch for switch, on in switches.items() if on)])
        write_pulse(folder / f"{name}.csv", pulse, trap=trap, notes=gate | numbers | switches)


def _digits(axis: Floats) -> int:
    """Return how many digits give each value of `axis` a file name of its own."""
    return next(n for n in range(4, 18) if len({f"{value:.{n}g}" for value in axis}) == axis.size)
