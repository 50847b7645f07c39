"""What the Snakefile calls: read the config, plan the jobs, and answer the rules' questions.

Reading the Snakefile changes nothing on disk. Stale products are forced into Snakemake's graph of
jobs, and they leave their place only in `start`, which Snakemake calls just before its first job.
"""

import json
import os
import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from pushgate.errors import InputError
from pushgate.formats.files import discard
from pushgate.messages import plain_messages, tell
from pushgate.stages.common import Job
from pushgate.stages.common.jobs import RESULTS
from pushgate.study import folder, lock
from pushgate.study.entries import Entry, entry_of, pin, read_pinned

# `pushgate run` passes --configfile here, since Snakemake's own reader takes only UTF-8.
CONFIG_VARIABLE = "PUSHGATE_CONFIG"
# A cluster job reads the Snakefile again. It takes the plan from here, not from a config that may
# have been edited since.
_PLAN_VARIABLE = "PUSHGATE_PLAN"


class Plan:
    # Snakemake reruns a job whose command text changes, so the interpreter is filled in later.
    command = "{plan.python:q} -P -m pushgate.study.steps {params.record:q} {threads} {log:q}"
    python = sys.executable
    # The plan of this process, for `pushgate run` to follow.
    current: ClassVar["Plan | None"] = None

    def __init__(self, workflow: Any, entries: list[Entry], jobs: list[Job]) -> None:
        self.workflow, self.all_entries, self._jobs = workflow, entries, jobs
        self._by_name = {(entry.step, entry.name): entry for entry in entries}
        self.pending: dict[int, Entry] = {}  # by Snakemake's number, once the run has started

    @property
    def is_running(self) -> bool:
        """Tell a run from the many commands that only look."""
        workflow = self.workflow
        executes = workflow.is_main_process and workflow.execution_settings is not None
        return executes and not workflow.dryrun and not workflow.touch

    def entries(self, step: str) -> Iterator[Entry]:
        return (entry for entry in self.all_entries if entry.step == step)

    def products(self, wildcards: Any) -> list[str]:
        made = [each for each in self.all_entries if each.is_product]
        return self._as_inputs([path for each in made for path in each.outputs])

    def inputs(self, step: str, name: str = "") -> Callable[[Any], list[str]]:
        return lambda wildcards: self._as_inputs(self._entry(step, name or wildcards.job).inputs)

    def record(self, step: str) -> Callable[[Any], str]:
        """The record's name is a digest of the job's settings and the version of the numerics."""
        return lambda wildcards: self._entry(step, wildcards.job).record

    def start(self) -> None:
        if not self.is_running:
            return
        stale, dag = self._stale, self.workflow.dag
        by_output = {entry.outputs[0]: entry for entry in self.all_entries}
        jobs = (job for job in dag.needrun_jobs() if job.output)
        self.pending = {dag.jobid(job): by_output[str(job.output[0])] for job in jobs}
        pending = list(self.pending.values())
        with plain_messages():
            folder.check_room(pending)
            folder.record_jobs(self._jobs)
            folder.make_way(self.all_entries, pending, stale)
            folder.undo_future_times({path for entry in pending for path in entry.inputs})
            for entry in pending:
                discard(entry.log)
            os.environ[_PLAN_VARIABLE] = str(pin(self.all_entries))

    def _entry(self, step: str, name: str) -> Entry:
        if (step, name) not in self._by_name:
            results = ", ".join(entry.outputs[0] for entry in self.entries("aggregate"))
            with plain_messages():
                raise InputError(f"this study makes no {name}.nc. Its datasets are {results}")
        return self._by_name[step, name]

    def _as_inputs(self, paths: list[str]) -> list[str]:
        from snakemake.io import ancient

        # Ancient files are not judged by their times, but neither do they pass on a rerun.
        stale, forcing = self._stale, self.workflow.dag_settings.forcerun
        return [path if forcing or path in stale else ancient(path) for path in paths]

    @cached_property
    def _stale(self) -> set[str]:
        """Found while Snakemake builds its graph: only by then is it known whether jobs may run."""
        if not self.workflow.is_main_process:
            return set()
        with plain_messages():
            if self.is_running:
                if self.workflow.execution_settings.no_hooks:
                    raise InputError("--no-hooks would skip the writing of the jobs; leave it out")
                lock.hold()
                folder.remove_leftovers(self._jobs)
                folder.check_parts(self.all_entries)
            stale = folder.find_stale(self.all_entries)
        self.workflow.dag.forcefiles.update(stale)
        return stale


def open_study(workflow: Any) -> Plan:
    with plain_messages():
        pinned = os.environ.get(_PLAN_VARIABLE)
        if pinned and not workflow.is_main_process:
            return Plan(workflow, read_pinned(Path(pinned)), [])
        jobs = _jobs(workflow)
        Plan.current = plan = Plan(workflow, list(map(entry_of, jobs)), jobs)
        flags = {argument.split("=")[0] for argument in sys.argv[1:]}
        if flags & {"--report", "--reporte", "--reporter"} and "--report-after-run" not in flags:
            folder.check_finished(plan.all_entries)
    return plan


def _jobs(workflow: Any) -> list[Job]:
    from pushgate.study.config import read_study
    from pushgate.study.plan import plan_jobs

    folder.check_place(RESULTS)
    # Snakemake's `configfile:` would merge the paper's stages into a user's own config.
    settings = workflow.config_settings
    files = json.loads(os.environ.get(CONFIG_VARIABLE, "[]")) or settings.configfiles
    study = read_study([Path(each) for each in files or ["config.yaml"]], settings.config)
    if workflow.is_main_process and (derived := study.derived()):
        tell(derived)
    return plan_jobs(study)
