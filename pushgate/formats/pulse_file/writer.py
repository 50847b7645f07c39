"""Writing a pulse as a file that reads back as the same pulse."""

import os
import re
import warnings
from collections.abc import Mapping

import numpy as np

from pushgate.errors import PushgateWarning
from pushgate.formats import files, parameters
from pushgate.formats.pulse_file import declarations
from pushgate.formats.text import as_path
from pushgate.model import checks
from pushgate.model.laboratory import TRAP_KEYS, Trap
from pushgate.model.pulses import MOST_EXACT_SAMPLES, Pulse, SampledPulse
from pushgate.versions import FORMAT_VERSION, PACKAGE_VERSION

# The greatest gap between a formula and the spline through its samples, relative to the peak.
_SAMPLING_ERROR = 1e-10
# Enough for a plain Gaussian.
_FIRST_INTERVALS = 1600


def write_pulse(
    path: str | os.PathLike[str],
    pulse: Pulse,
    *,
    trap: Trap | None = None,
    notes: Mapping[str, object] | None = None,
) -> None:
    """Write a CSV file with the columns `time,amplitude` in oscillator units.

    trap: adds the columns `time_s,force_N`.
    notes: become comment lines, `# key: value`.

    A pulse given by a formula is sampled so that its spline is within 1e-10 of the peak.
    """
    file = as_path(path, what="pulse file")
    checks.instance("pulse", pulse, Pulse)
    if notes is not None:
        checks.instance("notes", notes, Mapping)
    samples = pulse if isinstance(pulse, SampledPulse) else _sampled(pulse)
    columns = {"time": samples.time, "amplitude": samples.amplitude}
    remarks = list(notes.items()) if notes else []
    if trap is not None:
        checks.instance("trap", trap, Trap)
        columns["time_s"] = samples.time * trap.time_unit
        columns["force_N"] = samples.amplitude * trap.force_unit
        described = parameters.of_trap(trap)
        remarks = [(name, described[name]) for name in TRAP_KEYS if name in described] + remarks
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    lines = [
        f"# format_version: {FORMAT_VERSION}",
        f"# pushgate_version: {PACKAGE_VERSION}",
        f"# interpolation: {samples.interpolation}",
        *(_comment(key, value) for key, value in remarks),
        ",".join(columns),
        *(",".join(map(repr, row)) for row in rows),
    ]
    files.write_text(file, "\n".join(lines) + "\n")


def _sampled(pulse: Pulse) -> SampledPulse:
    intervals = _FIRST_INTERVALS
    while True:
        time = np.linspace(pulse.start, pulse.end, intervals + 1)
        samples = SampledPulse(time, pulse(time))
        # Off centre, so that no carrier wave has its nodes on both the samples and the probes.
        probes = time[:-1] + 0.382 * np.diff(time)
        error = np.abs(samples(probes) - pulse(probes)).max() / (pulse.peak or 1)
        if error <= _SAMPLING_ERROR:
            return samples
        if intervals == MOST_EXACT_SAMPLES - 1:
            break
        intervals = min(2 * intervals, MOST_EXACT_SAMPLES - 1)
    warnings.warn(
        f"{MOST_EXACT_SAMPLES:,} samples, the most that are written for a formula, follow this "
        f"pulse only to {error:.1g} of its peak.",
        PushgateWarning,
        stacklevel=3,
    )
    return samples


def _comment(key: object, value: object) -> str:
    """Return one line that neither the reader nor a spreadsheet takes for more than text."""
    printable = (each if each.isprintable() else " " for each in f"{key}: {value}")
    text = " ".join("".join(printable).split())
    # A spreadsheet would run a cell that starts like a formula.
    text = re.sub(r'([,;])(?=[-+=@"])', r"\1 ", text)
    # Behind the prefix the key is no longer the reader's, however it is spelt.
    while declarations.is_reserved(f"# {text}"):
        text = f"note {text}"
    return f"# {text}"
