"""The experiments that a fit chooses among: the user's, with other values of some parameters."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pushgate.model import Environment, Experiment, Floats, Gate, Pulse, at_beat, rabi_unit
from pushgate.model.free_parameters import FREE
from pushgate.model.measured import MeasuredModes
from pushgate.model.scans import counted_from
from pushgate.solvers.master.scans import Trial

Values = Mapping[str, float]
_TERMS = {
    "motional_coherence_time": "motional_dephasing_error",
    "qubit_coherence_time": "qubit_dephasing_error",
}
# No scan tells a coherence time of this many durations from a longer one.
_LONGEST_COHERENCE = 1e6


class Family:
    """`mode` is the gate's own, counted from 1, and `longest` the longest pulse of any scan.

    Phonons and heating are those of that mode, and of all others that the setup gives the same.
    """

    def __init__(self, experiment: Experiment, pulse: Pulse, mode: int, longest: float) -> None:
        assert experiment.gate.units
        self.experiment, self.pulse, self.mode, self._longest = experiment, pulse, mode, longest
        self._second, system = experiment.gate.units.time_unit, experiment.system
        rising = system.modes.frequencies.argsort(kind="stable")
        self._phonons = experiment.phonons[0, rising]
        heating = experiment.strengths.get("heating_error", 0.0) / 2
        if np.ndim(heating) or system.is_measured:
            heating = np.broadcast_to(heating, rising.shape)[rising]
        self._heating = heating

    @property
    def given(self) -> dict[str, float]:
        """The values that the user's setup and pulse have."""
        experiment, own = self.experiment, self.mode - 1
        return {name: experiment.strengths.get(term, 0.0) / 2 for name, term in _TERMS.items()} | {
            "rabi_frequency": 1.0,
            "mode_shift": 0.0,
            "qubit_offset": float(np.mean(experiment.gate.qubit_offset)),
            "phonons": self._phonons[own],
            "heating_rate": self._heating[own] if np.ndim(self._heating) else self._heating,
            "readout_error": experiment.readout_error,
        }

    @property
    def detuning(self) -> float:
        system = self.experiment.system
        return abs(system.profile.beat) - counted_from(system, self.mode)[1]

    def reach(self, name: str) -> float:
        is_rate = FREE[name].unit and name != "rabi_frequency"
        return FREE[name].reach / (self._longest if is_rate else 1)

    def bounds(self, name: str) -> tuple[float, float]:
        if name in _TERMS:
            return 1 / (_LONGEST_COHERENCE * self._longest), math.inf
        if name in ("mode_shift", "qubit_offset"):
            most = min(self.experiment.system.modes.frequencies.min(), 1) / 2
            return -most, most
        return FREE[name].low, FREE[name].high

    def in_si(self, name: str, value: float) -> tuple[float, float]:
        """Return a value in the unit of its parameter, and how fast that changes with it."""
        if FREE[name].unit == "s":
            return self._second / value, -self._second / value**2
        size = {"Hz": 1 / (math.tau * self._second), "1/s": 1 / self._second, "": 1.0}
        if name == "rabi_frequency":
            size["Hz"] = self.pulse.peak * (rabi_unit(self.experiment.gate) or 0.0)
        return float(value * size[FREE[name].unit]), size[FREE[name].unit]

    def trial(self, values: Values) -> Trial:
        """Modes that no setup can move get a `drift`."""
        gate, drift = self.experiment.gate, values.get("mode_shift", 0.0)
        if drift and (moved := _with_moved_modes(self.experiment, drift)):
            gate, drift = moved, 0.0
        if "qubit_offset" in values:
            apart = np.subtract(gate.qubit_offset, np.mean(gate.qubit_offset))
            gate = replace(gate, qubit_offset=(apart + values["qubit_offset"]).tolist())
        environment = self.experiment.environment
        if keys := self._environment_keys(values):
            environment = replace(environment or Environment(), **keys)
        experiment = replace(self.experiment, gate=gate, environment=environment, drift=drift)
        return Trial(experiment, values.get("rabi_frequency", 1.0))

    def as_run(self, values: Values) -> tuple[Experiment, Pulse]:
        """Return what a setup file can hold: phonons for a temperature, a beat for a `drift`."""
        if (
            self.experiment.temperature
            or getattr(self.experiment.environment, "phonons", None) is None
        ):
            values = {"phonons": self.given["phonons"], **values}
        experiment, scale = self.trial(values)
        if drift := experiment.drift:
            beat = experiment.system.profile.beat
            gate = at_beat(experiment.gate, beat - math.copysign(1, beat) * drift)
            experiment = replace(experiment, gate=gate, drift=0.0)
        return experiment, self.pulse.scaled(scale)

    def _environment_keys(self, values: Values) -> dict[str, Any]:
        keys: dict[str, Any] = {
            n: f"{self.in_si(n, values[n])[0]} s" for n in _TERMS if n in values
        }
        if "readout_error" in values:
            keys["readout_error"] = values["readout_error"]
        if "phonons" in values:
            phonons = self._with_own(self._phonons, values["phonons"])
            keys["phonons"] = phonons[0] if len(set(phonons)) == 1 else phonons
        if (rate := values.get("heating_rate")) is not None:
            rates = self._with_own(np.atleast_1d(self._heating), rate)
            written = [f"{each / self._second} /s" for each in rates]
            keys["heating_rate"] = written if np.ndim(self._heating) else written[0]
        return keys

    def _with_own(self, by_mode: Floats, value: float) -> list[float]:
        own = by_mode[min(self.mode, by_mode.size) - 1]
        return np.where(by_mode == own, value, by_mode).tolist()


def _with_moved_modes(experiment: Experiment, shift: float) -> Gate | None:
    """A setup has measured frequencies for all its modes, or for one axis of a crystal."""
    gate, system = experiment.gate, experiment.system
    if system.is_measured:
        frequencies, lamb_dicke = np.array(gate.modes.frequencies), gate.modes.lamb_dicke
    elif np.count_nonzero(system.direction) == 1:
        frequencies, lamb_dicke = system.crystal.frequencies[system.direction != 0][0], None
    else:
        return None
    return replace(gate, modes=MeasuredModes((frequencies + shift).tolist(), lamb_dicke))
