"""Numba decorators with a disk cache that follows all sources of a kernel."""

import hashlib
import inspect
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

# Without "contract" there are no fused multiply-adds; the other fast-math flags would hide NaN.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
# Parts only borrow arrays. Counting references to them would spill every register in each step.
_PART_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a part of a kernel into its callers."""
    return numba.njit(forceinline=True, **_PART_OPTIONS)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a part of a kernel that is too large to repeat in each caller."""
    return numba.njit(**_PART_OPTIONS)(function)


def allocating(function: Callable[..., Any]) -> Any:
    """Compile a part of a kernel that makes arrays. Only a kernel may call it."""
    options: dict[str, Any] = _PART_OPTIONS | {"_nrt": True}
    return numba.njit(forceinline=True, **options)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep it on disk for the next process."""
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, folder or ""
    try:
        return numba.njit(cache=folder is not None, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = usual


@cache
def _cache_folder(sources: Path) -> str | None:
    """Return a writable folder named after the contents of `sources`.

    Numba itself watches only the file of the outermost function, so it would run stale code after
    an update of the parts.
    """
    files = [*sorted(sources.glob("*.py")), Path(__file__)]
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    places = [os.environ.get("NUMBA_CACHE_DIR"), sources / "__pycache__", f"{user_cache}/pushgate"]
    for place in filter(None, places):
        folder = Path(place) / f"kernels-{digest}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return str(folder)
    return None
