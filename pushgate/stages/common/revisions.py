"""Marks for the jobs whose results an earlier release gave otherwise.

A mark changes a job's name, so a finished study computes those points anew, and keeps all others.
"""

from pushgate.model import Gate, resolve


def revisions(step: str, gate: Gate, has_budget: bool) -> dict[str, bool]:
    # The paper's two methods keep no channel.
    channel = {"with_channel": True} if has_budget and step not in ("krotov", "combine") else {}
    if gate.wave is None:
        return channel
    system = resolve(gate)
    first, second = system.targets
    unlike = system.rest_phases[0] != system.rest_phases[1]
    marks = {
        "stray_phases": has_budget and gate.crosstalk and abs(first - second) == 2 and unlike,
        "light_at_rest": system.profile.flips_qubits and system.crystal.offsets.any(),
        # Only a shaped pulse is good enough to reach it.
        "carrier_floor": system.profile.has_carrier and step == "score_file",
        "to_the_minimum": step == "calibrate",
    }
    return channel | {name: True for name, holds in marks.items() if holds}
