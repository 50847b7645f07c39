"""Readers for the fields of a gate that are lists. They take numbers, or text from a file."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeVar

from pushgate.errors import InputError
from pushgate.model import checks
from pushgate.model.quantities import plain_number, shown
from pushgate.model.units import Units, dimensionless, is_single

Record = TypeVar("Record")
_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}


def items(name: str, value: Any, meaning: str, low: int, high: int | None = None) -> list[Any]:
    """Return a list of `low` entries, or of `low` to `high`."""
    try:
        entries = [] if isinstance(value, str | bytes | Mapping | set) else list(value)
    except TypeError:
        entries = []
    if not low <= len(entries) <= (high or low):
        given = f"a list of {len(entries):,}" if _is_long(value, entries) else shown(value)
        raise InputError(f"{name} must be a list of {meaning}, got {given}")
    return entries


def _is_long(value: Any, entries: list[Any]) -> bool:
    """Say whether a message would cut the list short, or bury its length in other lists."""
    return bool(entries) and ("..." in shown(value) or not all(map(is_single, entries)))


def pair(name: str, value: Any, meaning: str) -> tuple[float, float]:
    first, second = (plain_number(name, each) for each in items(name, value, meaning, 2))
    return first, second


def targets(value: Any, count: int) -> tuple[int, int]:
    if isinstance(value, list | tuple) and len(value) > 1 and not any(map(is_single, value)):
        raise InputError(
            f"targets must be one pair of ions, got {shown(value)}: gates cannot run in parallel. "
            "To rate the pairs one at a time, give them as gate.targets in the scan of a study"
        )
    first, second = pair("targets", value, "two ions, such as [1, 2]")
    inside = all(each.is_integer() and 1 <= each <= count for each in (first, second))
    if not inside or first == second:
        raise InputError(
            f"targets must be two different ions of the string, counted from 1 to {count}, "
            f"got [{first:g}, {second:g}]"
        )
    return int(first), int(second)


def signs(value: Any) -> tuple[float, float]:
    result = pair("signs", value, "two signs, such as [1, -1]")
    if not set(result) <= {1, -1}:
        raise InputError(f"signs must each be 1 or -1, got [{result[0]:g}, {result[1]:g}]")
    return result


def qubit_offset(value: Any, units: Units | None) -> tuple[float, float]:
    """Return one for each target, in units of ω."""
    meaning = "one frequency, or two for the targets"
    given = [value] * 2 if is_single(value) else items("qubit_offset", value, meaning, 1, 2)
    offsets = [dimensionless("qubit_offset", each, "frequency", units) + 0.0 for each in given]
    for each, offset in zip(given, offsets, strict=True):
        if abs(offset) > 1:
            raise InputError(
                f"qubit_offset must be smaller than the trap frequency, got {shown(each)}. A plain "
                "number counts in that frequency, so give a unit, as in '400 Hz'"
            )
    return offsets[0], offsets[-1]


def direction(value: Any) -> tuple[float, ...]:
    """Return a unit vector."""
    if isinstance(value, str) and value.strip().lower() in _AXES:
        return _AXES[value.strip().lower()]
    given = items("direction", value, "three numbers [x, y, z], or one of x, y, z", 3)
    vector = [plain_number("direction", each) for each in given]
    if not (length := math.hypot(*vector)):
        raise InputError(f"direction must not be zero, got {vector}. Give x, y, z or a vector")
    # Reading a unit vector again must not change its last digit.
    return tuple(each if abs(length - 1) < 1e-15 else each / length for each in vector)


def axis_of(direction: tuple[float, ...], modes: int, ions: int) -> int:
    """Return the place in `direction` of the one axis whose frequencies are measured."""
    axis, *others = [at for at, each in enumerate(direction) if each]
    if others or modes != ions:
        cause = f" for the direction {list(direction)}" if others else ". Check them against count"
        raise InputError(
            f"modes.frequencies replace the {ions} modes along one axis, got {modes}{cause}. "
            "For any other set of modes, give them with lamb_dicke in place of the trap"
        )
    return axis


def record(name: str, value: Any, kind: type[Record]) -> Record:
    """Return a dataclass, given as itself or as a mapping of its fields."""
    if isinstance(value, kind):
        return value
    keys = [each.name for each in fields(kind)]  # type: ignore[arg-type]
    if not isinstance(value, Mapping):
        raise InputError(
            f"{name} must be a section of keys ({', '.join(keys)}), got {shown(value)}"
        )
    checks.keys(value, keys, f" in {name}")
    return kind(**value)
