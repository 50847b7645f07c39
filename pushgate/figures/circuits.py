"""The channels of a study as a circuit for stim."""

import numpy as np
import xarray as xr

from pushgate.figures.findings import best_of_each_pair, outcome
from pushgate.model import Goal
from pushgate.model.circuits import HEADER, circuit
from pushgate.model.goal import AXES


def pairs(dataset: xr.Dataset) -> str:
    """Return each pair's gate at its best point, with a TICK after each."""
    dataset, blocks = outcome(dataset), [HEADER]
    indices = best_of_each_pair(dataset)
    for place in zip(*indices.values(), strict=True):
        case = dataset.isel(dict(zip(indices, place, strict=True)))
        first, second = (int(float(ion)) for ion in case["targets"].item().split(","))
        if np.isnan(chances := case["pauli_errors"].values).any():
            blocks.append(f"# Ions {first} and {second} have no result.\n")
            continue
        goal = Goal((first, second), AXES[case["ideal_axis"].item()], case["ideal_angle"].item())
        crosstalk = np.zeros((4, 3))
        if "crosstalk_errors" in case:
            crosstalk = case["crosstalk_errors"].fillna(0).values
        blocks.append(f"{circuit(goal, chances, crosstalk)}TICK\n")
    return "".join(blocks)
