"""From the keys of a setup's `gate` section to a gate: in a trap, with measured modes, or plain."""

from typing import Any

from pushgate.errors import InputError
from pushgate.model import checks
from pushgate.model import fields as read
from pushgate.model.crystal import MAX_IONS
from pushgate.model.gate import Gate
from pushgate.model.laboratory import IN_PLACE_OF_A_TRAP, TRAP_KEYS, Trap
from pushgate.model.measured import MeasuredModes, as_measured
from pushgate.model.profiles import profile_named
from pushgate.model.quantities import shown
from pushgate.model.units import dimensionless


def gate_and_trap(**keys: Any) -> tuple[Gate, Trap | None]:
    """Build a gate from the keys of a setup's `gate` section. None stands for a key left out."""
    gate = {name: value for name, value in keys.items() if value is not None}
    profile_named(gate.get("profile")).refuse(gate)
    if "modes" in gate:
        gate["modes"] = _measured(gate)
    apparatus = {name: gate.pop(name) for name in TRAP_KEYS if name in gate}
    if set(apparatus) <= {"count", "radial_frequencies"}:
        return _without_trap(gate, **apparatus), None
    for name in ("epsilon", "a_over_d"):
        if name in gate:
            raise InputError(
                f"give either {name} or ion, trap_frequency and distance, not both: "
                f"they determine it, and got {name} = {shown(gate[name])}"
            )
    for needed in ({"ion", "ions"}, {"trap_frequency", "well"}):
        if not needed & set(apparatus):
            other = "well" if "well" in apparatus else "trap_frequency"
            raise InputError(f"ion and {other} go together; {min(needed)} is missing")
    trap = Trap(**apparatus)
    return trap.gate(**gate), trap._fitted(gate.get("modes"), gate.get("direction", "z"))


def _measured(keys: dict[str, Any]) -> MeasuredModes:
    (modes := as_measured(keys["modes"])).check_units()
    rivals = [name for name in (*TRAP_KEYS, "epsilon", "a_over_d", "origin") if name in keys]
    if modes.lamb_dicke is not None and rivals:
        raise InputError(f"{IN_PLACE_OF_A_TRAP}, so leave out {', '.join(rivals)}")
    return modes


def _without_trap(gate: dict[str, Any], count: Any = 2, radial_frequencies: Any = None) -> Gate:
    if "waist" in gate or "offset" in gate:
        raise InputError("waist and offset need ion and trap_frequency")
    if radial_frequencies is not None:
        given = read.items("radial_frequencies", radial_frequencies, "two, along x and y", 2)
        gate["radial_frequencies"] = [
            dimensionless("radial_frequencies", each, "frequency", None) for each in given
        ]
    return Gate(masses=(1.0,) * checks.count("count", count, 2, MAX_IONS), **gate)
