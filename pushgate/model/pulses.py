"""Pulses: the push amplitude f(t), in units of ħω/a₀, against time in units of 1/ω."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pushgate.errors import InputError
from pushgate.model import checks
from pushgate.model.arrays import Floats
from pushgate.model.carriers import require_bare
from pushgate.model.splines import nearest_spline

# In units of tau. A narrower window leaves a step that swamps sloshing errors of 1e-10.
GAUSSIAN_WINDOW = 5.0
INTERPOLATIONS = ("cubic", "linear", "constant")
MAX_SAMPLES = 5_000_000
MAX_LENGTH = 1e6
# With more samples than this a pulse is condensed, into pieces no longer than _CONDENSED_PIECE.
MOST_EXACT_SAMPLES = 100_000
_CONDENSED_PIECE, _FEWEST_PIECES = 0.01, 10_000


class Pulse(ABC):
    """A push that acts from `start` to `end`. With echo it is one half of the gate."""

    @abstractmethod
    def __call__(self, time: ArrayLike) -> Floats:
        """Return f(time), which is zero outside the pulse."""

    @abstractmethod
    def scaled(self, factor: float) -> Self:
        """Return the pulse `factor` × f(t)."""

    @property
    @abstractmethod
    def breakpoints(self) -> Floats:
        """Rising times, both ends included, between which f is smooth."""

    @property
    @abstractmethod
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value on the whole curve."""

    @property
    def own_frequency(self) -> float:
        """How fast the pulse changes between its breakpoints, where a cubic would not do."""
        return 0.0

    @property
    def is_modulated(self) -> bool:
        """Whether the pulse changes the phase of a wave too."""
        return False

    def phase_at(self, time: ArrayLike) -> Floats:
        """Return θ(time), which adds to the δt of a wave."""
        return np.zeros(np.shape(time))

    @property
    def detunings(self) -> tuple[float, float]:
        """The range of dθ/dt that holds nearly all of the pulse's ∫f². Jumps in θ lie outside."""
        return 0.0, 0.0

    @property
    def sidebands(self) -> tuple[tuple[float, float], ...]:
        """Rough lines of f exp(iθ): each one's frequency, and its power as a share of peak²."""
        return ((0.0, 1.0),)

    @property
    def fingerprint(self) -> Any:
        """A key that is equal only for the same curve."""
        return self

    @property
    def start(self) -> float:
        return float(self.breakpoints[0])

    @property
    def end(self) -> float:
        return float(self.breakpoints[-1])

    @property
    def peak(self) -> float:
        """The largest |f|."""
        return max(map(abs, self.extremes))


@dataclass(frozen=True)
class GaussianPulse(Pulse):
    """f(t) = amplitude · exp(−t²/tau²) · [1 − depth · cos(frequency · t)] on [−5 tau, 5 tau].

    `Gate.gaussian` and `Gate.modulated` choose the amplitude for a phase near π.
    """

    tau: float
    amplitude: float
    depth: float = 0.0
    frequency: float = 0.0

    def __post_init__(self) -> None:
        for name in ("tau", "amplitude", "depth", "frequency"):
            object.__setattr__(self, name, checks.number(name, getattr(self, name)))

    def __call__(self, time: ArrayLike) -> Floats:
        time = _times(time)
        shape = np.exp(-((time / self.tau) ** 2))
        if self.depth:
            shape = shape * (1 - self.depth * np.cos(self.frequency * time))
        return np.where(np.abs(time) <= GAUSSIAN_WINDOW * self.tau, self.amplitude * shape, 0.0)

    def scaled(self, factor: float) -> Self:
        return replace(self, amplitude=self.amplitude * checks.number("factor", factor))

    @property
    def own_frequency(self) -> float:
        return 1.6 / self.tau + abs(self.frequency)

    @property
    def breakpoints(self) -> Floats:
        return np.array([-GAUSSIAN_WINDOW, GAUSSIAN_WINDOW]) * self.tau

    @cached_property
    def extremes(self) -> tuple[float, float]:
        if not self.depth:
            return min(self.amplitude, 0.0), max(self.amplitude, 0.0)
        # The pulse is even, and the envelope makes the first period the tallest.
        period = 2 * math.pi / max(abs(self.frequency), 1e-300)
        values = self(np.linspace(0, min(self.end, period), 4001))
        return float(values.min()), float(values.max())


