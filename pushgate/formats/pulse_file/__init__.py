"""Pulse files: CSV with the columns time and amplitude. docs/input-files.md has the format."""

from pushgate.formats.pulse_file.reader import load_pulse_file, read_pulse, warn_of_other_echo
from pushgate.formats.pulse_file.writer import write_pulse
