"""The channel as variables of a dataset."""

from typing import Any

import xarray as xr

from pushgate.budget.joining import NEEDED, causes_in, joined
from pushgate.formats.variables import CHANNEL, own_dimensions
from pushgate.model.paulis import ERRORS, LABELS
from pushgate.model.sources import PARTS


def with_channel(errors: dict[str, xr.Variable], signals: bool, whole: bool) -> dict[str, Any]:
    """Replace the parts of the channel among totalled errors by what `joined` makes of them."""
    if not errors.keys() & PARTS:
        return errors
    points = errors["total_infidelity"].dims
    aligned = {
        name: errors[name].set_dims((*points, *own_dimensions(name))).values
        for name in errors.keys() & NEEDED
    }
    found = joined(aligned, signals, whole)
    found.pop("parity_offset", None)
    kept = {name: each for name, each in errors.items() if name in CHANNEL or name not in PARTS}
    kept |= {n: xr.Variable((*points, *own_dimensions(n)), each) for n, each in found.items()}
    labels = {"pauli": ERRORS, "pauli_out": LABELS, "pauli_in": LABELS, "source": causes_in(errors)}
    labels["partner"] = ("first", "second", "none")
    used = {name for each in kept.values() for name in each.dims}
    return kept | {name: xr.Variable(name, list(labels[name])) for name in labels if name in used}


def without_channel(dataset: xr.Dataset) -> xr.Dataset:
    own = {name for dimensions in CHANNEL.values() for name in dimensions}
    return dataset.drop_vars([*CHANNEL, *own], errors="ignore")
