"""The options of a design, and the basis that follows from them. `design` describes each."""

from dataclasses import dataclass

import numpy as np

from pushgate.control.design.basis import Basis, HeldBasis, HeldSplineBasis, SplineBasis
from pushgate.control.form import Form
from pushgate.model import checks, defaults
from pushgate.model.gate import Gate, is_paper_pair
from pushgate.model.pulses import Pulse
from pushgate.model.push import beat_of, driven_frequencies


@dataclass(frozen=True)
class Search:
    """Where to look."""

    start: Pulse | None = None
    splines: int | None = None
    starts: int = defaults.DESIGN_STARTS
    seed: int = 0


def basis_of(gate: Gate, length: float, splines: int | None, form: Form) -> Basis:
    """Return the pulses of one playing. Whole samples may fall short of `length`."""
    if form.segments:
        return HeldBasis(length, np.eye(form.segments))
    size = _usual_size(gate, length) if splines is None else splines
    size = checks.count("splines", size, defaults.MIN_SPLINES, defaults.MAX_SPLINES)
    if not form.sample_rate:
        return SplineBasis(length, size)
    cells = form.samples(length)
    length = min(cells / form.sample_rate, length)
    if cells <= size + 2 or (splines is None and cells < 2 * size):
        return HeldBasis(length, np.eye(cells)[:, 1:-1])
    return HeldSplineBasis(length, size, cells)


def _usual_size(gate: Gate, length: float) -> int:
    """One for each radian that a mode runs ahead of the beat, and enough to close every loop."""
    if is_paper_pair(gate):
        return min(max(round(length) + 1, 12), 80)
    frequencies = driven_frequencies(gate)
    radians = length * np.abs(frequencies - beat_of(gate)).max()
    return min(max(min(round(radians) + 1, 80), 18 + 6 * frequencies.size), defaults.MAX_SPLINES)
