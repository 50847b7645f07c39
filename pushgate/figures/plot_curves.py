"""The numbers of a requested figure: its curves, and the same as a table."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from pushgate.errors import InputError
from pushgate.figures.findings import outcome, ranks
from pushgate.figures.plot_request import (
    STAGE,
    TOTAL,
    Coordinate,
    Outline,
    Plot,
    Selection,
    select,
    without_unit,
)
from pushgate.figures.scales import laboratory_unit, with_unit
from pushgate.figures.table import Table
from pushgate.formats.variables import CHANNEL
from pushgate.model import TERMS, Floats

# The value of each of some coordinates, by name.
Point = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Curve:
    """`found_at` has, for each left-over axis, the value at which `ranked_by` is least."""

    stage: str
    variable: str
    fixed: Point  # by `where`
    panel: Point
    line: Point
    x: list[Any]
    y: Floats
    best: int | None
    ranked_by: str
    found_at: dict[str, list[Any]]


@dataclass(frozen=True)
class Chart:
    x: str
    curves: list[Curve]
    attributes: dict[str, dict[str, Any]]  # of each coordinate and variable

    def values(self, name: str) -> list[Any]:
        """Return all that the curves have of a coordinate or a variable."""
        found: list[Any] = []
        for curve in self.curves:
            if name == self.x:
                found += curve.x
            elif name == curve.variable:
                found += curve.y.tolist()
            else:
                found += curve.found_at.get(name, [])
                found += [v for n, v in (*curve.fixed, *curve.panel, *curve.line) if n == name]
        return [each for each in found if each is not None]

    def units(self, name: str) -> str:
        return self.attributes.get(name, {}).get("units", "1")

    def unit(self, name: str) -> tuple[float, str]:
        """Return the size and the name of the unit in which a quantity is shown."""
        return laboratory_unit(self.units(name), self.values(name))


def is_error(name: str) -> bool:
    return name.endswith("_error") or "infidelity" in name


def _total(dataset: xr.Dataset) -> xr.DataArray:
    return dataset[TOTAL if TOTAL in dataset else "infidelity"]


def outline_of(dataset: xr.Dataset) -> Outline:
    dimensions = set(_total(dataset).dims)
    coordinates = [
        Coordinate(
            str(name),
            str(each.dims[0]),
            [_tidied(value) for value in each.values.tolist()],
            each.attrs.get("units", "1"),
            each.attrs.get("key", ""),
        )
        for name, each in dataset.coords.items()
        if each.ndim == 1 and each.dims[0] in dimensions and _is_label(str(name), each.dims[0])
    ]
    variables = [
        str(name)
        for name, each in dataset.data_vars.items()
        if dimensions.issuperset(each.dims) and each.dtype.kind in "if"
        if name not in ("status", *CHANNEL)
    ]
    return Outline(coordinates, variables)


def _is_label(name: str, dimension: Any) -> bool:
    """A scan also has coordinates that only follow from its key, such as the units."""
    return dimension in (name, without_unit(name)) or name == "offset_m"


def _tidied(value: Any) -> Any:
    """A twin in SI is a product, and so 30 µs may have become 29.999999999999996."""
    return float(f"{value:.12g}") if isinstance(value, float) else value


def chart_of(plot: Plot, datasets: Mapping[str, xr.Dataset]) -> Chart:
    """`datasets` are by stage. Those without errors are passed over."""
    datasets = {n: completed(d) for n, d in datasets.items() if TOTAL in d or "infidelity" in d}
    if empty := [name for name, each in datasets.items() if not _total(each).size]:
        raise InputError(f"{empty[0]} has no points to plot")
    outlines = {name: outline_of(each) for name, each in datasets.items()}
    curves: list[Curve] = []
    attributes: dict[str, dict[str, Any]] = {}
    selections = select(plot, outlines)
    for stage, chosen in selections.items():
        curves += _curves(stage, datasets[stage], outlines[stage], chosen, STAGE in plot.panels)
        attributes |= {str(name): each.attrs for name, each in datasets[stage].variables.items()}
    x, *others = {each.x.name for each in selections.values()}
    if others:
        raise InputError(f"x: only some of the datasets have {plot.x} in laboratory units")
    return Chart(x, curves, attributes)


def completed(dataset: xr.Dataset) -> xr.Dataset:
    """The first release had no total, and a design keeps a limit that it does not vary aside."""
    if TOTAL not in dataset and "sloshing_error" in dataset:
        dataset = dataset.assign({TOTAL: dataset["infidelity"]})
    fixed = [n for n in ("non_negative", "echo") if n in dataset.coords and n not in dataset.dims]
    return dataset.expand_dims(fixed)


def _curves(
    stage: str, dataset: xr.Dataset, outline: Outline, chosen: Selection, own_panel: bool
) -> Iterator[Curve]:
    kept = [each.dimension for each in (*chosen.panels, *chosen.lines, chosen.x)]
    if "step" not in (*kept, *chosen.where):
        dataset = outcome(dataset)
    dataset = dataset.isel(chosen.where)
    total = _total(dataset)
    left = {str(name): size for name, size in total.sizes.items() if name not in kept}

    def by_candidate(values: xr.DataArray) -> Any:
        """The last axis runs over all points of the left-over ones."""
        table = values.variable.set_dims(dict(total.sizes)).transpose(*kept, *left).values
        return table.reshape(*table.shape[: len(kept)], -1)

    def values_of(axis: Coordinate) -> list[Any]:
        return [axis.values[at] for at in chosen.where.get(axis.dimension, range(len(axis.values)))]

    axes, shape = [*chosen.panels, *chosen.lines], tuple(left.values()) or (1,)
    varied = list(filter(None, (outline.as_drawn(name) for name in left if left[name] > 1)))
    single = (outline.as_drawn(name) for name in chosen.where if left.get(name) == 1)
    fixed = tuple((each.name, values_of(each)[0]) for each in single if each)
    for name in chosen.y:
        ranked = dataset[name] if is_error(name) else total
        # The third order may be negative, and counts with its size as in the budget.
        candidates = by_candidate(ranks(abs(ranked) if ranked.name in TERMS else ranked))
        picks, least = candidates.argmin(-1), candidates.min(-1)
        y = np.take_along_axis(by_candidate(dataset[name]), picks[..., None], -1)[..., 0]
        y = np.where(np.isinf(least), np.nan, y)
        for at in itertools.product(*map(range, y.shape[:-1])):
            point = tuple((c.name, values_of(c)[i]) for c, i in zip(axes, at, strict=True))
            found = np.isfinite(least[at])
            indices = dict(zip(left, np.unravel_index(picks[at], shape), strict=False))
            found_at: dict[str, list[Any]] = {}
            for axis in varied:
                values, places = values_of(axis), zip(indices[axis.dimension], found, strict=True)
                found_at[axis.name] = [values[i] if exists else None for i, exists in places]
            panel, line = point[: len(chosen.panels)], point[len(chosen.panels) :]
            if own_panel:
                panel = ((STAGE, stage), *panel)
            best = int(least[at].argmin()) if found.any() else None
            x = values_of(chosen.x)
            yield Curve(stage, name, fixed, panel, line, x, y[at], best, str(ranked.name), found_at)


def table_of(chart: Chart) -> Table:
    """Give each point a row, in the units of the figure."""
    units: dict[str, tuple[float, str]] = {}

    def cell(name: str, value: Any, words: str = "") -> dict[str, Any]:
        size, unit = units[name] = units.get(name) or chart.unit(name)
        heading = with_unit(without_unit(name) + words, unit)
        return {heading: value if size == 1 or value is None else _tidied(value / size)}

    rows: dict[Any, dict[str, Any]] = {}
    for curve in chart.curves:
        for index, x in enumerate(curve.x):
            point = ((STAGE, curve.stage), *curve.fixed, *curve.panel, *curve.line, (chart.x, x))
            row = rows.setdefault(point, {})
            for name, value in (*point, (curve.variable, curve.y[index].item())):
                row |= cell(name, value)
            for name, values in curve.found_at.items():
                row |= cell(name, values[index], f" of least {curve.ranked_by}")
    return Table("", list(rows.values()))
