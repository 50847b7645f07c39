"""Covering a grid of (G, tau) with rectangular blocks, one for each job.

Finished blocks come first, and new ones cover only what they leave. So a study that grows
computes just its new points, however large its jobs are.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pushgate.errors import InputError, StorageError
from pushgate.model.arrays import Integers, Mask
from pushgate.stages.common.jobs import RECORDS, Job, read_job
from pushgate.stages.common.limits import MAX_JOBS


def cover(whole: Job, points_per_job: int) -> list[Job]:
    """Split `whole`, whose axes are G and tau, into jobs of at most `points_per_job` points."""
    G, tau = np.array(whole.axes["G"]), np.array(whole.axes["tau"])
    if G.size * tau.size > MAX_JOBS * points_per_job:
        raise InputError(
            f"{G.size * tau.size:,} points at {points_per_job:,} for each {whole.step} job "
            f"need more than the limit of {MAX_JOBS:,} jobs; raise points_per_job"
        )
    missing, blocks = np.ones((G.size, tau.size), dtype=bool), []
    for block in _finished(whole):
        held = np.ix_(np.isin(G, block.axes["G"]), np.isin(tau, block.axes["tau"]))
        if size_of(block) <= points_per_job and missing[held].any():
            missing[held] = False
            blocks.append(block)
    for rows, columns in _rectangles(missing):
        for some_rows, some_columns in _pieces(rows, columns, points_per_job):
            axes = {"G": G[some_rows].tolist(), "tau": tau[some_columns].tolist()}
            blocks.append(replace(whole, axes=axes))
    return sorted(blocks, key=lambda block: block.identity)


def size_of(block: Job) -> int:
    return len(block.axes["G"]) * len(block.axes["tau"])


def _finished(whole: Job) -> list[Job]:
    """Return the blocks that are on disk, largest first."""
    blocks = []
    for result in sorted(whole.family.glob("*.nc")):
        try:
            blocks.append(read_job(RECORDS / f"{result.stem}.json"))
        except StorageError:
            continue  # Without its record a block is of no use, and its points are planned anew.
    return sorted(blocks, key=size_of, reverse=True)


def _rectangles(missing: Mask) -> Iterator[tuple[Integers, Integers]]:
    """Yield (rows, columns) for each set of columns that lack the same rows."""
    left = missing.any(axis=0)
    while left.any():
        pattern = missing[:, left.argmax()]
        alike = left & (missing == pattern[:, None]).all(axis=0)
        yield np.flatnonzero(pattern), np.flatnonzero(alike)
        left &= ~alike


def _pieces(rows: Integers, columns: Integers, most: int) -> Iterator[tuple[Integers, Integers]]:
    """Cut a rectangle into nearly equal pieces, keeping its short side whole where that fits."""
    short, long = sorted((rows, columns), key=len)
    for across in np.array_split(short, math.ceil(short.size / most)):
        for along in np.array_split(long, math.ceil(long.size / (most // across.size))):
            yield (across, along) if short is rows else (along, across)
