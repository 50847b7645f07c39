"""Scans of a gate, as a laboratory runs them: against time, detuning or analysis phase."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from pushgate.model.arrays import Floats
from pushgate.model.pulses import FlatPulse, GaussianPulse, Pulse, SampledPulse
from pushgate.model.system import System

STARTS = ("00", "11")
# The outcomes of a shot that each signal counts. They are numbered as the branches are, with 1 for
# a qubit that is found flipped.
OUTCOMES: dict[str, tuple[int, ...]] = {
    "flipped_0": (0,),
    "flipped_1": (1, 2),
    "flipped_2": (3,),
    "flipped_first": (2,),
    "flipped_second": (1,),
}
EVEN = (0, 3)
_SAMPLES_OF_A_CUBIC = 200


class MeasuredScan(NamedTuple):
    """axis: "time", "detuning" or "phase", with its `values` in s, Hz or rad, in the file's order.

    signals: shares of the shots, for any of the OUTCOMES, and the parity.
    errors: of those signals that have them.
    start: the state of the qubits before the gate.
    shots: in each row, if they are known.
    """

    axis: str
    values: Floats
    signals: dict[str, Floats]
    errors: dict[str, Floats]
    start: str = STARTS[0]
    shots: Floats | None = None

    def stated(self, *more: str) -> dict[str, Any]:
        """Return the axis, the signals and `more` of the fields as plain data, for a job."""
        return {name: _plain(getattr(self, name)) for name in ("axis", "values", "signals", *more)}

    @classmethod
    def from_stated(cls, stated: Mapping[str, Any]) -> Self:
        fields: Any = {name: _arrays(each) for name, each in stated.items()}
        return cls(**{"errors": {}, **fields})

    def error_of(self, name: str) -> Floats | None:
        """Return the one that is stated, or else that of the shots."""
        if name in self.errors or self.shots is None:
            return self.errors.get(name)
        value = self.signals[name]
        variance = 1 - value**2 if name == "parity" else value * (1 - value)
        return np.sqrt(variance.clip(0) / self.shots)

    @property
    def populations(self) -> dict[str, Floats]:
        """The finest of the signals that count no outcome twice."""
        found: dict[str, Floats] = {}
        for name in sorted(self.signals.keys() & OUTCOMES, key=lambda x: (len(OUTCOMES[x]), x)):
            if not any(set(OUTCOMES[name]) & set(OUTCOMES[each]) for each in found):
                found[name] = self.signals[name]
        return found

    @property
    def groups(self) -> dict[tuple[int, ...], Floats]:
        """Shares of the shots, by their outcomes. What no signal counts is one more group."""
        shares = {OUTCOMES[name]: each for name, each in self.populations.items()}
        shares = shares or {EVEN: (1 + self.signals["parity"]) / 2}
        if rest := tuple(sorted(set(range(4)).difference(*shares))):
            shares[rest] = (1 - np.sum([*shares.values()], axis=0)).clip(0)
        return shares

    @property
    def degrees_of_freedom(self) -> int:
        return self.values.size * (len(self.groups) - 1)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: each.tolist() for name, each in value.items()}
    return value.tolist() if isinstance(value, np.ndarray) else value


def _arrays(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: np.array(each) for name, each in value.items()}
    return np.array(value) if isinstance(value, list) else value


def counted_from(system: System, mode: int | None) -> tuple[int, float]:
    """Return the mode from which a detuning counts, and its frequency.

    That is the one which the setup names, or else the driven mode next to the beat.
    """
    mode = mode or system.nearest_mode()[0]
    return mode, float(np.sort(system.modes.frequencies)[mode - 1])


def lasting(pulse: Pulse, length: float) -> Pulse:
    """Return the pulse with another length. A formula keeps its height, and samples are cut."""
    if isinstance(pulse, FlatPulse):
        return FlatPulse(length, pulse.amplitude, min(pulse.ramp, length / 2))
    if isinstance(pulse, GaussianPulse):
        return replace(pulse, tau=pulse.tau * length / (pulse.end - pulse.start))
    assert isinstance(pulse, SampledPulse)
    if (end := pulse.start + length) > pulse.end or math.isclose(end, pulse.end):
        return pulse
    time = np.append(pulse.time[pulse.time < end - 1e-9 * length], end)
    if pulse.interpolation == "cubic":
        # A spline through only the samples that are left would end in another way.
        parts = math.ceil(_SAMPLES_OF_A_CUBIC / time.size)
        time = np.interp(np.arange((time.size - 1) * parts + 1) / parts, range(time.size), time)

    def cut(column: Floats | None) -> Floats | None:
        if column is None:
            return None
        return SampledPulse(pulse.time, column, pulse.interpolation)(time)

    return SampledPulse(
        time, pulse(time), pulse.interpolation, cut(pulse.phase), cut(pulse.detuning)
    )


def time_in_common(pulse: Pulse, length: float) -> float:
    """Return until when the pulse of this length is the same as all that are longer."""
    if isinstance(pulse, FlatPulse):
        return length - pulse.ramp if length >= 2 * pulse.ramp else 0.0
    return min(length, pulse.end - pulse.start) if isinstance(pulse, SampledPulse) else 0.0
