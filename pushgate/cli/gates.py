"""The commands about one gate: evaluate, verify and design."""

from dataclasses import asdict
from types import SimpleNamespace
from typing import Any

from pushgate.cli import display, plots
from pushgate.cli.inputs import Setting, pulse_from, setting_from
from pushgate.errors import InputError
from pushgate.formats import parameters
from pushgate.formats.files import check_writable
from pushgate.formats.pulse_file import read_pulse, write_pulse
from pushgate.model.gate import duration, stated
from pushgate.model.laboratory import dimensionless
from pushgate.model.pulses import GaussianPulse, Pulse
from pushgate.model.quantities import plain_number

# Each command checks its input before it imports the kernels, so that a typo is answered at once.


def evaluate(given: SimpleNamespace) -> None:
    setting = setting_from(given)
    pulse = pulse_from(given, setting)
    plots.check_paths(given)
    pulse = _corrected(setting, pulse) if given.correct_phase else pulse
    record = _record(setting, pulse)
    plots.draw(given, setting, pulse)
    display.show(record, given.json, display.budget)


def verify(given: SimpleNamespace) -> None:
    from pushgate.dynamics.schrodinger import check_temperature

    setting = setting_from(given)
    pulse = pulse_from(given, setting)
    check_temperature(setting.temperature)
    from pushgate.fidelity import verification

    pulse = _corrected(setting, pulse) if given.correct_phase else pulse
    with display.progress("Schrödinger equation") as progress:
        result = verification.verify(
            setting.gate, pulse, setting.temperature, tolerance=setting.tolerance, progress=progress
        )
    display.show(_record(setting, pulse) | asdict(result), given.json, display.verification)


def design(given: SimpleNamespace) -> None:
    setting = setting_from(given)
    gate, trap = setting.gate, setting.trap
    length = dimensionless("duration", given.duration, "time", trap)
    limit = dimensionless("max_amplitude", given.max_amplitude, "force", trap)
    options: dict[str, Any] = {
        name: getattr(given, name) for name in ("non_negative", "splines", "starts", "seed")
    }
    if given.max_slew is not None:
        options["max_slew"] = dimensionless("max_slew", given.max_slew, "slew", trap)
    if given.target is not None:
        options["target"] = plain_number("target", given.target)
    start = given.start and read_pulse(given.start, trap=trap)
    if given.start and given.output.exists() and given.output.samefile(given.start):
        raise InputError(
            f"--output must not be the --start file, {given.start}, which would be lost"
        )
    if given.output.suffix.lower() in (".xlsx", ".xls", ".ods", ".nc", ".npy", ".mat"):
        raise InputError(f"--output is written as CSV, so end it in .csv, got {given.output}")
    check_writable(given.output)
    plots.check_paths(given)
    from pushgate.control import design as designer

    with display.progress("Designing") as progress:
        options |= {"noise": setting.noise, "start": start, "progress": progress}
        result = designer.design(gate, setting.temperature, length, limit, **options)
    notes = stated(gate) | {"temperature": setting.temperature, "duration": length}
    write_pulse(given.output, result.pulse, trap=trap, notes=notes)

    # What is reported is what a user gets from the file.
    pulse = read_pulse(given.output, trap=trap)
    record = _record(setting, pulse) | {"output": str(given.output)}
    if result.target_reached is not None:
        record["target_reached"] = record["infidelity"] <= options["target"]
    plots.draw(given, setting, pulse)
    display.show(record, given.json, display.design)


def _corrected(setting: Setting, pulse: Pulse) -> Pulse:
    from pushgate.control.phase import correct_phase

    return correct_phase(setting.gate, pulse, tolerance=setting.tolerance).pulse


def _record(setting: Setting, pulse: Pulse) -> dict[str, Any]:
    """Return the parameters and the errors of a pulse, under their public names."""
    from pushgate.fidelity import budget

    gate, trap = setting.gate, setting.trap
    errors = budget.evaluate(
        gate, pulse, setting.temperature, noise=setting.noise, tolerance=setting.tolerance
    )
    record = stated(gate) | {"temperature": setting.temperature}
    record |= asdict(pulse) if isinstance(pulse, GaussianPulse) else {"amplitude": pulse.peak}
    record = {name: each for name, each in record.items() if name not in ("depth", "frequency")}
    record["duration"] = duration(gate, pulse)
    if trap:
        scales = {
            "tau_s": trap.time_unit,
            "duration_s": trap.time_unit,
            "amplitude_N": trap.force_unit,
            "temperature_K": trap.temperature_unit,
        }
        record |= {si: record[si[:-2]] * unit for si, unit in scales.items() if si[:-2] in record}
    return record | parameters.of_trap(trap) | parameters.of_noise(setting.noise) | asdict(errors)
