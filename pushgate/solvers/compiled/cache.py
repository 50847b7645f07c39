"""Compiled kernels on disk, safe to share between the nodes of a cluster."""

import hashlib
import inspect
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

from pushgate.errors import warn


def keep_on_disk(dispatcher: Any) -> None:
    with _using_private_parts():
        dispatcher._cache = KernelCache(dispatcher)


class KernelCache:
    """Takes the place of Numba's own cache, with a file for each signature of a kernel.

    Numba numbers its files through an index, so two processes that compile at once can swap their
    code. It also watches only the file of the outermost function, and not those of its parts.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._replaced = dispatcher._cache
        self._function = dispatcher.py_func
        self._folder = _folder(Path(inspect.getfile(self._function)).parent)

    def __getattr__(self, name: str) -> Any:
        """Leave all else that Numba asks of a cache to its own, which keeps nothing."""
        return getattr(self._replaced, name)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Whatever is wrong with a file, compiling again mends it.
        with suppress(Exception), _using_private_parts():
            target_context.refresh()
            if payload := self._read(sig):
                return numba.core.compiler.CompileResult._rebuild(target_context, *payload)
        _announce_compiling()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with _using_private_parts():
            if cres.library.has_dynamic_globals:
                name = self._function.__name__
                raise AssertionError(f"{name} holds addresses, and cannot be kept")
            self._write(sig, numba.core.serialize.dumps(cres._reduce()))

    def _read(self, signature: Any) -> Any:
        with suppress(Exception):
            return pickle.loads(self._file(signature).read_bytes())
        return None

    def _write(self, signature: Any, content: bytes) -> None:
        file = self._file(signature)
        aside = file.with_suffix(f".{uuid.uuid4().hex[:8]}")
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            aside.write_bytes(content)
            aside.replace(file)
        except OSError as error:
            with suppress(OSError):
                aside.unlink()
            advice = "Set NUMBA_CACHE_DIR to a writable folder with free space."
            _warn_of_no_cache(error.strerror, advice)

    def _file(self, signature: Any) -> Path:
        closure = [cell.cell_contents for cell in self._function.__closure__ or ()]
        variant = _digest(repr((self._function.__module__, signature, closure)).encode())
        return self._folder / f"{self._function.__name__}-{variant}.nbc"


@contextmanager
def _using_private_parts() -> Iterator[None]:
    """Go on without the cache if Numba has dropped or changed a part that it needs."""
    try:
        yield
    except (AttributeError, TypeError):
        cause = f"Numba {numba.__version__} lacks a part that the cache needs"
        _warn_of_no_cache(cause, "Install a version of Numba that pushgate's requirements allow.")


@cache
def _warn_of_no_cache(cause: str, advice: str) -> None:
    text = f"cannot keep the compiled kernels ({cause}), so each command compiles them again."
    warn(f"{text} {advice}")


@cache
def _announce_compiling() -> None:
    logger = logging.getLogger("pushgate")
    logger.info("Compiling kernels on their first use, which can take a minute.")


@cache
def _folder(sources: Path) -> Path:
    """Return a folder named after the sources and the processor, writable if there is one."""
    here = Path(__file__).parent
    # Every kernel may use the parts in this folder, the branches and the formulas of the profiles.
    files = {*sources.glob("*.py"), *here.glob("*.py")}
    files |= {here.parents[1] / "model" / name for name in ("branches.py", "profiles.py")}
    code = _digest(b"".join(file.read_bytes() for file in sorted(files)))
    name = f"kernels-{code}-{_machine()}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    places = [os.environ.get("NUMBA_CACHE_DIR"), sources / "__pycache__", f"{user_cache}/pushgate"]
    folders = [Path(place) / name for place in places if place]
    for folder in folders:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return next((folder for folder in folders if os.path.isdir(folder)), folders[0])  # noqa: PTH112


def _machine() -> str:
    """Name the processor, and all else that compiled code depends on."""
    config: Any = numba.config
    processor = config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    features = numba.core.codegen.get_host_cpu_features()
    options = (config.CPU_FEATURES, config.OPT, config.BOUNDSCHECK)
    versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__)
    details = (llvmlite.binding.get_process_triple(), features, options, versions)
    return f"{processor}-{_digest(repr(details).encode())}"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
