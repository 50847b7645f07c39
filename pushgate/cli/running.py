"""`pushgate run`: Snakemake, with a progress display in place of its output, and a summary."""

import contextlib
import gc
import json
import os
import re
import signal
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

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

    from pushgate.cli.snakemake_options import as_arguments, read_options, settle
    from pushgate.cli.watch import Watcher
    from pushgate.study import status
    from pushgate.study.entries import WATCHED_VARIABLE
    from pushgate.study.launch import Plan

    options, targets = read_options(arguments)
    gc.freeze()
    gc.enable()
    _check_overrides(options.get("--config", [[]])[0])
    config_files = options.pop("--configfile", [[]])[0]
    # One --verbose shows Snakemake's usual output, and a second is passed on to it.
    verbose = options.get("--verbose") and options["--verbose"].pop() == []
    options.setdefault("--snakefile", [[str(BUNDLE / "Snakefile")]])
    # The Snakefile takes a lock that dies with its process, so Snakemake's own is not needed.
    options |= {"--nolock": [[]], "--rerun-incomplete": [[]]}
    # The Snakefile looks here for --report, under its full name.
    sys.argv[1:] = as_arguments(options, targets)
    parser, settings = settle(sys.argv[1:])
    folder = _prepare_folder(settings, config_files)

    quiet = bool(settings.quiet) and not verbose and not settings.dryrun
    if quiet:
        settings.quiet = None  # which keeps Snakemake's log file whole
    watcher = Watcher(not quiet, settings.printshellcmds, settings.show_failed_logs)
    if not verbose:
        logger.addFilter(watcher)
        os.environ[WATCHED_VARIABLE] = "1"
    with contextlib.closing(watcher):
        code = _snakemake(parser, settings)
    if stopped():
        return
    if code and disk_is_full(folder / "results/.jobs"):
        raise StorageError(
            f"cannot write to {folder / 'results'}: the disk is full. Free some space "
            "and run the same command again; finished results are kept."
        )
    if code:
        watcher.tell_failures()
        sys.exit(code)
    if (plan := Plan.current) and plan.is_running and not quiet:
        if not plan.pending:
            tell("Nothing to be done.")
        with contextlib.chdir(folder):
            for line in status.summary(plan.all_entries, status.unfinished(plan.all_entries)):
                print(line)


def _check_overrides(entries: list[str]) -> None:
    for entry in entries:
        if not re.match(r"[A-Za-z_]\w+=", entry):
            raise InputError(
                f"--config takes a top-level key and its value, as in 'grid={{G: 1e-3, tau: 5}}' "
                f"or tolerance=1e-8, got {entry!r}. Put targets first, or after --"
            )


def _prepare_folder(settings: Namespace, config_files: list[str]) -> Path:
    """Check the folder of the study, hand its config to the Snakefile, and return the folder."""
    from pushgate.study.folder import check_place
    from pushgate.study.launch import CONFIG_VARIABLE

    folder = Path(settings.directory or "").absolute()
    if not (config_files or settings.configfile or (folder / "config.yaml").exists()):
        raise no_config(folder)
    os.environ[CONFIG_VARIABLE] = json.dumps([str(Path(each).absolute()) for each in config_files])
    # Snakemake would meet these with a traceback.
    for name in (".snakemake", "results"):
        check_place(folder / name)
    check_writable(folder / ".snakemake/write-test")
    return folder


def _snakemake(parser: ArgumentParser, settings: Namespace) -> Any:
    """Return the exit code."""
    from snakemake.cli import args_to_api
    from snakemake.exceptions import print_exception

    try:
        if args_to_api(settings, parser):
            return 0
    except SystemExit as end:
        return end.code
    except OSError as error:
        tell(f"error: {error}")
    except Exception as error:
        print_exception(error)
    return EXIT_FAILURE
