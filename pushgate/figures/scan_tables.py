"""The tables that span a scan."""

from typing import Any

import numpy as np
import xarray as xr

from pushgate.figures import scans
from pushgate.figures.cases import is_idle
from pushgate.figures.findings import best_of_each_pair, cuts, merit, outcome, ranks
from pushgate.figures.table import Table
from pushgate.formats.variables import SIGNALS
from pushgate.model import TERMS

_FIGURES = (
    *("amplitude", "gate_phase", *TERMS, "infidelity", "total_infidelity", "bell_state_error"),
    *("best_beat", "best_detuning", "schrodinger_infidelity", "rabi_frequency", *SIGNALS, "model"),
)
OF_THE_MODES = ("loops", "main_mode", "main_mode_share")
_MOST_ALONG_AN_AXIS = 201


def budget(dataset: xr.Dataset) -> Table:
    dataset = outcome(dataset)
    place, lines = cuts(dataset)
    rows = [] if lines else _rows(dataset, {name: np.array([at]) for name, at in place.items()})
    for name in lines:
        size = dataset.sizes[name]
        spread = np.linspace(0, size - 1, min(size, _MOST_ALONG_AN_AXIS)).round().astype(int)
        along = np.union1d(spread, [place[name]])
        indices = {each: np.full(along.size, at) for each, at in place.items()} | {name: along}
        rows += [{"along": name} | row for row in _rows(dataset, indices)]
    title = "The error budget along each axis, through the best point"
    thinned = any(dataset.sizes[name] > _MOST_ALONG_AN_AXIS for name in lines)
    title += f", at about {_MOST_ALONG_AN_AXIS - 1} of its values" * thinned
    return Table(title, rows)


def scan(dataset: xr.Dataset) -> Table:
    dataset = outcome(dataset)
    values = ranks(merit(dataset)) if "infidelity" in dataset else dataset["status"]
    keys = list(scans.scanned(values))
    own = [str(name) for name in values.dims if name not in keys]
    table = values.transpose(*keys, *own).values
    outer, inner = table.shape[: len(keys)], table.shape[len(keys) :]
    best = table.reshape(np.prod(outer), -1).argmin(axis=1)
    flat = np.arange(best.size) * int(np.prod(inner)) + best
    indices = dict(zip([*keys, *own], np.unravel_index(flat, table.shape), strict=True))
    title = "The best point for each value of the scan"
    return Table(title, _rows(dataset, indices))


def pairs(dataset: xr.Dataset) -> Table:
    """Keep what a laboratory needs of each pair of ions, at its best point."""
    dataset = outcome(dataset)
    indices = best_of_each_pair(dataset)
    varied = [name for name in indices if name != "targets" and dataset.sizes[name] > 1]
    kept = ("targets", *varied, "status", "total_infidelity", "bell_state_error", "gate_phase")
    kept += ("rabi_frequency_Hz" if "rabi_frequency_Hz" in dataset else "amplitude", "largest")
    kept += OF_THE_MODES
    rows = [{name: row[name] for name in kept if name in row} for row in _rows(dataset, indices)]
    return Table("Each pair of ions: its error, its peak drive and its largest term", rows)


def _rows(dataset: xr.Dataset, indices: dict[str, Any]) -> list[dict[str, Any]]:
    axes = [
        name for name in (*indices, "G", "tau", "duration", "temperature") if name in dataset.coords
    ]
    names = [
        name for name in (*axes, "status", *_FIGURES, *OF_THE_MODES) if not is_idle(dataset, name)
    ]
    wanted = (name + unit for name in names for unit in ("", "_s", "_K", "_N", "_Hz"))
    picks = {name: xr.Variable("point", at) for name, at in indices.items()}
    size, columns = len(next(iter(indices.values()))), {}
    for name in filter(dataset.variables.__contains__, wanted):
        picked = dataset.variables[name].to_base_variable().isel(picks, missing_dims="ignore")
        columns[name] = np.broadcast_to(picked.values, size).tolist()
    meanings = dataset["status"].attrs["flag_meanings"].split()
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    for row in rows:
        sizes = {name: abs(row[name]) for name in TERMS if abs(row.get(name, 0)) > 0}
        row["status"] = meanings[row["status"]]
        row["largest"] = max(sizes, key=sizes.__getitem__, default="")
        # These come last, so that the other columns keep their places.
        row |= {name: row.pop(name) for name in OF_THE_MODES if name in row and name not in axes}
    return rows
