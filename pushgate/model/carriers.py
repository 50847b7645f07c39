"""What an argument may carry besides its numbers: a unit, or a mask.

NumPy drops both without a word, so every reader of numbers asks here first.
"""

import datetime
from typing import Any

import numpy as np

from pushgate.errors import InputError

# What pushgate's own results say of values that are in oscillator units already.
_PLAIN_UNITS = ("", "1", "rad", "dimensionless", "1/omega", "hbar omega/a0", "hbar omega/k_B", "a0")
_BARE_TYPES = (float, int, str, type(None))


def unit_of(value: Any) -> str:
    """Return the unit of a pint, xarray, astropy, unyt, NetCDF or timedelta value, or ""."""
    if type(value) in _BARE_TYPES:
        return ""
    if _is_timedelta(value):
        return "s"
    holders = [value]
    if isinstance(labels := getattr(value, "attrs", None), dict):
        if unit := str(labels.get("units", labels.get("unit", ""))):
            return "" if unit in _PLAIN_UNITS else unit
        # xarray and pandas may wrap a pint array.
        holders = [getattr(value, "data", None), getattr(value, "dtype", None)]
    for holder in holders:
        for attribute in ("units", "unit"):
            if (found := getattr(holder, attribute, None)) is not None:
                # pint would follow the user's default_format, which may be LaTeX.
                text = f"{found:D}" if hasattr(found, "compatible_units") else str(found)
                return "" if text in _PLAIN_UNITS else text
    return ""


def magnitude_of(name: str, value: Any) -> Any:
    """Return the numbers of `value`, in the unit that `unit_of` gives."""
    _refuse_mask(name, value)
    if isinstance(value, datetime.timedelta):
        # pandas keeps nanoseconds, which total_seconds would round away.
        return getattr(value, "asm8", np.timedelta64(value)) / np.timedelta64(1, "s")
    if _is_timedelta(value):
        return np.asarray(value) / np.timedelta64(1, "s")
    for holder in (value, getattr(value, "data", None)):
        if hasattr(holder, "to_root_units"):
            return magnitude_of(name, holder.magnitude)  # type: ignore[union-attr]
    return np.asarray(value)


def require_bare(name: str, value: Any) -> None:
    """Refuse a value, or a list of values, that NumPy would strip of a unit or a mask."""
    for each in value if isinstance(value, list | tuple) else [value]:
        if type(each) in _BARE_TYPES:
            continue
        _refuse_mask(name, each)
        if getattr(getattr(each, "dtype", None), "kind", "") == "M":
            raise InputError(f"{name} must be numbers, got dates")
        if unit := unit_of(each):
            raise InputError(
                f"{name} must be plain numbers in oscillator units, got values in {unit}. "
                "Convert them first, as with trap.time, trap.force or trap.temperature"
            )


def _refuse_mask(name: str, value: Any) -> None:
    if np.ma.isMaskedArray(value) and (hidden := np.ma.count_masked(value)):
        raise InputError(
            f"{name} must have no masked values, got {hidden} of {np.size(value)}. "
            "Leave those out, or fill them in"
        )


def _is_timedelta(value: Any) -> bool:
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    return kind == "m" or isinstance(value, datetime.timedelta)
