"""Checkpoints, so that a killed optimisation continues where it was."""

import io
import time
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from pushgate.errors import StorageError
from pushgate.formats.files import replacing
from pushgate.messages import now_and_then
from pushgate.stages.common.jobs import RESULTS, Job

_SAVE_SECONDS = 1.0
# Saving may take this share of the time.
_SAVING_SHARE = 0.05


class Resumable(Protocol):
    def advance(self) -> Iterator[tuple[float, str]]: ...
    def state(self) -> dict[str, Any]: ...
    def restore(self, state: dict[str, Any]) -> None: ...


def checkpoint_of(job: Job) -> Path:
    return RESULTS / "checkpoints" / f"{job.identity}.npz"


def finish(run: Resumable, job: Job, say: Callable[[str], None]) -> None:
    """Take `run` to its end, from the job's checkpoint if there is one."""
    path, report = checkpoint_of(job), now_and_then(say)
    if path.exists():
        run.restore(_load(path, job.identity))
        say(f"continuing from the checkpoint {path}")
    due = time.monotonic() + _SAVE_SECONDS
    for fraction, text in run.advance():
        report(fraction, text)
        if (now := time.monotonic()) >= due:
            with replacing(path) as aside, aside.open("wb") as stream:
                np.savez(stream, identity=job.identity, **run.state())
            due = now + max(_SAVE_SECONDS, (time.monotonic() - now) / _SAVING_SHARE)


def _load(path: Path, identity: str) -> dict[str, Any]:
    try:
        content = io.BytesIO(path.read_bytes())
    except OSError as error:
        raise StorageError(f"cannot read the checkpoint {path}: {error.strerror}.") from None
    try:
        with np.load(content) as archive:
            state = dict(archive)
        cause = "" if str(state.pop("identity")) == identity else "belongs to another problem"
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        cause = "is damaged"
    if cause:
        raise StorageError(f"the checkpoint {path} {cause}. Delete it, and the job starts afresh.")
    return state
