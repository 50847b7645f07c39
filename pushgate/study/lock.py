"""One run at a time in a folder. The system lets go of the lock, even after a SIGKILL."""

import contextlib
import os
import time
from pathlib import Path

from filelock import lock_descriptor

from pushgate.errors import StorageError, warn
from pushgate.formats.files import discard, write_failure

_LOCK = Path(".snakemake/pushgate.lock")
# `pushgate status` takes the lock for an instant, to see whether it is free.
_PATIENCE_SECONDS = 0.5


def hold() -> None:
    """Hold the folder until this process ends."""
    try:
        _LOCK.parent.mkdir(exist_ok=True)
        descriptor = os.open(_LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise write_failure(_LOCK.absolute(), error) from None
    deadline = time.monotonic() + _PATIENCE_SECONDS
    try:
        while not lock_descriptor(descriptor, blocking=False):
            if time.monotonic() > deadline:
                raise StorageError(
                    f"another run is at work in {Path.cwd()} (it holds the lock {_LOCK}). "
                    "Wait for it or stop it, then run the same command again."
                )
            time.sleep(0.05)
    except OSError:
        message = "this file system has no locks; take care not to start a second run here"
        warn(message)
        return
    # What Snakemake noted of a killed run is void. Outputs appear whole or not at all, so one that
    # it still calls incomplete was finished by a job that outlived it.
    for notes in ("locks", "incomplete"):
        for path in list(_LOCK.with_name(notes).glob("*")):
            discard(path)


def is_held() -> bool:
    """Say whether a run is at work, as far as the file system can tell. Nothing is written."""
    # NFS locks only a file that is open for writing, and a colleague's folder cannot be.
    for mode in ("r+b", "rb"):
        with contextlib.suppress(OSError), _LOCK.open(mode) as file:
            return not lock_descriptor(file.fileno(), blocking=False)
    return False
