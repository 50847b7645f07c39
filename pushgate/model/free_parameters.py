"""What a fit may leave free. Each is one entry of FREE."""

import difflib
import math
from typing import Any, NamedTuple

from pushgate.errors import InputError
from pushgate.model.experiment import Experiment
from pushgate.model.quantities import shown, with_multiple


class Parameter(NamedTuple):
    """A fit works in oscillator units, on the pulse's scale, and on the inverse of a time.

    unit: in which it is reported.
    reach: the change that alters a scan wholly. For one with a unit, that is in one over the
        longest duration, but the Rabi frequency has it as a share.
    """

    label: str
    unit: str
    reach: float
    low: float = -math.inf
    high: float = math.inf


FREE = {
    "rabi_frequency": Parameter("Rabi frequency", "Hz", 0.5, 0.01, 10),
    "mode_shift": Parameter("shift of the modes", "Hz", 2),
    "qubit_offset": Parameter("offset of the qubits", "Hz", 2),
    "phonons": Parameter("phonons", "", 5, 0, 1000),
    "heating_rate": Parameter("heating rate", "1/s", 3, 0),
    "motional_coherence_time": Parameter("motional coherence time", "s", 3, 0),
    "qubit_coherence_time": Parameter("qubit coherence time", "s", 2, 0),
    "readout_error": Parameter("readout error", "", 0.5, 0, 0.5),
}
# What a fit advises to change: its words, and the parameter that it makes up for.
CHANGES = {
    "detuning": ("the detuning", "mode_shift"),
    "rabi_frequency": ("the Rabi frequency", "rabi_frequency"),
    "centre_frequency": ("the centre of the tones", "qubit_offset"),
}


def usually_free(experiment: Experiment) -> tuple[str, ...]:
    """A gate along Z has its rotations undone, and so shows no offset."""
    return (
        "rabi_frequency",
        "mode_shift",
        *["qubit_offset"] * experiment.system.profile.flips_qubits,
    )


def in_words(name: str, value: float, digits: int = 3) -> str:
    unit = FREE[name].unit
    if unit in ("Hz", "s"):
        return with_multiple(value, unit, digits)
    return f"{value:.{digits}g} {unit.removeprefix('1')}".strip()


def read_free(given: Any) -> tuple[str, ...] | None:
    """Read a list of names, or one text with commas. They come back in the order of FREE."""
    if given is None:
        return None
    names = given.replace(",", " ").split() if isinstance(given, str) else given
    if not (isinstance(names, list | tuple | set) and names):
        names = [given]
    for name in names:
        if not (isinstance(name, str) and name in FREE):
            near = difflib.get_close_matches(str(name), FREE, 1)
            hint = f". Did you mean {near[0]}?" if near else ""
            raise InputError(f"free must name some of {', '.join(FREE)}, got {shown(name)}{hint}")
    return tuple(name for name in FREE if name in names)
