"""A checked config, with units converted and each stage's axes built once."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from pushgate.dynamics.schrodinger import check_temperature
from pushgate.errors import InputError
from pushgate.model.gate import Gate
from pushgate.model.laboratory import Trap, temperature_from_phonons
from pushgate.study.config.axes import Axis
from pushgate.study.config.schema import STAGES, Config, GateSection
from pushgate.study.limits import check_size

Axes = dict[str, list[Any]]

# The two ways to give an axis, for those that have two.
_KEYS = {"G": ("G", "offset"), "temperature": ("temperature", "mean_phonon_number")}
_DIMENSIONS = {
    "trajectories": ("G", "tau"),
    "design": ("G", "duration", "temperature"),
    "pulses": ("G", "temperature"),
    "claims": (),
}


@dataclass(frozen=True)
class Study:
    config: Config
    gate: Gate
    trap: Trap | None
    axes: dict[str, Axes]  # for "grid" and each stage that is present
    offsets: dict[str, list[float]]  # in metres for each G, in the stages that have it from a beam


def check_study(given: Mapping[str, Any]) -> Study:
    with _blaming("gate"):
        gate, trap = GateSection.model_validate(given.get("gate")).build()
    with _blaming():
        config = Config.model_validate(given, context={"trap": trap})
    present = ["grid", *(stage for stage in STAGES if getattr(config, stage) is not None)]
    sources = {stage: _sources(config, stage) for stage in present}
    for stage, chosen in sources.items():
        sizes = {name: axis.size for name, (_, _, axis) in chosen.items()}
        temperatures = sizes.pop("temperature", 1)
        with _blaming():
            check_size(stage, math.prod(sizes.values()), temperatures)

    built: dict[tuple[str, str], dict[float, float]] = {}
    axes: dict[str, Axes] = {}
    offsets: dict[str, list[float]] = {}
    for stage, chosen in sources.items():
        with _blaming(stage):
            for owner, key, axis in chosen.values():
                if (owner, key) not in built:
                    built[owner, key] = _values(getattr(config, owner), key, axis, trap)
                if key == "offset":
                    offsets[stage] = list(built[owner, key].values())
            axes[stage] = {name: list(built[source[:2]]) for name, source in chosen.items()}
            _check_stage(stage, gate, axes[stage])
    if config.pulses:
        from pushgate.formats.pulse_file import warn_of_other_echo

        for path in config.pulses.files:
            warn_of_other_echo(path, gate.echo)
    return Study(config, gate, trap, axes, offsets)


@contextlib.contextmanager
def _blaming(*place: str) -> Iterator[None]:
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


def _sources(config: Config, stage: str) -> dict[str, tuple[str, str, Axis]]:
    """Find the section and key that give each axis of `stage`. The grid fills in for a stage."""
    dimensions = _DIMENSIONS.get(stage, ("G", "tau", "temperature"))
    if stage == "krotov" and config.krotov and config.krotov.start:
        dimensions = ("G", "temperature")
    sources = {}
    for name in dimensions:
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


def _check_stage(stage: str, gate: Gate, axes: Axes) -> None:
    if stage in ("krotov", "combined") and gate.echo:
        raise InputError(
            "Krotov's method needs gate.echo to be false. Remove this section; "
            "the design stage optimises pulses with echo"
        )
    if stage == "combined":
        gate.modulated(axes["tau"][-1])
    if stage == "verify":
        check_temperature(axes["temperature"][-1])
