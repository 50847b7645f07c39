"""NetCDF files, through netCDF4 alone: importing xarray would double the cost of a short job."""

import contextlib
import errno
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pushgate.errors import StorageError
from pushgate.formats.files import replacing
from pushgate.formats.parameters import flat
from pushgate.formats.variables import Meanings, Variables, attributes
from pushgate.versions import (
    FORMAT_VERSION,
    NUMERICS_VERSION,
    PACKAGE_VERSION,
    RESULT_FORMAT_VERSION,
)


def _library() -> Any:
    # Each file has one writer, and HDF5's own locks fail on some network file systems.
    os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"
    import netCDF4

    return netCDF4


def stamped(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return global attributes: the versions, and `parameters` in types that NetCDF has."""
    given = {name: value for name, value in flat(parameters).items() if value is not None}
    return {
        **{name: _attribute(value) for name, value in given.items()},
        "pushgate_version": PACKAGE_VERSION,
        "format_version": RESULT_FORMAT_VERSION,
        "numerics_version": NUMERICS_VERSION,
    }


def _attribute(value: Any) -> Any:
    """An attribute is flat and of one type. So a table goes row after row, and a gap is NaN."""
    if isinstance(value, list | tuple):
        return [math.nan if each is None else each for each in np.ravel(value).tolist()]
    return int(value) if isinstance(value, bool) else value


@contextlib.contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Like `replacing`, for a writer that goes through HDF5."""
    _library()
    with replacing(path) as aside:
        try:
            yield aside
        except RuntimeError as error:
            raise OSError(errno.EIO, str(error)) from None


def write(
    path: Path, variables: Variables, parameters: Mapping[str, Any], meanings: Meanings
) -> None:
    with writing(path) as aside, _library().Dataset(aside, "w") as file:
        file.setncatts(stamped(parameters))
        for name, (dimensions, given) in variables.items():
            values = np.asarray(given)
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            kind: Any = {"U": str, "O": str, "b": np.int8}.get(values.dtype.kind, values.dtype)
            variable = file.createVariable(name, kind, dimensions, fill_value=False)
            # xarray reads this attribute, and gives the values back as booleans.
            as_boolean = {"dtype": "bool"} if values.dtype.kind == "b" else {}
            variable.setncatts(attributes(name, meanings) | as_boolean)
            variable[...] = values.astype(object if kind is str else kind, copy=False)


@contextlib.contextmanager
def reading(path: Path) -> Iterator[Any]:
    """Open a result file, and explain whatever goes wrong with it."""
    try:
        with _opened(path) as file:
            file.set_auto_mask(False)
            version = getattr(file, "format_version", math.nan)
            if not version <= FORMAT_VERSION:
                raise StorageError(
                    f"{path} has format version {version}, and this pushgate reads up to "
                    f"{FORMAT_VERSION}. Upgrade pushgate."
                    if version > FORMAT_VERSION
                    else f"{path} was not written by pushgate. Move it out of this folder."
                )
            yield file
    except (OSError, RuntimeError):
        _content(path)
        raise StorageError(
            f"cannot read {path}: it is cut short or damaged. Delete it and run "
            "`pushgate run` again to rebuild it, or copy it again if it came from elsewhere."
        ) from None


def _opened(path: Path) -> Any:
    try:
        return _library().Dataset(path)
    except OSError:
        # HDF5 has one error for all causes. Only a file that fails from memory too is damaged.
        return _library().Dataset("in memory", memory=_content(path) or b"empty")


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        cause = "it is missing. Run `pushgate run` again to rebuild it"
        if path.is_symlink():
            cause = f"it is a link to {path.readlink()}, which does not exist"
    except PermissionError:
        cause = "permission is denied. Make it readable"
    except OSError as error:
        cause = f"{error.strerror}. The file may be intact; check the disk and try again"
    raise StorageError(f"cannot read {path}: {cause}.")


def read(path: Path) -> Variables:
    with reading(path) as file:
        return {name: (each.dimensions, _values(each)) for name, each in file.variables.items()}


def _values(variable: Any) -> Any:
    values = np.asarray(variable[...])
    return values.astype(bool) if variable.__dict__.get("dtype") == "bool" else values
