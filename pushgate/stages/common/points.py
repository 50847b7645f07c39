"""Gaussian pulses over a grid of (G, tau), in chunks that threads share."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from pushgate.dynamics.points import Points, points_of
from pushgate.formats.variables import Variables
from pushgate.model.arrays import Floats
from pushgate.model.estimates import estimated_amplitude
from pushgate.model.gate import Gate
from pushgate.model.pulses import GaussianPulse

PLANE = ("G", "tau")
# Every Gaussian is this one, scaled by its amplitude and stretched by its tau.
UNIT_GAUSSIAN = GaussianPulse(1.0, 1.0)
# Long enough to hide the Python between kernels, short enough to stay in the cache.
_CHUNK, _RESULTS_PER_CHUNK = 4096, 50_000

Arrays = dict[str, Any]


def gaussian_grid(gate: Gate, G: Floats, tau: Floats) -> Points:
    return points_of(G[:, None], estimated_amplitude(gate, tau), tau)


def in_chunks(
    work: Callable[[slice], Arrays],
    size: int,
    threads: int,
    results_per_point: int = 1,
    cost: float = 1,
) -> Arrays:
    """Apply `work` to slices of range(size), and join the arrays that it returns."""
    chunk = max(min(_CHUNK, _RESULTS_PER_CHUNK // results_per_point), 1)
    if cost > 1:
        chunk = min(chunk, max(int(_CHUNK * 8 / cost), 1), math.ceil(size / threads))
    if size <= chunk:
        return work(slice(0, size))
    joined: Arrays = {}

    def fill(first: int) -> None:
        part = slice(first, first + chunk)
        for name, values in work(part).items():
            # setdefault is atomic, and the pages of an unused array are never touched.
            whole = joined.setdefault(name, np.empty((size, *values.shape[1:]), values.dtype))
            whole[part] = values

    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(fill, range(0, size, chunk)))
    finally:
        pool.shutdown(cancel_futures=True)
    return joined


def on_axes(arrays: Arrays, dimensions: tuple[str, ...], shape: tuple[int, ...]) -> Variables:
    """Unfold the first axis of `arrays` into `dimensions`. A second axis is the temperature."""
    return {
        name: (
            (*dimensions, "temperature")[: len(dimensions) + values.ndim - 1],
            values.reshape(*shape, *values.shape[1:]),
        )
        for name, values in arrays.items()
    }
