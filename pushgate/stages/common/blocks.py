"""Covering a grid of points with rectangular blocks, one for each job.

Finished blocks come first, and new ones cover only what they leave. So a study that grows
computes just its new points, however large its jobs are.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pushgate.errors import InputError, StorageError
from pushgate.model import Integers, Mask
from pushgate.stages.common.jobs import MAX_JOBS, RECORDS, Job, read_job

# The indices that a block takes along each axis.
Box = tuple[Integers, ...]


def cover(whole: Job, most: int, largest: int) -> list[Job]:
    """Split `whole` into jobs of at most `most` points. Finished ones may have up to `largest`."""
    if (size := size_of(whole)) > MAX_JOBS * most:
        raise InputError(
            f"{size:,} points at {most:,} for each {whole.step} job need more than the limit of "
            f"{MAX_JOBS:,} jobs; raise points_per_job"
        )
    missing = np.ones([len(values) for values in whole.axes.values()], dtype=bool)
    cases, blocks = _cases(whole), []
    for block in _finished(whole):
        held = np.ix_(*(np.isin(values, block.axes[name]) for name, values in whole.axes.items()))
        fits = size_of(block) <= largest and missing[held].any()
        if fits and all(cases.get(place, case) == case for place, case in _cases(block).items()):
            missing[held] = False
            blocks.append(block)
    # All temperatures share a propagation, so that axis is never cut.
    counted = len(whole.axes) - ("temperature" in whole.axes)
    for box in _boxes(missing):
        for piece in _pieces(box[:counted], most):
            chosen = zip(whole.axes.items(), (*piece, *box[counted:]), strict=True)
            axes = {name: [values[at] for at in indices] for (name, values), indices in chosen}
            blocks.append(_part(whole, axes, cases))
    return sorted(blocks, key=lambda block: block.identity)


def singles(whole: Job) -> list[Job]:
    """Give each point that can exist a job of its own."""
    if (count := math.prod(map(len, whole.axes.values()))) > MAX_JOBS:
        raise InputError(
            f"its {count:,} points take a job each, and the limit is {MAX_JOBS:,}. Give this "
            f"section shorter axes of its own{', or shorten the scan' * bool(whole.cases)}"
        )
    cases, points = _cases(whole), itertools.product(*whole.axes.values())
    axes = ({name: [each] for name, each in zip(whole.axes, at, strict=True)} for at in points)
    return [job for each in axes if (job := _part(whole, each, cases)).cases != [None]]


def by_own_point(whole: Job, most: int) -> list[Job]:
    """Give each point of the stage's own axes jobs of its own, each with up to `most` cases."""
    if most == 1 or not whole.cases or math.prod(map(len, whole.axes.values())) > MAX_JOBS * most:
        return singles(whole)
    own = {name: values for name, values in whole.axes.items() if name not in whole.scanned}
    points = (
        {n: [v] for n, v in zip(own, at, strict=True)} for at in itertools.product(*own.values())
    )
    wholes = (replace(whole, axes=whole.scanned | each) for each in points)
    return [job for each in wholes for job in cover(each, most, MAX_JOBS) if any(job.cases)]


def size_of(block: Job) -> int:
    return math.prod(len(values) for name, values in block.axes.items() if name != "temperature")


def _cases(job: Job) -> dict[tuple[Any, ...], Any]:
    return dict(zip(itertools.product(*job.scanned.values()), job.cases, strict=False))


def _part(whole: Job, axes: dict[str, list[Any]], cases: dict[tuple[Any, ...], Any]) -> Job:
    places = itertools.product(*(axes[name] for name in whole.scanned))
    return replace(whole, axes=axes, cases=[cases[place] for place in places] if cases else [])


def _finished(whole: Job) -> list[Job]:
    """Return the blocks that are on disk, largest first."""
    blocks = []
    for result in sorted(whole.family.glob("*.nc")):
        try:
            blocks.append(read_job(RECORDS / f"{result.stem}.json"))
        except StorageError:
            continue  # Without its record a block is of no use, and its points are planned anew.
    return sorted(blocks, key=size_of, reverse=True)


def _boxes(missing: Mask) -> Iterator[Box]:
    """Group the slices along the last axis that lack the same points, and so on inwards."""
    if missing.ndim == 0:
        yield ()
        return
    slices = missing.reshape(-1, missing.shape[-1])
    left = slices.any(axis=0)
    while left.any():
        first = left.argmax()
        alike = left & (slices == slices[:, [first]]).all(axis=0)
        yield from ((*box, np.flatnonzero(alike)) for box in _boxes(missing[..., first]))
        left &= ~alike


def _pieces(box: Box, most: int) -> Iterator[Box]:
    """Cut a box into nearly equal pieces, keeping its short sides whole where that fits."""
    if not box:
        yield ()
        return
    at = min(range(len(box)), key=lambda axis: box[axis].size)
    for across in np.array_split(box[at], math.ceil(box[at].size / most)):
        for rest in _pieces((*box[:at], *box[at + 1 :]), most // across.size):
            yield (*rest[:at], across, *rest[at:])
