"""What a dataset says in one line: its best point, and what limits it."""

import numpy as np
import xarray as xr

from pushgate.figures.cases import label
from pushgate.model.environment import SOURCES

TERMS = (
    *("phase_error", "sloshing_error", "breathing_error", "noise_error", "anharmonic_error"),
    *SOURCES,
)


def merit(dataset: xr.Dataset) -> xr.DataArray:
    """Return the figure by which points are ranked."""
    return dataset["total_infidelity" if "total_infidelity" in dataset else "infidelity"]


def best_place(values: xr.DataArray) -> dict[str, int] | None:
    """Return the indices of the least value. A third order past its range can make one negative."""
    ranked = np.where(values.values >= -1e-14, values.values, np.inf)
    if np.isinf(ranked).all():
        return None
    indices = np.unravel_index(ranked.argmin(), ranked.shape)
    return {str(name): int(index) for name, index in zip(values.dims, indices, strict=True)}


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
    sizes = {name: abs(value) for name, value in terms(case).items()}
    if any(sizes.values()):
        largest = max(sizes, key=sizes.__getitem__)
        text += f"; {sizes[largest] / sum(sizes.values()):.0%} is {largest}"
    return text
