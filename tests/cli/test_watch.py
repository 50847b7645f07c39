"""What `pushgate run` makes of Snakemake's log records."""

import logging
from types import SimpleNamespace

import pytest

from pushgate.cli.watch import Watcher
from pushgate.study.entries import Entry
from pushgate.study.launch import Plan


@pytest.fixture
def jobs(here, monkeypatch):
    """The jobs of a run that is at work, by Snakemake's number."""
    pending = {}
    for number, step in enumerate(["propagate", "score"]):
        output = f"results/points/{step}/0/0.nc"
        pending[number] = entry = Entry(step, "0", "grid", "0", "", [], [output], False)
        entry.log.parent.mkdir(parents=True)
    plan = SimpleNamespace(is_running=True, pending=pending, all_entries=list(pending.values()))
    monkeypatch.setattr(Plan, "current", plan)
    return pending


def log(watcher, level, text="", **fields):
    watcher.filter(logging.makeLogRecord({"name": "x", "levelno": level, "msg": text, **fields}))


def test_snakemakes_warnings_are_told_at_once_and_never_flood(jobs, capsys):
    watcher = Watcher(show_progress=False)
    for _ in range(2):
        log(watcher, logging.WARNING, "No SLURM account given,\n  trying to guess.")
    assert capsys.readouterr().err == "Snakemake: No SLURM account given, trying to guess.\n"
    for number in range(100):
        log(watcher, logging.WARNING, f"Job '{number}' is requeued.")
    log(watcher, logging.WARNING, "No wall time is given.")
    *repeated, other = capsys.readouterr().err.splitlines()
    assert (len(repeated), other) == (3, "Snakemake: No wall time is given.")
    assert repeated[-1].endswith("(More of this kind are not shown.)")


def test_a_job_that_a_retry_mends_is_not_among_the_failed(jobs, capsys):
    watcher = Watcher(show_progress=False)
    log(watcher, logging.ERROR, event="job_error", jobid=0, rule_msg="its node went down")
    log(watcher, logging.INFO, event="job_finished", job_id=0)
    log(watcher, logging.ERROR, event="job_error", jobid=1, rule_msg="it ran out of time")
    watcher.tell_failures()
    said = capsys.readouterr().err
    assert all(each in said for each in ("a score job failed", "out of time", "1 job failed"))
    assert not any(each in said for each in ("propagate", "node"))
    assert not jobs[0].failure()


def test_one_kind_of_warning_does_not_crowd_out_another(jobs, capsys):
    lines = [f"warning: {count} splines are few" for count in range(6)] + ["warning: out of reach"]
    jobs[0].log.write_text("\n".join(lines))
    watcher = Watcher(show_progress=False)
    log(watcher, logging.INFO, event="job_finished", job_id=0)
    watcher.close()
    *told, rest = capsys.readouterr().err.splitlines()
    assert told == [lines[0], lines[-1], *lines[1:3]]
    assert rest.startswith("3 more of these")
