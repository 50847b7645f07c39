"""Gates, traps and noise as the flat mappings that job files and NetCDF attributes hold."""

from dataclasses import asdict
from typing import Any

from pushgate.model.gate import Gate, stated
from pushgate.model.laboratory import Trap
from pushgate.model.noise import Noise

TRAP_INPUTS = ("ion", "trap_frequency", "distance")
_TRAP_UNITS = ("length_unit", "time_unit", "force_unit", "temperature_unit")


def of_gate(gate: Gate) -> dict[str, Any]:
    """Leave out G, which is an axis."""
    return {name: value for name, value in stated(gate).items() if name != "G"}


def of_trap(trap: Trap | None) -> dict[str, Any]:
    if trap is None:
        return {}
    inputs = {name: str(getattr(trap, name)) for name in TRAP_INPUTS}
    return inputs | {name: getattr(trap, name) for name in _TRAP_UNITS}


def of_noise(noise: Noise | None) -> dict[str, Any]:
    return {f"noise_{name}": rms for name, rms in asdict(noise).items()} if noise else {}
