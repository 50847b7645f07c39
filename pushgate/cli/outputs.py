"""The files that a gate command writes beside its figures. They are checked before any work."""

from types import SimpleNamespace
from typing import TYPE_CHECKING

from pushgate.errors import InputError
from pushgate.formats.files import check_writable

if TYPE_CHECKING:
    from pushgate.budget.error_budget import ErrorBudget


def check_pulse_file(given: SimpleNamespace) -> None:
    _check_spares(given, "output", "start", "setup")
    if given.output.suffix.lower() in (".xlsx", ".xls", ".ods", ".nc", ".npy", ".mat"):
        raise InputError(f"--output is written as CSV, so end it in .csv, got {given.output}")
    check_writable(given.output)


def check_channel(given: SimpleNamespace) -> None:
    if given.channel:
        from pushgate.formats.channel_file import check_channel_path

        check_channel_path(given.channel)
        _check_spares(given, "channel", "setup", "pulse", "start", "output")


def write_channel(given: SimpleNamespace, budget: "ErrorBudget") -> None:
    if given.channel:
        from pushgate.formats import channel_file

        channel_file.write_channel(given.channel, budget.channel)


def _check_spares(given: SimpleNamespace, option: str, *others: str) -> None:
    path = getattr(given, option)
    for name in others:
        if not (other := getattr(given, name, None)):
            continue
        both_exist = path.exists() and other.exists()
        if path.samefile(other) if both_exist else path.resolve() == other.resolve():
            raise InputError(
                f"--{option} must not be the --{name} file, {other}, which would be lost"
            )
