"""The options that `pushgate run` passes on, as Snakemake then understands them."""

import shlex

import pytest
import yaml
from snakemake.cli import get_argument_parser, parse_args

from pushgate.cli.snakemake_options import as_arguments, read_options
from pushgate.errors import InputError
from pushgate.stages import all_stages
from running import ROOT


def understood(line):
    return parse_args(as_arguments(*read_options(shlex.split(line))))[1]


def test_no_repeated_list_loses_a_value():
    lists = [each for each in get_argument_parser()._actions if each.nargs in ("+", "*")]
    names = [each.option_strings[0] for each in lists if each.option_strings]
    assert len(names) > 15
    options, _ = read_options([word for value in "ab" for name in names for word in (name, value)])
    assert list(options.values()) == [[["a", "b"]]] * len(names)


def test_options_may_be_short_repeated_or_after_a_separator():
    found = understood("first -nc1 --forcer a --config x1=1 -- second -R b --config=y1=-2 --cor 3")
    assert (found.dryrun, found.cores, found.forcerun) == (True, 3, {"a", "b"})
    assert (list(found.targets), found.config) == (["first", "second"], ["x1=1", "y1=-2"])


@pytest.mark.parametrize(("line", "message"), [("--conf a", "ambiguous"), ("--corse 2", "--corse")])
def test_an_unknown_option_is_refused(line, message):
    with pytest.raises(InputError, match=message):
        understood(line)


def test_the_slurm_profile_has_each_step_and_a_unit_for_each_time():
    profile = yaml.safe_load((ROOT / "workflow/profiles/slurm/config.yaml").read_text())
    steps = {step for stage in all_stages().values() for step in stage.steps}
    assert set(profile["set-resources"]) == {*steps, "aggregate"}
    rules = [profile["default-resources"], *profile["set-resources"].values()]
    assert {str(each["runtime"]).lstrip("0123456789") for each in rules} == {"m"}
