"""Reading the options of `pushgate run`, which are Snakemake's.

Snakemake keeps only the last of a repeated option, so `--configfile a --configfile b` would lose a
file. Here each option gets its full name, and the values of a repeated list are joined.
"""

import argparse
import itertools
from typing import Any, NoReturn

from pushgate.errors import InputError

# By full name, the values of each use.
Options = dict[str, list[list[str]]]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. `snakemake --help` lists the options of run")


class _Collect(argparse.Action):
    def __call__(self, parser: Any, found: Any, values: Any, option: Any = None) -> None:
        given = values if isinstance(values, list) else [] if values is None else [values]
        uses = found.options.setdefault(self.dest, [])
        if uses and self.nargs in ("+", "*"):
            uses[0] += given
        else:
            uses.append(given)


def read_options(arguments: list[str]) -> tuple[Options, list[str]]:
    """Return the options and the targets. A `--` only ends the values of the option before it."""
    from snakemake.cli import get_argument_parser

    parser = _Parser(add_help=False)
    for action in get_argument_parser()._actions:
        if names := action.option_strings:
            name = next((each for each in names if each.startswith("--")), names[0])
            parser.add_argument(*names, dest=name, nargs=action.nargs, action=_Collect)
    parser.add_argument("targets", nargs="*")
    options: Options = {}
    targets = []
    for is_separator, part in itertools.groupby(arguments, "--".__eq__):
        if not is_separator:
            found = parser.parse_intermixed_args(list(part), argparse.Namespace(options=options))
            targets += found.targets
    return options, targets


def as_arguments(options: Options, targets: list[str]) -> list[str]:
    arguments = list(targets)
    for name, uses in options.items():
        for values in uses:
            # Only with = can a value start with a dash.
            arguments += [f"{name}={values[0]}"] if len(values) == 1 else [name, *values]
    return arguments
