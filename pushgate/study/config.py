"""A checked config, with units converted and each stage's axes built once."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pushgate.errors import InputError
from pushgate.formats.config_file import read_config
from pushgate.model.gate import Gate
from pushgate.model.laboratory import Trap, temperature_from_phonons
from pushgate.stages.common.axes import Axis
from pushgate.stages.common.limits import check_size
from pushgate.stages.common.planner import Axes, Planner
from pushgate.study.schema import OPTIONAL_STAGES, Config, GateSection

# The two ways to give an axis, for those that have two.
_KEYS = {"G": ("G", "offset"), "temperature": ("temperature", "mean_phonon_number")}


@dataclass(frozen=True)
class Study:
    config: Any
    gate: Gate
    trap: Trap | None
    stages: dict[str, Planner]  # the grid, and each other stage that is present

    @property
    def axes(self) -> dict[str, Axes]:
        return {name: stage.axes for name, stage in self.stages.items()}

    def derived(self) -> str:
        """Say what the laboratory units come to, if there are any."""
        if self.trap is None:
            return ""
        G = self.axes["grid"]["G"]
        span = f"{G[0]:.6g}" + (f" to {G[-1]:.6g}" if len(G) > 1 else "")
        gate = f"epsilon = {self.gate.epsilon:.6g}, a_over_d = {self.gate.a_over_d:.6g}"
        return f"This trap has {gate}, G = {span}"


def read_study(files: list[Path], overrides: Mapping[str, Any]) -> Study:
    return check_study(read_config(files, overrides))


def check_study(given: Mapping[str, Any]) -> Study:
    with blaming("gate"):
        gate, trap = GateSection.model_validate(given.get("gate")).build()
    with blaming():
        config = Config.model_validate(given, context={"trap": trap})
    present = ["grid", *(stage for stage in OPTIONAL_STAGES if getattr(config, stage) is not None)]
    sources = {stage: _sources(config, stage) for stage in present}
    for stage, chosen in sources.items():
        sizes = {name: axis.size for name, (_, _, axis) in chosen.items()}
        temperatures = sizes.pop("temperature", 1)
        with blaming():
            check_size(stage, math.prod(sizes.values()), temperatures)

    built: dict[tuple[str, str], dict[float, float]] = {}
    axes: dict[str, Axes] = {}
    offsets: dict[str, list[float]] = {}
    for stage, chosen in sources.items():
        with blaming(stage):
            for owner, key, axis in chosen.values():
                if (owner, key) not in built:
                    built[owner, key] = _values(getattr(config, owner), key, axis, trap)
                if key == "offset":
                    offsets[stage] = list(built[owner, key].values())
            axes[stage] = {name: list(built[source[:2]]) for name, source in chosen.items()}
    shared = (gate, trap, config.tolerance, config.points_per_job)
    stages = {
        name: Planner(name, getattr(config, name), axes[name], offsets.get(name), *shared)
        for name in present
    }
    return Study(config, gate, trap, stages)


@contextlib.contextmanager
def blaming(*place: str) -> Iterator[None]:
    """Say in which section an error lies."""
    try:
        yield
    except ValidationError as errors:
        error = errors.errors()[0]
        *sections, key = (*place, *map(str, error["loc"])) or ("",)
        cause = error.get("ctx", {}).get("error", error["msg"])
        if error["type"] == "missing":
            cause = "this key is required, and it is missing"
        raise InputError(_located([*sections, key], cause)) from None
    except InputError as error:
        raise InputError(_located(list(place), error)) from None


def _located(place: list[str], cause: object) -> str:
    path = ".".join(filter(None, place))
    return f"config, at {path}: {cause}" if path else f"config: {cause}"


def _sources(config: Any, stage: str) -> dict[str, tuple[str, str, Axis]]:
    """Find the section and key that give each axis of `stage`. The grid fills in for a stage."""
    sources = {}
    for name in getattr(config, stage).dimensions:
        candidates = [
            (owner, key, axis)
            for owner in (stage, "grid")
            for key in _KEYS.get(name, (name,))
            if isinstance(axis := getattr(getattr(config, owner), key, None), Axis)
        ]
        if not candidates:
            raise InputError(_located(["grid", name], "this key is required, and it is missing"))
        sources[name] = candidates[0]
    return sources


def _values(section: Any, key: str, axis: Axis, trap: Trap | None) -> dict[float, float]:
    """Map each value of the axis, in rising order, to the number in the config that gives it."""
    given = values = axis.values().tolist()
    if key == "mean_phonon_number":
        values = [temperature_from_phonons(each) for each in given]
    if key == "offset":
        if trap is None:
            raise InputError("waist and offset need ion, trap_frequency and distance under gate")
        values = [trap.nonlinearity(f"{section.waist} m", f"{each} m") for each in given]
    return dict(sorted(zip(values, given, strict=True)))
