"""Looking after a study's folder: one run at a time, and nothing stale on show."""

import contextlib
import errno
import fcntl
import json
import os
import warnings
from pathlib import Path

from pushgate.errors import PushgateWarning, StorageError
from pushgate.formats import netcdf
from pushgate.formats.files import (
    PARTIAL_SUFFIX,
    check_writable,
    discard,
    write_failure,
    write_text,
)
from pushgate.model.defaults import ALL_FORMATS
from pushgate.stages import all_groups
from pushgate.stages.common.checkpoints import checkpoint_of
from pushgate.stages.common.jobs import RECORDS, RESULTS, Job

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
        return
    # What Snakemake noted of a killed run is void. Outputs appear whole or not at all, so one that
    # it still calls incomplete was finished by a job that outlived it.
    for notes in ("locks", "incomplete"):
        for path in list(_LOCK.with_name(notes).glob("*")):
            discard(path)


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
    wanted, shown = _wanted(jobs), _shown()
    for path in _stale(wanted, shown):
        _set_aside(path)
    # `pushgate figures` may have added other formats, which go when their data do.
    pending = {
        Path(path).stem for path in wanted if path.endswith(".nc") and not Path(path).exists()
    }
    for group in all_groups().values():
        if not (RESULTS / f"{group.result}.nc").exists() or pending & set(group.also_reads):
            for name in (name for each in group.products for name in each.paths(ALL_FORMATS)):
                if (RESULTS / name).exists():
                    _set_aside(RESULTS / name)
    if wanted != shown:
        write_text(_SHOWN, json.dumps(wanted))


def check_finished(jobs: list[Job]) -> None:
    wanted = _wanted(jobs)
    stale = _stale(wanted, _shown())
    for path in map(Path, wanted):
        if path in stale or not path.exists():
            raise StorageError(
                f"a report needs a finished study, but {path} is missing or is for another config. "
                "Run the same command without --report first."
            )


def check_room(jobs: list[Job]) -> None:
    """Find a read-only folder or a full disk now, and not after the first long job."""
    missing = (Path(path) for job in jobs for path in job.outputs if not Path(path).exists())
    for path in {path.parent: path for path in missing}.values():
        check_writable(path)


def remove_leftovers(jobs: list[Job]) -> None:
    """Clear away what a kill left: half-written files, and the checkpoints of finished jobs."""
    for job in jobs:
        if Path(job.outputs[0]).exists():
            discard(checkpoint_of(job))
    for path in list(RESULTS.rglob(f".*{PARTIAL_SUFFIX}")):
        discard(path)


def _wanted(jobs: list[Job]) -> dict[str, str]:
    return {path: job.identity for job in jobs for path in job.products}


def _shown() -> dict[str, str]:
    """Return the identity under which each product was last planned."""
    with contextlib.suppress(OSError, ValueError):
        return json.loads(_SHOWN.read_bytes())
    return {}


def _stale(wanted: dict[str, str], shown: dict[str, str]) -> list[Path]:
    present = [path for path in {*wanted, *shown} if Path(path).exists()]
    made_by = {path: _stamp(Path(path)) or shown.get(path, "unknown") for path in present}
    return [Path(path) for path, identity in made_by.items() if identity != wanted.get(path)]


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
        discard(place)
        path.replace(place)
    except OSError as error:
        raise write_failure(path, error) from None
