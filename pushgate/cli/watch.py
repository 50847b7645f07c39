"""Following a run through Snakemake's log records, to show its progress by stage."""

import logging
import re
import time
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from pushgate.messages import tell
from pushgate.study.entries import LOGS, Entry
from pushgate.study.launch import Plan

_MOST_NOTES, _MOST_FAILURES, _MOST_OF_A_KIND = 4, 3, 3
# Without a terminal a long run reports each quarter of its jobs, at most this often, and with
# the ends of its stages in at most so many lines.
_QUIET_SECONDS, _MOST_LINES = 30, 9
_WORTH_PASSING_ON = ("warning: ", "continuing from")
_SILENT = "it ended without a message, as when it is killed or runs out of memory"
_ROUTINE = re.compile("CalledProcessError|At least one job did not|Exiting because a job")
_NUMBERED = re.compile(r"\S*\d\S*")


class Watcher(logging.Filter):
    """Keeps a run's records off the screen, but not out of Snakemake's log file.

    Snakemake's warnings are passed on at once, and those of the jobs when the run ends or is
    stopped. Commands that only look, such as a dry run, keep all their output.
    """

    def __init__(
        self, show_progress: bool, show_commands: bool = False, show_failed_logs: bool = False
    ) -> None:
        super().__init__()
        self.show_progress, self.show_commands = show_progress, show_commands
        self.show_failed_logs = show_failed_logs
        self.log_file = ""
        # By Snakemake's number: the jobs whose last attempt failed, and what a cluster said of it.
        self._failed: dict[int, Entry] = {}
        self._verdicts: dict[int, str] = {}
        self._errors: list[str] = []
        self._warnings: defaultdict[str, set[str]] = defaultdict(set)  # those told, by kind
        self._notes: dict[str, None] = {}
        self._left: Counter[str] = Counter()
        self._totals: Counter[str] = Counter()
        self._bars: dict[str, Any] = {}
        self._progress: Progress | None = None
        self._started = self._last_line = time.monotonic()
        self._quarters = self._lines = 0

    def filter(self, record: logging.LogRecord) -> bool:
        # Snakemake makes its handlers anew after this filter has joined its logger.
        for handler in logging.getLogger(record.name).handlers:
            if isinstance(handler, logging.FileHandler):
                self.log_file = handler.baseFilename
            elif isinstance(handler, logging.StreamHandler):
                handler.addFilter(self._for_the_screen)
        if (plan := Plan.current) and plan.is_running:
            self._follow(record, plan)
        return True

    @staticmethod
    def _for_the_screen(record: logging.LogRecord) -> bool:
        if Plan.current and Plan.current.is_running:
            return getattr(record, "event", None) == "debug_dag"
        return not str(record.msg).startswith("Assuming unrestricted")

    def _follow(self, record: Any, plan: Plan) -> None:
        event = getattr(record, "event", None)
        if event == "job_info" and plan.pending and not self._totals:
            self._begin(plan)
        elif event == "shellcmd":
            if self.show_commands and (command := getattr(record, "shellcmd", None)):
                tell(command)
        elif event == "job_finished" and record.job_id in plan.pending:
            # With --retries an earlier attempt may have failed.
            self._failed.pop(record.job_id, None)
            self._finish(plan.pending[record.job_id])
        elif event == "job_error" and record.jobid in plan.pending:
            self._failed[record.jobid] = plan.pending[record.jobid]
            self._verdicts[record.jobid] = record.rule_msg or ""
        elif record.levelno >= logging.ERROR:
            self._errors.append(record.getMessage())
        elif record.levelno >= logging.WARNING:
            self._warn(" ".join(record.getMessage().split()))

    def _warn(self, text: str) -> None:
        # On a cluster a warning may come again for each job, with other numbers.
        told = self._warnings[_NUMBERED.sub("", text)]
        if text not in told and len(told) < _MOST_OF_A_KIND:
            told.add(text)
            last = " (More of this kind are not shown.)" * (len(told) == _MOST_OF_A_KIND)
            tell(f"Snakemake: {text}{last}")

    def _begin(self, plan: Plan) -> None:
        pending = Counter(entry.stage for entry in plan.pending.values())
        self._totals = Counter({e.stage: pending[e.stage] for e in plan.all_entries}) + Counter()
        self._left = self._totals.copy()
        if not self.show_progress:
            return
        # Lines that are told above the bars stay whole, so that a command can be copied.
        if not (console := Console(stderr=True, soft_wrap=True)).is_terminal:
            tell(f"Running {_jobs(pending.total())}.")
            return
        columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        self._progress = bars = Progress(*columns, console=console, refresh_per_second=2)
        self._bars = {stage: bars.add_task(stage, total=n) for stage, n in self._totals.items()}
        bars.start()

    def _finish(self, entry: Entry) -> None:
        said = (line for line in entry.messages() if line.startswith(_WORTH_PASSING_ON))
        self._notes |= dict.fromkeys(said)
        self._left[entry.stage] -= 1
        if self._progress:
            self._progress.advance(self._bars[entry.stage])
        elif self.show_progress:
            self._write_line(entry.stage)

    def _write_line(self, stage: str) -> None:
        now, total = time.monotonic(), self._totals.total()
        done, after = total - self._left.total(), f"after {now - self._started:,.0f} s"
        if self._lines >= _MOST_LINES * done / total:
            return
        if not self._left[stage]:
            tell(f"  {stage}: {_jobs(self._totals[stage])} done {after}")
        elif 4 * done // total > self._quarters and now > self._last_line + _QUIET_SECONDS:
            self._quarters = 4 * done // total
            tell(f"  {done:,} of {_jobs(total)} done {after}")
        else:
            return
        self._last_line, self._lines = now, self._lines + 1

    def close(self) -> None:
        if self._progress:
            self._progress.stop()
        self._tell_notes()

    def _tell_notes(self) -> None:
        # A warning that only repeats another with other numbers gives way to the rest. So do the
        # failed points, which the summary counts again.
        by_kind = {_NUMBERED.sub("", note): note for note in reversed(self._notes)}
        firsts = set(by_kind.values())
        ranked = sorted(self._notes, key=lambda note: ("hold NaN" in note, note not in firsts))
        for note in ranked[:_MOST_NOTES]:
            tell(note)
        if (more := len(self._notes) - _MOST_NOTES) > 0:
            tell(f"{more:,} more of these are in {LOGS}")

    def tell_failures(self) -> None:
        """Give each job's own message, or else Snakemake's."""
        failed = list(self._failed.values())
        silent = [entry for entry in failed if not entry.failure()]
        for entry in silent:
            entry.note_failure(_SILENT)
        causes = {entry.failure(): entry for entry in failed}
        for cause, entry in list(causes.items())[:_MOST_FAILURES]:
            tell(f"error: a {entry.step} job failed: {cause or _SILENT}\n  Its log is {entry.log}")
        if silent or not causes:
            # A cluster's message can name the cause, but Snakemake's own only repeat the command.
            said = filter(None, [*(self._verdicts[job] for job in self._failed), *self._errors])
            errors = (each for each in said if not (self._verdicts and _ROUTINE.search(each)))
            for error in list(dict.fromkeys(errors))[:_MOST_FAILURES]:
                tell(error.strip())
        if self.show_failed_logs:
            for entry in failed:
                tell("\n  ".join([f"{entry.log}:", *entry.messages()]))
        if failed:
            tell(f"{_jobs(len(failed))} failed. Finished jobs are kept for the next run.")
        if Path(self.log_file).is_file():
            tell(f"Snakemake's output is in {self.log_file}")


def _jobs(count: int) -> str:
    return f"{count:,} job{'s' * (count != 1)}"