@dataclass(frozen=True)
class FlatPulse(Pulse):
    """A flat top from 0 to `length`, with a sin² ramp at each end. `Gate.flat` makes it."""

    length: float
    amplitude: float
    ramp: float = 0.0

    def __post_init__(self) -> None:
        length = checks.number("length", self.length, checks.Range(0, MAX_LENGTH, open_below=True))
        ramp = checks.number("ramp", self.ramp, checks.Range(0, length / 2))
        amplitude = checks.number("amplitude", self.amplitude)
        vars(self).update(length=length, amplitude=amplitude, ramp=ramp)

    def __call__(self, time: ArrayLike) -> Floats:
        time = _times(time)
        inside = np.minimum(time, self.length - time)
        values = np.where(inside >= 0, self.amplitude, 0.0)
        if (rising := (inside >= 0) & (inside < self.ramp)).any():
            values[rising] *= np.sin(math.pi / 2 * inside[rising] / self.ramp) ** 2
        return values

    def scaled(self, factor: float) -> Self:
        return replace(self, amplitude=self.amplitude * checks.number("factor", factor))

    @cached_property
    def breakpoints(self) -> Floats:
        return np.unique([0.0, self.ramp, self.length - self.ramp, self.length])

    @property
    def extremes(self) -> tuple[float, float]:
        return min(self.amplitude, 0.0), max(self.amplitude, 0.0)


class SampledPulse(Pulse):
    """The curve through the samples (time[i], amplitude[i]), which may be unevenly spaced.

    `interpolation` is "cubic" (the not-a-knot spline), "linear" or "constant". A constant pulse
    holds amplitude[i] from time[i] to time[i + 1]; its last sample only marks the end.

    In a wave, δt becomes δt + θ(t). `phase` gives θ in radians at each sample, or else `detuning`
    gives dθ/dt, from θ = 0. Either runs between its samples as the amplitude does.

    Over 100,000 samples, if closer than 0.005, are played as the nearest spline with knots at most
    0.01 apart. That leaves out only what is hundreds of times faster than the trap.
    """

    time: Floats
    amplitude: Floats
    interpolation: str
    phase: Floats | None = None
    detuning: Floats | None = None

    def __init__(
        self,
        time: ArrayLike,
        amplitude: ArrayLike,
        interpolation: str = "cubic",
        phase: ArrayLike | None = None,
        detuning: ArrayLike | None = None,
    ) -> None:
        checks.choice("interpolation", interpolation, INTERPOLATIONS)
        time, amplitude = checks.numbers("time", time), checks.numbers("amplitude", amplitude)
        _check_samples(time, amplitude)
        time.flags.writeable = amplitude.flags.writeable = False
        if phase is not None and detuning is not None:
            raise InputError("give either phase or detuning, not both: each follows from the other")
        vars(self).update(
            phase=_column("phase", phase, time), detuning=_column("detuning", detuning, time)
        )
        for name, member in vars(SampledPulse).items():
            if isinstance(member, cached_property):
                vars(self).pop(name, None)
        vars(self).update(time=time, amplitude=amplitude, interpolation=interpolation)

    def __setattr__(self, name: str, value: Any) -> None:
        """Check new samples as the first were, and forget what followed from the old ones."""
        if name in self._definition():
            SampledPulse.__init__(self, **self._definition() | {name: value})
        else:
            super().__setattr__(name, value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A copy's arrays would be writable, beside a spline that no longer follows them.
        vars(self).update(state)
        SampledPulse.__init__(self, **self._definition())

    def _definition(self) -> dict[str, Any]:
        names = ("time", "amplitude", "interpolation", "phase", "detuning")
        return {name: getattr(self, name) for name in names}

    @property
    def fingerprint(self) -> Any:
        parts = self._definition().values()
        return tuple(each.tobytes() if isinstance(each, np.ndarray) else each for each in parts)

    def __repr__(self) -> str:
        return (
            f"SampledPulse({self.time.size} samples from {self.start:g} to {self.end:g}, "
            f"{self.interpolation}{', modulated' * self.is_modulated})"
        )

    def __call__(self, time: ArrayLike) -> Floats:
        time = _times(time)
        values = (self._condensed or self._through_samples)(time)
        return np.where((time >= self.start) & (time <= self.end), values, 0.0)

    def scaled(self, factor: float) -> Self:
        amplitude = self.amplitude * checks.number("factor", factor)
        given = {name: each for name, each in self._definition().items() if each is not None}
        given["amplitude"] = amplitude
        return type(self)(**given)

    @property
    def is_modulated(self) -> bool:
        return self.phase is not None or self.detuning is not None

    def phase_at(self, time: ArrayLike) -> Floats:
        if not self.is_modulated:
            return super().phase_at(time)
        return self._phase_curve(np.clip(_times(time), self.start, self.end))

    @cached_property
    def detunings(self) -> tuple[float, float]:
        steps, power = np.diff(self.time), self(np.convolve(self.time, [0.5, 0.5], "valid")) ** 2
        if not (self.is_modulated and power.any()):
            return 0.0, 0.0
        rates = np.diff(self.phase_at(self.time)) / steps
        low, high = np.quantile(rates, [0.005, 0.995], weights=power * steps, method="inverted_cdf")
        return float(low), float(high)

    @cached_property
    def sidebands(self) -> tuple[tuple[float, float], ...]:
        if not (self.is_modulated and self.peak):
            return super().sidebands
        length = self.end - self.start
        count = 256 + min(int(length * max(map(abs, self.detunings))), 2**16)
        time = self.start + (np.arange(count) + 0.5) * (length / count)
        lines = np.fft.fft(self(time) / self.peak * np.exp(1j * self.phase_at(time))) / count
        shares, offsets = np.abs(lines) ** 2, math.tau * np.fft.fftfreq(count, length / count)
        kept = shares >= 1e-4 * shares.max()
        return tuple(zip(offsets[kept].tolist(), shares[kept].tolist(), strict=True))

    @cached_property
    def _phase_curve(self) -> Any:
        from scipy.interpolate import CubicSpline, PPoly

        values: Any = self.detuning if self.phase is None else self.phase
        if self.interpolation == "cubic":
            curve = CubicSpline(self.time, values)
        else:
            slopes = np.diff(values) / np.diff(self.time) * (self.interpolation == "linear")
            # SciPy 1.13 cannot integrate over read-only times.
            curve = PPoly(np.array([slopes, values[:-1]]), self.time.copy())
        return curve.antiderivative() if self.phase is None else curve

    @property
    def breakpoints(self) -> Floats:
        return self._condensed.x if self._condensed else self.time

    @cached_property
    def extremes(self) -> tuple[float, float]:
        values = self.amplitude[:-1] if self.interpolation == "constant" else self.amplitude
        if self.interpolation == "cubic" and self.time.size <= MOST_EXACT_SAMPLES:
            peaks = self._spline.derivative().roots(extrapolate=False)
            values = np.append(values, self._spline(peaks[np.isfinite(peaks)]))
        return float(values.min()), float(values.max())

    def _through_samples(self, time: Floats) -> Floats:
        if self.interpolation == "cubic":
            return self._spline(time)
        if self.interpolation == "linear":
            return np.interp(time, self.time, self.amplitude)
        return self.amplitude[np.searchsorted(self.time[1:-1], time, side="right")]

    @cached_property
    def _condensed(self) -> Any:
        pieces = max(_FEWEST_PIECES, math.ceil((self.time[-1] - self.time[0]) / _CONDENSED_PIECE))
        if self.is_modulated or self.time.size <= max(MOST_EXACT_SAMPLES, 2 * pieces):
            return None
        return nearest_spline(self._through_samples, self.time, pieces)

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.time, self.amplitude)


