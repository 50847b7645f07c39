"""The model's one door to files: some of its arguments may be the path of a table.

The readers load on first use, so importing the model imports no layer above it.
"""

from typing import Any


def spectrum(source: str, value: Any) -> Any:
    """Return the frequencies and densities of a spectrum that names a file, and else `value`."""
    from pushgate.formats.spectrum import loaded

    return loaded(source, value)


def modes(path: Any) -> tuple[Any, Any]:
    """Return the frequencies and the Lamb-Dicke parameters in a table of measured modes."""
    from pushgate.formats.modes import read_modes

    return read_modes(path)
