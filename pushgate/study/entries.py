"""The outline of a plan: all that Snakemake, the progress display and `status` need of its jobs."""

import contextlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path

from pushgate.formats.files import write_text
from pushgate.stages.common import Job
from pushgate.stages.common.jobs import POINTS, RECORDS, RESULTS, digest

LOGS = RESULTS / "logs"
# With this set, jobs speak only to their logs, and `pushgate run` passes on what matters.
WATCHED_VARIABLE = "PUSHGATE_WATCHED"
_LATEST = RECORDS / "latest.txt"


@dataclass(frozen=True)
class Entry:
    step: str
    name: str  # the identity, or for a product its result or its group of figures
    stage: str
    identity: str
    record: str
    inputs: list[str]
    outputs: list[str]
    is_product: bool

    @property
    def log(self) -> Path:
        """The file that the job's rule names as its log."""
        if self.is_product:
            return LOGS / self.step / f"{self.name}.log"
        return LOGS / Path(self.outputs[0]).relative_to(POINTS).with_suffix(".log")

    def messages(self) -> list[str]:
        """Return what the job has said so far."""
        with contextlib.suppress(OSError):
            return self.log.read_text(encoding="utf-8", errors="replace").splitlines()
        return []

    def note_failure(self, cause: str) -> None:
        """Speak for a job that could not, so that `status` knows of it."""
        with contextlib.suppress(OSError), self.log.open("a", encoding="utf-8") as stream:
            stream.write(f"error: {cause}\n")

    def failure(self) -> str:
        """Return the job's own error message, if it gave one."""
        text = "\n".join(["", *self.messages()])
        return text.partition("\nerror: ")[2]


def entry_of(job: Job) -> Entry:
    name = job.settings.get("group") or job.settings.get("result", job.identity)
    record, is_product = job.record.as_posix(), bool(job.products)
    return Entry(
        job.step, name, job.stage, job.identity, record, job.inputs, job.outputs, is_product
    )


def pin(entries: list[Entry]) -> Path:
    """Write the plan of the run that starts now."""
    content = [asdict(entry) for entry in entries]
    path = RECORDS / f"plan-{digest(content)}.json"
    write_text(path, json.dumps(content))
    write_text(_LATEST, path.name)
    return path


def read_pinned(path: Path) -> list[Entry]:
    return [Entry(**entry) for entry in json.loads(path.read_bytes())]


def latest() -> list[Entry]:
    """Return the plan of the last run that started, if it is known."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        return read_pinned(RECORDS / _LATEST.read_text(encoding="utf-8"))
    return []
