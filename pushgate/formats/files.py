"""Writing files so that a kill or a full disk never leaves half of one."""

import contextlib
import errno
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path

from pushgate import defaults
from pushgate.errors import InputError, StorageError
from pushgate.model import checks

PARTIAL_SUFFIX = ".partial"


@contextlib.contextmanager
def replacing(path: Path, as_folder: bool = False) -> Iterator[Path]:
    """Yield a path beside `path` to write to, and rename it to `path` once it is whole."""
    aside = path.parent / f".{path.name[:100]}.{uuid.uuid4().hex[:8]}{PARTIAL_SUFFIX}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        (aside.mkdir if as_folder else aside.touch)()
        yield aside
        aside.replace(path)
    except OSError as error:
        raise write_failure(path, error) from None
    finally:
        discard(aside)


def discard(path: Path) -> None:
    """Remove a file or a folder, if that can be done."""
    with contextlib.suppress(OSError):
        (shutil.rmtree if path.is_dir() else os.remove)(path)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as aside:
        aside.write_text(text, encoding="utf-8", newline="\n")


def check_writable(path: Path) -> None:
    """Raise now what writing `path` would raise after a long calculation."""
    if path.is_dir():
        raise write_failure(path, OSError(errno.EISDIR, ""))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=path.parent, buffering=0) as probe:
            probe.write(bytes(4096))
    except OSError as error:
        raise write_failure(path, error) from None


def check_figure(name: str, path: Path) -> None:
    checks.choice(f"the ending of {name}", path.suffix[1:].lower(), defaults.ALL_FORMATS)
    check_writable(path)


def check_spares(name: str, path: Path, others: Iterable[tuple[str, Path | None]]) -> None:
    """Refuse to write over one of the named files."""
    for role, other in others:
        if other is None:
            continue
        both_exist = path.exists() and other.exists()
        if path.samefile(other) if both_exist else path.resolve() == other.resolve():
            raise InputError(f"{name} must not be the {role} file, {other}, which would be lost")


def write_failure(path: Path, error: OSError) -> StorageError:
    """Explain a failed write, with the way out."""
    # HDF5 reports a full disk as a permission error or as no error number at all.
    if error.errno in (errno.ENOSPC, errno.EDQUOT) or disk_is_full(path):
        advice = "the disk is full. Free some space and run the same command again"
    elif error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        advice = "its folder is read-only. Make the folder writable, or work in a copy of it"
    elif error.errno == errno.EISDIR:
        advice = "it is a folder. Name a file instead"
    else:
        advice = f"{error.strerror or error}. Check the path and the free space, then try again"
    return StorageError(f"cannot write {path}: {advice}.")


def disk_is_full(path: Path) -> bool:
    existing = next(folder for folder in path.absolute().parents if os.access(folder, os.F_OK))
    usage = shutil.disk_usage(existing)
    return usage.total > 0 and usage.free < 2**16
