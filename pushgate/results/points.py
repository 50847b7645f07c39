"""Gaussians and flat tops over a grid of G and their length, in chunks that threads share."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pushgate.errors import InputError
from pushgate.formats.variables import Variables, own_dimensions
from pushgate.model import FlatPulse, Floats, Gate, GaussianPulse, Pulse
from pushgate.model.estimates import estimated_amplitude
from pushgate.solvers import Arrays, Points, points_of

# The axes that can give the length of a pulse.
LENGTHS = ("tau", "duration")
# Long enough to hide the Python between kernels, short enough to stay in the cache.
_CHUNK, _RESULTS_PER_CHUNK = 4096, 50_000
MAX_POINTS, MAX_RESULTS = 5_000_000, 50_000_000
# A dataset of up to this many points keeps its transfer matrices, which take 2 kB each.
MOST_MATRICES = 5_000


class Shape(NamedTuple):
    """Gaussians along the axis `tau`, or flat tops along `duration`.

    Without an amplitude, each pulse has the estimate for the goal's phase.
    """

    axis: str = "tau"
    ramp: float | None = None
    amplitude: float | None = None

    @property
    def plane(self) -> tuple[str, str]:
        return "G", self.axis

    def pulse(self, gate: Gate, length: float) -> GaussianPulse | FlatPulse:
        if self.axis == "duration":
            return gate.flat(length, self.ramp or 0.0, self.amplitude)
        if self.amplitude is None:
            return gate.gaussian(length)
        return GaussianPulse(length, self.amplitude)

    def over_plane(
        self, work: Callable[[Pulse, Points], Arrays], gate: Gate, G: Floats, lengths: Floats
    ) -> Arrays:
        """Do `work` on pulses of height 1, and return its rows by G and then by length."""
        if self.axis == "tau":
            # Every Gaussian is one pulse, scaled in height and in time.
            heights = (
                estimated_amplitude(gate, lengths) if self.amplitude is None else self.amplitude
            )
            return work(GaussianPulse(1.0, 1.0), points_of(G[:, None], heights, lengths))
        pulses = (self.pulse(gate, each) for each in lengths.tolist())
        parts = [
            work(replace(each, amplitude=1.0), points_of(G, each.amplitude)) for each in pulses
        ]
        joined: Arrays = {}
        for index, part in enumerate(parts):
            # A term that only some pulses have is 0 for the others.
            for name, rows in part.items():
                by_G = rows.reshape(G.size, -1, *rows.shape[1:])
                if name not in joined:
                    joined[name] = np.zeros((G.size, len(parts), *by_G.shape[1:]), rows.dtype)
                joined[name][:, index] = by_G
        return {name: each.reshape(-1, *each.shape[3:]) for name, each in joined.items()}


def check_size(name: str, points: int, temperatures: int) -> None:
    if points > MAX_POINTS or points * temperatures > MAX_RESULTS:
        raise InputError(
            f"{name} has {points:,} points, or {points * temperatures:,} with its {temperatures:,} "
            f"temperatures. The limits are {MAX_POINTS:,} and {MAX_RESULTS:,}; split the study"
        )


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
            whole = joined.setdefault(name, np.zeros((size, *values.shape[1:]), values.dtype))
            whole[part] = values

    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(fill, range(0, size, chunk)))
    finally:
        pool.shutdown(cancel_futures=True)
    return joined


def on_axes(arrays: Arrays, dimensions: tuple[str, ...], shape: tuple[int, ...]) -> Variables:
    """Unfold the first axis of `arrays` into `dimensions`. A second axis is the temperature."""
    variables: Variables = {}
    for name, values in arrays.items():
        others = ("temperature", *own_dimensions(name))[: values.ndim - 1]
        variables[name] = (*dimensions, *others), values.reshape(*shape, *values.shape[1:])
    return variables
