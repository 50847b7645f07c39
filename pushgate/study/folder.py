"""Looking after a study's folder: one run at a time, and nothing stale on show."""

import contextlib
import errno
import fcntl
import json
import os
import shutil
import warnings
from pathlib import Path

from pushgate.errors import PushgateWarning, StorageError
from pushgate.study import netcdf
from pushgate.study.files import PARTIAL_SUFFIX, check_writable, write_failure, write_text
from pushgate.study.jobs import RECORDS, RESULTS, Job

_LOCK = Path(".snakemake/pushgate.lock")
_SHOWN = RECORDS / "products.json"
_OUTDATED = RESULTS / ".outdated"


def lock() -> None:
    """Hold the folder until this process ends. The system lets go, even after a SIGKILL."""
    try:
        _LOCK.parent.mkdir(exist_ok=True)
        descriptor = os.open(_LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise write_failure(_LOCK.absolute(), error) from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise StorageError(
                f"another run is at work in {Path.cwd()} (it holds the lock {_LOCK}). "
                "Wait for it or stop it, then run the same command again."
            ) from None
        message = "this file system has no locks; take care not to start a second run here"
        warnings.warn(message, PushgateWarning, stacklevel=1)


def record_jobs(jobs: list[Job]) -> None:
    for job in jobs:
        text = job.to_json()
        if not (job.record.exists() and job.record.stat().st_size == len(text)):
            write_text(job.record, text)


def set_aside_stale(jobs: list[Job]) -> None:
    """Move away each product that `jobs` would not make as it is.

    Snakemake alone would leave the figures of a removed stage, and would not see a changed setting
    in a folder that was copied without its metadata.
    """
    wanted = {path: job.identity for job in jobs for path in job.products}
    shown: dict[str, str] = {}
    with contextlib.suppress(OSError, ValueError):
        shown = json.loads(_SHOWN.read_bytes())
    present = [path for path in map(Path, {*wanted, *shown}) if path.exists()]
    made_by = {path: _stamp(path) or shown.get(path.as_posix()) for path in present}
    for path, identity in made_by.items():
        if identity is None or identity != wanted.get(path.as_posix()):
            _set_aside(path)
    if wanted != shown:
        write_text(_SHOWN, json.dumps(wanted))


def check_room(jobs: list[Job]) -> None:
    """Find a read-only folder or a full disk now, and not after the first long job."""
    missing = (Path(path) for job in jobs for path in job.outputs if not Path(path).exists())
    for path in {path.parent: path for path in missing}.values():
        check_writable(path)


def remove_partial_files() -> None:
    """Clear away what a kill left half written."""
    for path in RESULTS.rglob(f".*{PARTIAL_SUFFIX}"):
        with contextlib.suppress(OSError):
            path.unlink()


def _stamp(path: Path) -> str | None:
    if path.suffix != ".nc":
        return None
    with netcdf.reading(path) as file:
        return getattr(file, "identity", "unknown")


def _set_aside(path: Path) -> None:
    # Not deleted: a file copied from a cluster may be the only copy of a night's work.
    place = _OUTDATED / path.relative_to(RESULTS)
    try:
        place.parent.mkdir(parents=True, exist_ok=True)
        shutil.rmtree(place, ignore_errors=True)
        path.replace(place)
    except OSError as error:
        raise write_failure(path, error) from None
