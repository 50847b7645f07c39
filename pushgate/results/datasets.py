"""Labelled xarray datasets, in oscillator units and, given a trap, in SI too."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from pushgate.formats import netcdf
from pushgate.formats.variables import IN_SI, Meanings, Variables, attributes
from pushgate.paper.pair import breathing_estimate


def labelled(
    variables: Variables,
    parameters: Mapping[str, Any],
    meanings: Meanings | None = None,
    coordinates: Sequence[str] = (),
) -> xr.Dataset:
    dataset = xr.Dataset(
        {name: (*each, attributes(name, meanings)) for name, each in variables.items()},
        attrs=netcdf.stamped(parameters),
    ).set_coords(coordinates)
    for name in variables:
        meaning = attributes(name, meanings)
        unit, scale = IN_SI.get(meaning["units"], ("", ""))
        # A scan over the ion or the trap frequency makes the oscillator units variables.
        size = dataset.variables.get(scale, parameters.get(scale))
        if size is not None and f"{name}_{unit}" not in variables and name != scale:
            twin = dataset.variables[name].to_base_variable() * size
            twin.attrs = meaning | {"units": unit}
            (dataset.coords if name in dataset.coords else dataset)[f"{name}_{unit}"] = twin
    hertz = dataset.variables.get("rabi_unit", parameters.get("rabi_unit"))
    if hertz is not None and "amplitude" in variables:
        peak = abs(dataset.variables["amplitude"]) * hertz
        dataset["rabi_frequency_Hz"] = (peak.dims, peak.values, attributes("rabi_frequency_Hz"))
    return dataset


def with_breathing_estimate(errors: xr.Dataset) -> xr.Dataset:
    """Add the perturbative formula to the errors of Gaussians on the paper's pair, without echo."""
    names = ("G", "tau", "temperature", "amplitude")
    arguments = {name: errors.variables[name].to_base_variable() for name in names}
    scanned = [errors.variables[n] for n in ("gate.epsilon", "epsilon") if n in errors.variables]
    epsilon: Any = scanned[0].to_base_variable() if scanned else errors.attrs["epsilon"]
    estimate = breathing_estimate(**arguments, epsilon=epsilon)
    values = estimate.set_dims(dict(errors["breathing_error"].sizes))
    return errors.assign(
        breathing_estimate=(values.dims, values.values, attributes("breathing_estimate"))
    )


def save(path: Path, dataset: xr.Dataset) -> None:
    with netcdf.writing(path) as aside:
        dataset.to_netcdf(aside, engine="netcdf4")


def load(path: Path) -> xr.Dataset:
    with netcdf.reading(path) as file:
        store = xr.backends.NetCDF4DataStore(file)
        return xr.open_dataset(store, engine="store", decode_timedelta=False).load()
