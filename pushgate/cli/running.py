"""`pushgate run`: Snakemake, with a progress display in place of its output, and a summary."""

import contextlib
import gc
import json
import os
import re
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pushgate.cli.snakemake_options import Options, as_arguments, read_options
from pushgate.cli.studies import BUNDLE, no_config
from pushgate.errors import InputError, StorageError
from pushgate.formats.files import check_writable, disk_is_full
from pushgate.messages import EXIT_FAILURE, tell

_EXIT_STOPPED = 128 + signal.SIGINT


def run(arguments: list[str]) -> None:
    stopped = False

    def stop(*_: Any) -> None:
        # Snakemake catches the interrupt, and then reports it as a failed job.
        nonlocal stopped
        stopped = True
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, stop)
    with contextlib.suppress(KeyboardInterrupt):
        _run(arguments, lambda: stopped)
    if stopped:
        tell("The run was stopped. Finished jobs are kept: run the same command again to go on.")
        sys.exit(_EXIT_STOPPED)


def _run(arguments: list[str], stopped: Callable[[], bool]) -> None:
    # The imports make many objects and no garbage; collecting them would add a second.
    gc.disable()
    from snakemake.logging import logger

    from pushgate.cli.watch import Watcher
    from pushgate.study import status
    from pushgate.study.entries import WATCHED_VARIABLE
    from pushgate.study.launch import Plan

    options, targets = read_options(arguments)
    gc.freeze()
    gc.enable()
    folder = _prepare(options)
    # One --verbose shows Snakemake's usual output, and a second is passed on to it.
    verbose = options.get("--verbose") and options["--verbose"].pop() == []
    quiet = options.pop("--quiet", None) if not verbose and "--dry-run" not in options else None
    watcher = Watcher(show_progress=not quiet)
    if not verbose:
        logger.addFilter(watcher)
        os.environ[WATCHED_VARIABLE] = "1"
    with contextlib.closing(watcher):
        code = _snakemake(as_arguments(options, targets))
    if stopped():
        return
    if code and disk_is_full(folder / "results/.jobs"):
        raise StorageError(
            f"cannot write to {folder / 'results'}: the disk is full. Free some space "
            "and run the same command again; finished results are kept."
        )
    watcher.tell_notes()
    if code:
        watcher.tell_failures()
        sys.exit(code)
    if (plan := Plan.current) and plan.is_running and not quiet:
        if not plan.pending:
            tell("Nothing to be done.")
        with contextlib.chdir(folder):
            for line in status.summary(plan.all_entries, status.unfinished(plan.all_entries)):
                print(line)


def _prepare(options: Options) -> Path:
    """Check and complete `options`, and return the folder of the study."""
    from pushgate.study.folder import check_place
    from pushgate.study.launch import CONFIG_VARIABLE

    for entry in options.get("--config", [[]])[0]:
        if not re.match(r"[A-Za-z_]\w+=", entry):
            raise InputError(
                f"--config takes a top-level key and its value, as in 'grid={{G: 1e-3, tau: 5}}' "
                f"or tolerance=1e-8, got {entry!r}. Put targets first, or after --"
            )
    folder = Path(*options.get("--directory", [[]])[-1]).absolute()
    files = [str(Path(path).absolute()) for path in options.pop("--configfile", [[]])[0]]
    if not files and "--profile" not in options and not (folder / "config.yaml").exists():
        raise no_config(folder)
    os.environ[CONFIG_VARIABLE] = json.dumps(files)
    # Snakemake would meet these with a traceback.
    for name in (".snakemake", "results"):
        check_place(folder / name)
    check_writable(folder / ".snakemake/write-test")

    options.setdefault("--snakefile", [[str(BUNDLE / "Snakefile")]])
    # The Snakefile takes a lock that dies with its process, so Snakemake's own is not needed.
    options |= {"--nolock": [[]], "--rerun-incomplete": [[]]}
    if not options.keys() & {"--cores", "--jobs", "--profile"}:
        options["--cores"] = [["all"]]
    return folder


def _snakemake(arguments: list[str]) -> Any:
    """Return the exit code."""
    from snakemake.cli import main

    # The Snakefile looks here for --report, under its full name.
    sys.argv[1:] = arguments
    try:
        main(arguments)
    except SystemExit as end:
        return end.code
    except OSError as error:
        tell(f"error: {error}")
    return EXIT_FAILURE
