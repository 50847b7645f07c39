"""What a dataset says in one line: its best point, and what limits it."""

from typing import Any

import numpy as np
import xarray as xr

from pushgate.figures.cases import label
from pushgate.model import ADDED_TERMS, TERMS


def merit(dataset: xr.Dataset) -> xr.DataArray:
    """Return the figure by which points are ranked: the total, if it has more than the motion."""
    added = any(dataset[name].fillna(0).any() for name in ADDED_TERMS if name in dataset)
    return dataset["total_infidelity" if added and "total_infidelity" in dataset else "infidelity"]


def outcome(dataset: xr.Dataset) -> xr.Dataset:
    """Of a method with several steps, keep the last."""
    return dataset.isel(step=-1, drop=True, missing_dims="ignore")


def at_best(dataset: xr.Dataset) -> dict[str, int]:
    """Return the indices of the best point, or none if no point has a result."""
    return (best_place(merit(outcome(dataset))) or {}) if "infidelity" in dataset else {}


def ranks(values: xr.DataArray) -> xr.DataArray:
    """Put last the points without a result, and those that a runaway third order made negative."""
    return values.where(values >= -1e-14, np.inf)


def best_place(values: xr.DataArray) -> dict[str, int] | None:
    """Return the indices of the least value."""
    ranked = ranks(values).values
    if np.isinf(ranked).all():
        return None
    indices = np.unravel_index(ranked.argmin(), ranked.shape)
    return {str(name): int(index) for name, index in zip(values.dims, indices, strict=True)}


def best_of_each_pair(dataset: xr.Dataset) -> dict[str, Any]:
    """Return for each axis the indices of every pair's best point."""
    values = ranks(merit(dataset)) if "infidelity" in dataset else dataset["status"]
    others = [str(name) for name in values.dims if name != "targets"]
    best: Any = values.argmin(others) if others else {}
    return {"targets": np.arange(values.sizes["targets"])} | {n: best[n].values for n in others}


def cuts(dataset: xr.Dataset) -> tuple[dict[str, int], dict[str, xr.Dataset]]:
    """Return the best point, and the line through it along each axis that has several values."""
    values = merit(dataset)
    place = best_place(values) or dict.fromkeys(map(str, values.dims), 0)
    varied = [name for name in place if values.sizes[name] > 1]
    return place, {n: dataset.isel({m: at for m, at in place.items() if m != n}) for n in varied}


def terms(case: xr.Dataset) -> dict[str, float]:
    """Return the terms of one point that exist."""
    found = {name: case[name].item() for name in TERMS if name in case}
    return {name: value for name, value in found.items() if np.isfinite(value)}


def best_point(dataset: xr.Dataset) -> str:
    if "infidelity" not in dataset or (place := best_place(merit(dataset))) is None:
        return "no point has a result"
    case = dataset.isel(place)
    varied = label(case, *(name for name in place if dataset.sizes[name] > 1))
    text = f"{'best ' * bool(varied)}{merit(case).item():.2e}{f' at {varied}' * bool(varied)}"
    beat = [name for name in ("best_beat_Hz", "best_beat") if name in case][:1]
    if settings := [name for name in ("rabi_frequency_Hz",) if name in case] + beat:
        text += f" with {label(case.set_coords(settings), *settings)}"
    if "main_mode" in case:
        text += f"; its main mode is {case['main_mode'].item():.0f}"
    sizes = {name: abs(value) for name, value in terms(case).items()}
    if any(sizes.values()):
        largest = max(sizes, key=sizes.__getitem__)
        text += f"; {sizes[largest] / sum(sizes.values()):.0%} is {largest}"
    if dataset.sizes.get("targets", 1) > 1:
        least = merit(dataset).min([name for name in place if name != "targets"])
        text += f"; the worst pair, {least.idxmax().item()}, has {least.max().item():.2e}"
    return text
