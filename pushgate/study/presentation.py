"""The step that makes figures and tables, from the aggregates alone."""

import math
import pkgutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pushgate.errors import InputError, warn
from pushgate.figures import scans, style
from pushgate.figures.catalogue import Group
from pushgate.figures.findings import at_best, best_place
from pushgate.figures.plot import figure_of
from pushgate.figures.plot_curves import Chart, chart_of, table_of
from pushgate.figures.plot_request import Plot
from pushgate.figures.readable import readable
from pushgate.figures.table import Table
from pushgate.formats.files import write_text
from pushgate.results import datasets
from pushgate.stages import all_groups
from pushgate.stages.common import Task
from pushgate.stages.common.blame import blaming
from pushgate.stages.common.jobs import RESULTS
from pushgate.study import plots
from pushgate.study.overlays import Overlays, as_arguments

# Past this many rows, the table of a stage leaves out points of the scan.
_MOST_ROWS = 5_000


def present(task: Task) -> None:
    sources, look = {path.stem: path for path in task.job.input_paths}, task.job.settings
    with style.using(look.get("style"), look.get("width")):
        if task["group"] == plots.GROUP:
            requests = {name: Plot(**each) for name, each in task["plots"].items()}
            list(_save_plots(_charts(requests, sources), RESULTS, task["formats"], task["dpi"]))
        else:
            group, overlays = all_groups()[task["group"]], task.get("measured") or {}
            list(_make(group, sources, RESULTS, task["formats"], task["dpi"], overlays))


def present_folder(
    folder: Path, formats: Sequence[str], dpi: int, figures: Any = None
) -> Iterator[Path]:
    """Make all that the aggregates in `folder` allow, and yield each file once it is written.

    `figures` is that section of a config, if there is one.
    """
    found = {path.stem: path for path in folder.glob("*.nc")}
    groups = [group for group in all_groups().values() if group.result in found]
    if not groups:
        raise InputError(f"{folder} must hold result files such as errors.nc, and it has none")
    requests, overlays, settings, width = (
        getattr(figures, name, None) for name in ("plots", "measured", "style", "width")
    )
    charts = _charts(requests, found) if requests else {}
    with style.using(settings, width):
        for group in groups:
            sources = {n: found[n] for n in (group.result, *group.also_reads) if n in found}
            yield from _make(group, sources, folder, formats, dpi, overlays or {})
        yield from _save_plots(charts, folder, formats, dpi)


def _charts(requests: Mapping[str, Plot], files: Mapping[str, Path]) -> dict[str, Chart]:
    results = plots.results_with_errors()
    loaded = {stage: datasets.load(files[name]) for stage, name in results.items() if name in files}
    charts = {}
    for name, request in requests.items():
        if absent := [stage for stage in request.stages if stage in results.keys() - loaded.keys()]:
            warn(f"the plot {name} is left out, since there is no {results[absent[0]]}.nc")
            continue
        with blaming("figures", "plots", name):
            charts[name] = chart_of(request, loaded)
    return charts


def _save_plots(
    charts: Mapping[str, Chart], folder: Path, formats: Sequence[str], dpi: int
) -> Iterator[Path]:
    for name, chart in charts.items():
        figure = figure_of(chart)
        for path in (folder / each for each in plots.paths_of(name, formats)):
            if path.suffix == ".csv":
                write_text(path, table_of(chart).as_csv())
            else:
                style.write_figure(figure, path, dpi)
            yield path


def _make(
    group: Group,
    sources: dict[str, Path],
    folder: Path,
    formats: Sequence[str],
    dpi: int,
    overlays: Overlays,
) -> Iterator[Path]:
    loaded = {name: scans.for_drawing(datasets.load(path)) for name, path in sources.items()}
    dataset = loaded.pop(group.result)
    lacking = {each.needs for each in group.products} - {"", *dataset.variables}
    for product in group.products_for(scans.planned_axes(dataset), lacking):
        maker = pkgutil.resolve_name(f"pushgate.figures.{product.maker}")
        if product.follows_scan:
            made = maker(dataset, **as_arguments(product, overlays))
        elif product.is_table and scans.scanned(dataset):
            made = _for_each_point(maker, dataset, loaded)
        else:
            made = _at_point(maker, dataset, loaded, _telling_point(dataset))
        for path in (folder / each for each in product.paths(formats)):
            if path.suffix == ".csv":
                write_text(path, made.as_csv())
            elif product.is_circuit:
                write_text(path, made)
            elif product.is_table:
                write_text(path, readable(made, dataset).as_markdown())
            else:
                style.write_figure(made, path, dpi)
            yield path


def _telling_point(dataset: xr.Dataset) -> dict[str, int]:
    """Return the best point of a scan, or for a stage without errors the first that worked."""
    if not scans.scanned(dataset):
        return {}
    return at_best(dataset) or best_place(dataset["status"]) or {}


def _at_point(
    maker: Any, dataset: xr.Dataset, others: dict[str, xr.Dataset], place: dict[str, int]
) -> Any:
    beside = {name: scans.at(each, _telling_point(each) | place) for name, each in others.items()}
    return maker(scans.at(dataset, place), **beside)


def _for_each_point(maker: Any, dataset: xr.Dataset, others: dict[str, xr.Dataset]) -> Table:
    """Join the tables of the points of a scan, with its values in front."""
    keys = list(scans.scanned(dataset))
    shape = [dataset.sizes[name] for name in keys]
    first, count = _at_point(maker, dataset, others, dict.fromkeys(keys, 0)), math.prod(shape)
    shown = min(count, max(_MOST_ROWS // len(first.rows), 2))
    rows = []
    for flat in np.linspace(0, count - 1, shown).round().astype(int):
        place = dict(zip(keys, map(int, np.unravel_index(flat, shape)), strict=True))
        values = {name: dataset[name][at].item() for name, at in place.items()}
        rows += [values | row for row in _at_point(maker, dataset, others, place).rows]
    part = f", at {shown:,} of the {count:,} points of the scan" * (shown < count)
    return Table(first.title + part, rows)
