"""Compiled kernels on disk, safe to share between the nodes of a cluster."""

import hashlib
import inspect
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core import caching, serialize

_LOG = logging.getLogger("pushgate")


class KernelCache(caching.NullCache):
    """Takes the place of Numba's own cache, with a file for each signature of a kernel.

    Numba numbers its files through an index, so two processes that compile at once can swap their
    code. It also watches only the file of the outermost function, and not those of its parts.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._folder = _folder(Path(inspect.getfile(function)).parent)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        # Whatever is wrong with a file, compiling again mends it.
        with suppress(Exception):
            payload = pickle.loads(self._file(sig).read_bytes())
            return numba.core.compiler.CompileResult._rebuild(target_context, *payload)
        _say_once(logging.INFO, "Compiling kernels on their first use, which can take a minute.")
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            raise AssertionError(f"{self._function.__name__} holds addresses, and cannot be kept")
        file = self._file(sig)
        aside = file.with_suffix(f".{uuid.uuid4().hex[:8]}")
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            aside.write_bytes(serialize.dumps(cres._reduce()))
            aside.replace(file)
        except OSError as error:
            with suppress(OSError):
                aside.unlink()
            _say_once(
                logging.WARNING,
                f"warning: cannot keep the compiled kernels ({error.strerror}), so each command "
                f"compiles them again. Set NUMBA_CACHE_DIR to a writable folder with free space.",
            )

    def _file(self, signature: Any) -> Path:
        closure = [cell.cell_contents for cell in self._function.__closure__ or ()]
        variant = _digest(repr((self._function.__module__, signature, closure)).encode())
        return self._folder / f"{self._function.__name__}-{variant}.nbc"


@cache
def _say_once(level: int, text: str) -> None:
    _LOG.log(level, text)


@cache
def _folder(sources: Path) -> Path:
    """Return a folder named after the sources and the processor, writable if there is one."""
    here = Path(__file__).parent
    # Kernels elsewhere may use the parts in dynamics/kernels.
    files = {*sources.glob("*.py"), *here.glob("kernels/*.py"), here / "compiler.py"}
    files.add(here.parent / "model/profiles.py")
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
