"""How many threads to use, and how they keep their memory."""

import os
from functools import cache

import numpy as np

from pushgate.model import checks


def thread_count(threads: int | None = None) -> int:
    """By default OMP_NUM_THREADS, which Snakemake sets for each job, or else the usable cores."""
    if threads is not None:
        return checks.count("threads", threads, 1, 4096)
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    if wanted.isdecimal() and int(wanted):
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def keep_freed_memory() -> None:
    """Free one large block, so that glibc keeps smaller ones for reuse from then on.

    Else each part asks the system for new pages, which takes a quarter of a design's time and
    holds up the other threads.
    """
    np.empty(31 * 2**20, dtype=np.uint8)