def _times(time: ArrayLike) -> Floats:
    if type(time) is not np.ndarray:
        require_bare("time", time)
    return np.asarray(time, dtype=float)


def _column(name: str, given: ArrayLike | None, time: Floats) -> Floats | None:
    if given is None:
        return None
    values = checks.numbers(name, given)
    if values.size != time.size:
        raise InputError(
            f"time and {name} must have the same length, got {time.size} and {values.size}"
        )
    values.flags.writeable = False
    return values


def _check_samples(time: Floats, amplitude: Floats) -> None:
    if time.size != amplitude.size:
        raise InputError(
            f"time and amplitude must have the same length, got {time.size} and {amplitude.size}"
        )
    if not 2 <= time.size <= MAX_SAMPLES:
        raise InputError(f"a pulse must have 2 to {MAX_SAMPLES:,} samples, got {time.size:,}")
    stalls = np.flatnonzero(np.diff(time) <= 0)
    if stalls.size:
        at = stalls[0] + 1
        raise InputError(f"time must rise, got time[{at}] = {time[at]:g} after {time[at - 1]:g}")
    if time[-1] - time[0] > MAX_LENGTH:
        raise InputError(
            f"time must span at most {MAX_LENGTH:g} (in units of 1/ω), got {time[-1] - time[0]:g}"
        )
