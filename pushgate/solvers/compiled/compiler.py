"""Numba decorators for kernels and their parts."""

from collections.abc import Callable
from typing import Any, NoReturn

import numba

from pushgate.errors import InputError
from pushgate.solvers.compiled.cache import keep_on_disk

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
    config: Any = numba.config
    if config.DISABLE_JIT:
        return _refuse_to_interpret
    dispatcher = numba.njit(**_OPTIONS)(function)
    keep_on_disk(dispatcher)
    return dispatcher


def _refuse_to_interpret(*_: Any, **__: Any) -> NoReturn:
    raise InputError(
        "NUMBA_DISABLE_JIT must be 0 or unset: the kernels use vector instructions, "
        "which exist only in compiled code"
    )
