"""Reading the options of `pushgate run`, which are Snakemake's.

Snakemake keeps only the last of a repeated option, so `--configfile a --configfile b` would lose a
file. Here each option gets its full name, and the values of a repeated list are joined.
Snakemake also takes a target that follows a list for one more value; here it stays a target.
"""

import argparse
import itertools
from pathlib import PurePath
from typing import Any, NoReturn

from pushgate.errors import InputError
from pushgate.stages.common.jobs import RESULTS

# By full name, the values of each use.
Options = dict[str, list[list[str]]]

# The values of these may be results themselves, so a target cannot be told from them.
_TAKE_RESULTS = {
    *("--forcerun", "--prioritize", "--until", "--omit-from", "--cleanup-metadata"),
    *("--wait-for-files", "--unneeded-temp-files", "--report", "--generate-unit-tests"),
}
_CONFIG_ENDINGS = (".yaml", ".yml", ".json")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. `snakemake --help` lists the options of run")


class _Collect(argparse.Action):
    """Stands in for one of Snakemake's options, and keeps its values as they were typed."""

    def __init__(self, original: argparse.Action, **settings: Any) -> None:
        super().__init__(nargs=original.nargs, **settings)
        self._original = original

    def __call__(self, parser: Any, found: Any, values: Any, option: Any = None) -> None:
        words = values if isinstance(values, list) else [] if values is None else [values]
        may_be_bare = self.nargs == "*" or (self.nargs == "?" and self._original.const)
        given = words[: 0 if may_be_bare else 1 if self.nargs == "+" else None]
        for word in words[len(given) :]:
            (found.after_options if self._is_target(word) else given).append(word)
        uses = found.options.setdefault(self.dest, [])
        if uses and self.nargs in ("+", "*"):
            uses[0] += given
        else:
            uses.append(given)

    def _is_target(self, word: str) -> bool:
        if self._original.choices:
            return word not in map(str, self._original.choices)
        if self.dest in _TAKE_RESULTS:
            return False
        if word == "all":
            return self._original.metavar != "RULE" and not self.dest.endswith("-rules")
        path = PurePath(word)
        return path.is_relative_to(RESULTS) and path.suffix not in _CONFIG_ENDINGS


def read_options(arguments: list[str]) -> tuple[Options, list[str]]:
    """Return the options and the targets. A `--` only ends the values of the option before it."""
    from snakemake.cli import get_argument_parser

    parser = _Parser(add_help=False)
    for action in get_argument_parser()._actions:
        if names := action.option_strings:
            name = next((each for each in names if each.startswith("--")), names[0])
            parser.add_argument(*names, dest=name, action=_Collect, original=action)
    parser.add_argument("targets", nargs="*")
    options: Options = {}
    targets = []
    for is_separator, part in itertools.groupby(arguments, "--".__eq__):
        if not is_separator:
            found = argparse.Namespace(options=options, after_options=[])
            parser.parse_intermixed_args(list(part), found)
            targets += found.targets + found.after_options
    return options, targets


def as_arguments(options: Options, targets: list[str]) -> list[str]:
    arguments = list(targets)
    for name, uses in options.items():
        for values in uses:
            # Only with = can a value start with a dash.
            arguments += [f"{name}={values[0]}"] if len(values) == 1 else [name, *values]
    return arguments


def settle(arguments: list[str]) -> tuple[argparse.ArgumentParser, argparse.Namespace]:
    """Return Snakemake's parser, and its settings once it has read every profile.

    Only these tell what the user has left open: a profile may come from an option, from
    SNAKEMAKE_PROFILE or from profiles/default.
    """
    from snakemake.cli import parse_args, parse_cores

    try:
        parser, settings = parse_args(arguments)
    except Exception as error:
        raise InputError(f"Snakemake refuses an option or a profile: {error}") from None
    if settings.cores is None and settings.jobs is None:
        settings.cores = parse_cores("all")
    return parser, settings
