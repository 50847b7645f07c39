"""How many threads to use."""

import os

from pushgate.model import checks


def thread_count(threads: int | None = None) -> int:
    """By default OMP_NUM_THREADS, which Snakemake sets for each job, or else the usable cores."""
    if threads is not None:
        return checks.count("threads", threads, 1, 4096)
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    if wanted.isdecimal() and int(wanted):
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
