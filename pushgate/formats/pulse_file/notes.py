"""The setup that a pulse was made for, as comments of its file."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from pushgate.formats import parameters
from pushgate.model import Environment, Gate, Noise
from pushgate.model.gate import stated
from pushgate.model.profiles import PROFILES

_OWN_LINES = ("G", "epsilon", "a_over_d", "origin", "echo")
_NOTE = re.compile(r"(\w+): (.*?)[\s,;\"]*")
# Passes a value that was copied with seven digits.
_SAME = 1e-6
_MOST_NAMED = 4


def setup_notes(gate: Gate, environment: Environment | None, noise: Noise | None) -> dict[str, Any]:
    """Return notes for `write_pulse`. What the paper's gate lacks is JSON, in oscillator units."""
    described = _described(gate)
    notes = {name: described.pop(name) for name in _OWN_LINES}
    sections = {"gate": described, **_surroundings(environment, noise)}
    return notes | {name: json.dumps(each) for name, each in sections.items()}


def other_gate(comments: list[str], gate: Gate) -> Iterator[str]:
    """Yield what to say if the notes describe another gate."""
    notes = _read(comments)
    if isinstance(echo := notes.get("echo"), bool) and echo != gate.echo:
        then, now = ("with", "off") if echo else ("without", "on")
        yield f"was made for a gate {then} echo, but echo is {now}"
    if "format_version" not in notes or "epsilon" not in notes:
        return
    defaults = {each.name: each.default for each in fields(Gate) if each.name != "G"}
    made = {name: notes[name] for name in _OWN_LINES if name in notes}
    # A spreadsheet cuts the JSON into cells, and then nothing is known of the rest.
    if isinstance(rest := notes.get("gate", {}), dict):
        made = defaults | made | rest
    used = defaults | _described(gate)
    idle = {"echo", "axis", *PROFILES[gate.profile].UNFELT}
    made = {name: each for name, each in made.items() if name not in idle}
    if differences := _differences(made, {name: used.get(name) for name in made}, gate):
        yield f"was made for another gate: {differences}"


def other_surroundings(
    comments: list[str], environment: Environment | None, noise: Noise | None
) -> Iterator[str]:
    notes = _read(comments)
    for name, used in _surroundings(environment, noise).items():
        made = notes.get(name)
        if isinstance(made, dict) and (differences := _differences(made, used, None)):
            other = "other noise" if name == "noise" else "another environment"
            yield f"was made for {other}: {differences}"


def _described(gate: Gate) -> dict[str, Any]:
    """Of measured modes keep the targets' η, and few digits, so that a note stays one line."""
    described = stated(gate)
    if modes := gate.modes:
        rows = modes.lamb_dicke or ()
        etas = {f"ion_{ion}": [row[ion - 1] for row in rows] for ion in gate.targets if rows}
        lists = {"frequencies": modes.frequencies, **etas}
        described["modes"] = {n: [float(f"{x:.8g}") for x in each] for n, each in lists.items()}
    return described


def _surroundings(environment: Environment | None, noise: Noise | None) -> dict[str, Any]:
    rms = {name: each for name, each in vars(noise).items() if each} if noise else {}
    return {"environment": parameters.of_environment(environment), "noise": rms}


def _read(comments: list[str]) -> dict[str, Any]:
    notes: dict[str, Any] = {}
    for note in filter(None, map(_NOTE.fullmatch, comments)):
        text = note[2].lower() if note[2].lower() in ("true", "false") else note[2]
        try:
            notes[note[1]] = json.loads(text)
        except (ValueError, RecursionError):
            notes[note[1]] = text
    return notes


def _differences(made: Mapping[str, Any], used: Mapping[str, Any], gate: Gate | None) -> str:
    def shown(name: str, value: Any) -> str:
        if isinstance(value, list | tuple):
            return f"[{', '.join(shown('', each) for each in value[:5])}{', …' * (len(value) > 5)}]"
        if name == "wave_beat" and isinstance(value, float) and gate and gate.units:
            return f"{value / (math.tau * gate.units.time_unit) / 1e6:.8g} MHz"
        return (
            f"{value:.7g}" if isinstance(value, float) else "none" if value is None else str(value)
        )

    made, used = parameters.flat(made), parameters.flat(used)
    found = [
        f"{name} {shown(name, made.get(name))}, not {shown(name, used.get(name))}"
        for name in made | used
        if not _same(made.get(name), used.get(name))
    ]
    more = [f"and {len(found) - _MOST_NAMED} more"] * (len(found) > _MOST_NAMED)
    return "; ".join(found[:_MOST_NAMED] + more)


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_SAME)
    return bool(one == other)
