"""From the text of the options to gates, pulses and noise."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from pushgate.errors import InputError
from pushgate.formats.pulse_file import load_pulse_file, warn_of_other_echo
from pushgate.model import defaults
from pushgate.model.gate import Gate
from pushgate.model.laboratory import Trap, dimensionless, gate_and_trap, temperature_from_phonons
from pushgate.model.noise import NOISE_RANGES, Noise
from pushgate.model.pulses import GaussianPulse, Pulse
from pushgate.model.quantities import plain_number

_FILE_OPTIONS = ("interpolation", "column", "gain", "baseline", "smooth")


@dataclass(frozen=True)
class Setting:
    """All about a gate but its pulse."""

    gate: Gate
    trap: Trap | None
    temperature: float
    noise: Noise | None
    tolerance: float


def setting_from(given: SimpleNamespace) -> Setting:
    beam = "waist" if given.waist is not None else "offset"
    _exactly_one(given, "G", beam, "--waist with --offset")
    _exactly_one(given, "temperature", "mean_phonon_number")
    numbers = _numbers(given, "G", "epsilon", "a_over_d")
    apparatus = {name: getattr(given, name) for name in ("ion", "trap_frequency", "distance")}
    gate, trap = gate_and_trap(**numbers, **apparatus, origin=given.origin, echo=given.echo)
    if given.G is None:
        if trap is None:
            raise InputError("--waist and --offset need --ion, --trap-frequency and --distance")
        gate = trap.gate(waist=given.waist, offset=given.offset, origin=gate.origin, echo=gate.echo)
    if given.temperature is None:
        phonons = plain_number("mean_phonon_number", given.mean_phonon_number)
        temperature = temperature_from_phonons(phonons)
    else:
        temperature = dimensionless("temperature", given.temperature, "temperature", trap)
    rms = _numbers(given, *(f"noise_{name}" for name in NOISE_RANGES))
    noise = (
        Noise(**{name.removeprefix("noise_"): each for name, each in rms.items()}) if rms else None
    )
    tolerance = _numbers(given, "tolerance").get("tolerance", defaults.TOLERANCE)
    return Setting(gate, trap, temperature, noise, tolerance)


def pulse_from(given: SimpleNamespace, setting: Setting) -> Pulse:
    _exactly_one(given, "tau", "pulse")
    if given.pulse is not None:
        if given.amplitude is not None:
            raise InputError("--amplitude goes with --tau; a pulse file has its own amplitudes")
        options = {name: getattr(given, name) for name in _FILE_OPTIONS}
        file = load_pulse_file(given.pulse, setting.trap, **options, any_scale=given.correct_phase)
        file.warn()
        warn_of_other_echo(given.pulse, setting.gate.echo)
        return file.pulse
    for name in _FILE_OPTIONS:
        if getattr(given, name) is not None:
            raise InputError(f"--{name} goes with --pulse, not with --tau")
    tau = dimensionless("tau", given.tau, "time", setting.trap)
    if given.amplitude is None:
        return setting.gate.gaussian(tau)
    return GaussianPulse(tau, dimensionless("amplitude", given.amplitude, "force", setting.trap))


def _numbers(given: SimpleNamespace, *names: str) -> dict[str, Any]:
    texts = {name: getattr(given, name, None) for name in names}
    return {name: plain_number(name, text) for name, text in texts.items() if text is not None}


def _exactly_one(given: SimpleNamespace, first: str, second: str, second_flags: str = "") -> None:
    values = getattr(given, first), getattr(given, second)
    either = f"--{first} or {second_flags or '--' + second.replace('_', '-')}"
    if values == (None, None):
        raise InputError(f"{first} is missing: give {either}")
    if None not in values:
        raise InputError(f"give either {either}, not both: got {values[0]} and {values[1]}")
