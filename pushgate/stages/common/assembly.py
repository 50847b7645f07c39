"""Joining the files of many jobs into whole arrays.

Blocks may overlap, may hold values that have left the study, and may differ in the length of their
other dimensions, which is more than xarray's own combining functions take.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pushgate.formats.variables import Variables


def assemble(parts: Iterable[Variables], axes: Mapping[str, list[Any]]) -> Variables:
    """Place each part by its coordinates on `axes`. Gaps hold NaN, 0 or ""."""
    targets = {name: np.array(values) for name, values in axes.items()}
    whole: Variables = {name: ((name,), values) for name, values in targets.items()}
    for part in parts:
        places = {name: _match(part[name][1], targets[name]) for name in targets if name in part}
        for name, (dimensions, given) in part.items():
            if name in targets:
                continue
            values = np.asarray(given)
            sizes = zip(dimensions, values.shape, strict=True)
            shape = tuple(len(targets[each]) if each in targets else size for each, size in sizes)
            array = _with_room(whole[name][1] if name in whole else None, shape, values.dtype)
            _place(array, values, [places.get(each) for each in dimensions])
            whole[name] = (dimensions, array)
    return whole


def placed(variables: Variables, place: Mapping[str, Any]) -> Variables:
    """Put dimensions of one value each in front of all variables but the coordinates."""
    leading, new = tuple(place), (None,) * len(place)
    return {name: ((name,), [value]) for name, value in place.items()} | {
        name: (own, values) if own == (name,) else ((*leading, *own), np.asarray(values)[new])
        for name, (own, values) in variables.items()
    }


def at_place(variables: Variables, place: Mapping[str, Any]) -> Variables:
    """Take out one value of each of those dimensions in `place` that the variables have."""
    chosen = {
        name: int(np.flatnonzero(np.asarray(variables[name][1]) == value)[0])
        for name, value in place.items()
        if name in variables
    }
    return {
        name: (
            tuple(each for each in own if each not in chosen),
            np.asarray(values)[tuple(chosen.get(each, slice(None)) for each in own)],
        )
        for name, (own, values) in variables.items()
        if name not in chosen
    }


def longest_labels(parts: Iterable[Variables]) -> dict[str, list[Any]]:
    """Return the rows of the longest string, which include those of the shorter ones."""
    rows = [part["row"][1] for part in parts if "row" in part]
    return {"row": list(max(rows, key=len))} if rows else {}


def _match(held: Any, wanted: Any) -> tuple[Any, Any]:
    """Return where the common values are in `held` and in `wanted`."""
    held = np.asarray(held).tolist() if wanted.dtype.kind == "U" else held
    _, source, target = np.intersect1d(held, wanted, assume_unique=True, return_indices=True)
    return source, target


def _with_room(array: Any, shape: tuple[int, ...], dtype: Any) -> Any:
    """Return `array`, or a padded copy of it that has at least `shape`."""
    if array is not None:
        shape = tuple(map(max, shape, array.shape))
        if shape == array.shape:
            return array
    if dtype.kind in "UO":
        larger = np.full(shape, "", dtype=object)
    else:
        larger = np.full(shape, np.nan if dtype.kind == "f" else 0, dtype=dtype)
    if array is not None:
        larger[tuple(map(slice, array.shape))] = array
    return larger


def _place(array: Any, values: Any, places: list[tuple[Any, Any] | None]) -> None:
    targets: list[Any] = []
    for axis, place in enumerate(places):
        if place is not None and not np.array_equal(place[0], np.arange(values.shape[axis])):
            values = values.take(place[0], axis)
        targets.append(np.arange(values.shape[axis]) if place is None else place[1])
    # Most blocks are contiguous, and slices copy several times faster than index arrays.
    if all(each.size and (np.diff(each) == 1).all() for each in targets):
        array[tuple(slice(each[0], each[-1] + 1) for each in targets)] = values
    else:
        array[np.ix_(*targets)] = values


def at_point(axes: Mapping[str, list[Any]], variables: Variables, status: int = 0) -> Variables:
    """Give the variables of a job for one point the dimensions of its stage, and a status."""
    place = {name: value for name, (value,) in axes.items()}
    return placed(variables | {"status": ((), np.int8(status))}, place)
