"""The options of a design, and the basis that follows from them. `design` describes each."""

import math
from dataclasses import dataclass

import numpy as np

from pushgate.control.design.basis import Basis, HeldBasis, HeldSplineBasis, SplineBasis
from pushgate.errors import InputError
from pushgate.model import checks, defaults
from pushgate.model.gate import Gate, is_paper_pair
from pushgate.model.pulses import MOST_EXACT_SAMPLES, Pulse
from pushgate.model.push import beat_of, driven_frequencies

_FEWEST_SAMPLES = defaults.MIN_SPLINES + 2


@dataclass(frozen=True)
class Search:
    """Where to look."""

    start: Pulse | None = None
    splines: int | None = None
    starts: int = defaults.DESIGN_STARTS
    seed: int = 0


@dataclass(frozen=True)
class Form:
    """How the pulse is played, and whether the beat may change."""

    segments: int | None = None
    sample_rate: float | None = None
    optimise_beat: bool = False

    def __post_init__(self) -> None:
        checks.switch("optimise_beat", self.optimise_beat)
        if self.segments is not None:
            vars(self)["segments"] = checks.count(
                "segments", self.segments, 1, defaults.MAX_SPLINES
            )
        if self.sample_rate is not None:
            vars(self)["sample_rate"] = checks.number("sample_rate", self.sample_rate)
        if self.segments and self.sample_rate:
            raise InputError("give segments or sample_rate, not both: each says how long f is held")


def basis_of(gate: Gate, length: float, splines: int | None, form: Form) -> Basis:
    """Return the pulses of one playing. Whole samples may fall short of `length`."""
    if form.segments:
        if splines is not None:
            raise InputError("splines does not go with segments, each of which has its own height")
        return HeldBasis(length, np.eye(form.segments))
    size = _usual_size(gate, length) if splines is None else splines
    size = checks.count("splines", size, defaults.MIN_SPLINES, defaults.MAX_SPLINES)
    if not form.sample_rate:
        return SplineBasis(length, size)
    samples = length * form.sample_rate * (1 + 1e-9)
    if not _FEWEST_SAMPLES <= samples < MOST_EXACT_SAMPLES:
        raise InputError(
            f"sample_rate must give {_FEWEST_SAMPLES} to {MOST_EXACT_SAMPLES - 1:,} samples in a "
            f"pulse, got {samples:.4g}. For fewer use segments; more are as good as a smooth curve"
        )
    cells = math.floor(samples)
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


def check_designable(gate: Gate, form: Form) -> None:
    if form.optimise_beat and gate.wave is None:
        raise InputError(f"optimise_beat needs profile wave, got profile {gate.profile}")
    if gate.weights[0] == gate.weights[1]:
        raise InputError(
            f"weights must differ, or no pulse entangles the qubits, got {list(gate.weights)}"
        )
