"""The work of the commands about one gate: evaluate, verify, design and modes."""

from dataclasses import asdict, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from pushgate.cli import display, plots, records, reports
from pushgate.cli.inputs import crystal_from, design_options, pulse_from, setting_from
from pushgate.errors import InputError
from pushgate.formats.files import check_writable
from pushgate.model import defaults
from pushgate.model.gate import duration
from pushgate.model.pulses import SampledPulse

# Each command checks its input before it imports the kernels, so that a typo is answered at once.


def evaluate(given: SimpleNamespace) -> None:
    setting = setting_from(given)
    pulse = pulse_from(given, setting, whole_setup=True)
    plots.check_paths(given)
    pulse = records.corrected(setting, pulse) if given.correct_phase else pulse
    record = records.of_budget(setting, pulse)
    record |= records.of_true_beam(setting, pulse, record, given.correct_phase)
    plots.draw(given, setting, pulse)
    display.show(record, given.json, reports.budget(setting, record, given.correct_phase))


def verify(given: SimpleNamespace) -> None:
    from pushgate.dynamics.schrodinger import check_gate, check_temperature

    setting = setting_from(given)
    check_gate(setting.gate, setting.environment)
    pulse = pulse_from(given, setting, whole_setup=False)
    check_temperature(setting.temperature)
    from pushgate.fidelity import verification

    pulse = records.corrected(setting, pulse) if given.correct_phase else pulse
    options: dict[str, Any] = {"environment": setting.environment, "tolerance": setting.tolerance}
    with display.progress("Schrödinger equation") as progress:
        result = verification.verify(
            setting.gate, pulse, setting.temperature, **options, progress=progress
        )
    record = records.of_budget(replace(setting, noise=None), pulse) | asdict(result)
    display.show(record, given.json, reports.verification(setting, record))


def design(given: SimpleNamespace) -> None:
    from pushgate.formats.pulse_file import notes, read_pulse, write_pulse

    setting = setting_from(given)
    trap, options = setting.trap, design_options(given, setting)
    _check_output(given)
    plots.check_paths(given)
    from pushgate.control import design as designer

    with display.progress("Designing") as progress:
        result = designer.design(setting.gate, setting.temperature, **options, progress=progress)
    setting = replace(setting, gate=result.gate)
    described = notes.setup_notes(setting.gate, setting.environment, setting.noise)
    described |= {
        "temperature": setting.temperature,
        "duration": duration(result.gate, result.pulse),
    }
    write_pulse(given.output, result.pulse, trap=trap, notes=described)

    # What is reported is what a user gets from the file.
    pulse = read_pulse(given.output, trap=trap)
    is_rated = _are_same(pulse, result.pulse) and setting.tolerance == defaults.TOLERANCE
    record = records.of_budget(setting, pulse, result.budget if is_rated else None)
    record["output"] = str(given.output)
    record |= records.of_true_beam(setting, pulse, record)
    if given.optimise_beat:
        record |= records.of_beat(setting)
    if result.target_reached is not None:
        record["target_reached"] = record["total_infidelity"] <= options["target"]
    plots.draw(given, setting, pulse)
    display.show(record, given.json, reports.design(setting, record))


def modes(given: SimpleNamespace) -> None:
    setup = crystal_from(given)
    plots.check_paths(given)
    record = records.of_modes(setup)
    if given.plot:
        plots.draw_crystal(setup, given.plot)
    display.show(record, given.json, reports.modes(setup, record), wrap=False)


def _are_same(one: SampledPulse, other: SampledPulse) -> bool:
    names = ("time", "amplitude", "interpolation")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


def _check_output(given: SimpleNamespace) -> None:
    for name in ("start", "setup"):
        source = getattr(given, name)
        if source and given.output.exists() and given.output.samefile(source):
            raise InputError(
                f"--output must not be the --{name} file, {source}, which would be lost"
            )
    if given.output.suffix.lower() in (".xlsx", ".xls", ".ods", ".nc", ".npy", ".mat"):
        raise InputError(f"--output is written as CSV, so end it in .csv, got {given.output}")
    check_writable(given.output)
