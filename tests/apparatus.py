"""The reference cases of tests/data/apparatus, through the Python interface."""

import json
import shlex

import pushgate
from running import DATA

APPARATUS = DATA / "apparatus"
EXPECTED = json.loads((APPARATUS / "expected.json").read_text())
ACCURACY = {"amplitude": 1e-5, "gate_phase": 1e-5} | dict.fromkeys(
    ("phase_error", "sloshing_error", "breathing_error", "infidelity"), 1e-3
)


def setup(name, **gate):
    return pushgate.read_setup(APPARATUS / f"{name}.yaml", **gate)


def pulse(name):
    return pushgate.read_pulse(APPARATUS / f"{name}.csv")


def case(command):
    """Return the gate, pulse, temperature and environment that options of `evaluate` describe."""
    words = shlex.split(command.replace("--correct-phase", ""))
    options = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
    keys = {name: options[name] for name in ("G", "waist", "offset") if name in options}
    found = pushgate.read_setup(APPARATUS / options["setup"], **keys)
    if "pulse" in options:
        played = pushgate.read_pulse(APPARATUS / options["pulse"])
    else:
        played = pushgate.correct_phase(found.gate, found.gate.gaussian(options["tau"])).pulse
    return found.gate, played, options.get("temperature"), found.environment
