"""What the Snakefile calls: read the config, plan the jobs, and answer the rules' questions."""

import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pushgate.formats.files import write_text
from pushgate.messages import plain_messages, tell
from pushgate.stages.common.jobs import RECORDS, digest
from pushgate.study import folder

# `pushgate run` passes --configfile here, since Snakemake's own reader takes only UTF-8.
CONFIG_VARIABLE = "PUSHGATE_CONFIG"
# A cluster job reads the Snakefile again. It takes the plan from here, not from a config that may
# have been edited since.
_PLAN_VARIABLE = "PUSHGATE_PLAN"
# With these Snakemake runs no job, so the folder stays as it is. It does not tell a Snakefile so.
_LOOKING = re.compile(
    r"-[lSD]|--(list.*|lint|(d3)?dag|(rule|file)graph|(detailed-)?summary|unlock)"
)


@dataclass(frozen=True)
class Entry:
    """What Snakemake needs to know of a job."""

    step: str
    name: str  # the identity, or for a product its result or its group of figures
    record: str
    inputs: list[str]
    outputs: list[str]
    is_product: bool


class Plan:
    # Snakemake reruns a job whose command text changes, so the interpreter is filled in later.
    command = "{plan.python:q} -P -m pushgate.study.steps {params.record:q} {threads} {log:q}"
    python = sys.executable

    def __init__(self, entries: list[Entry]) -> None:
        self._entries = {(entry.step, entry.name): entry for entry in entries}

    @property
    def products(self) -> list[str]:
        return [path for each in self._entries.values() if each.is_product for path in each.outputs]

    def entries(self, step: str) -> Iterator[Entry]:
        return (entry for entry in self._entries.values() if entry.step == step)

    def inputs(self, step: str) -> Callable[[Any], list[str]]:
        return lambda wildcards: self._entries[step, wildcards.job].inputs

    def record(self, step: str) -> Callable[[Any], str]:
        """The record's name is a digest of the job's settings and the version of the numerics."""
        return lambda wildcards: self._entries[step, wildcards.job].record


def open_study(workflow: Any) -> Plan:
    with plain_messages():
        pinned = os.environ.get(_PLAN_VARIABLE)
        if pinned and not workflow.is_main_process:
            return Plan([Entry(**entry) for entry in json.loads(Path(pinned).read_bytes())])
        entries = _plan(workflow)
    return Plan(entries)


def _plan(workflow: Any) -> list[Entry]:
    from pushgate.formats.config_file import read_config
    from pushgate.study.config import check_study
    from pushgate.study.plan import plan_jobs

    # Snakemake's `configfile:` would merge the paper's stages into a user's own config.
    settings = workflow.config_settings
    files = json.loads(os.environ.get(CONFIG_VARIABLE, "[]")) or settings.configfiles
    study = check_study(
        read_config([Path(each) for each in files or ["config.yaml"]], settings.config)
    )
    if study.trap and workflow.is_main_process:
        G = study.axes["grid"]["G"]
        span = f"{G[0]:.6g}" + (f" to {G[-1]:.6g}" if len(G) > 1 else "")
        gate = f"epsilon = {study.gate.epsilon:.6g}, a_over_d = {study.gate.a_over_d:.6g}"
        tell(f"This trap has {gate}, G = {span}")

    flags = {argument.split("=")[0] for argument in sys.argv[1:]}
    reporting = bool(flags & {"--report", "--reporter"}) and "--report-after-run" not in flags
    looking = reporting or workflow.output_settings.dryrun or any(map(_LOOKING.fullmatch, flags))
    in_charge = workflow.is_main_process and not looking
    if in_charge:
        folder.lock()
    jobs = plan_jobs(study)
    if reporting:
        folder.check_finished(jobs)
    entries = [
        Entry(
            job.step,
            job.settings.get("group") or job.settings.get("result", job.identity),
            job.record.as_posix(),
            job.inputs,
            job.outputs,
            bool(job.products),
        )
        for job in jobs
    ]
    if in_charge:
        folder.remove_leftovers(jobs)
        folder.record_jobs(jobs)
        folder.set_aside_stale(jobs)
        folder.check_room(jobs)
        content = [asdict(entry) for entry in entries]
        pinned = RECORDS / f"plan-{digest(content)}.json"
        write_text(pinned, json.dumps(content))
        os.environ[_PLAN_VARIABLE] = str(pinned)
    return entries
