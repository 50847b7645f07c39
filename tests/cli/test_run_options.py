"""The options that `pushgate run` passes on, as Snakemake then understands them."""

import os
import shlex
import signal
import sys
from unittest import mock

import pytest
import snakemake.cli
import yaml
from snakemake.cli import get_argument_parser, parse_args

from pushgate.cli import running
from pushgate.cli.snakemake_options import as_arguments, read_options
from pushgate.errors import InputError
from pushgate.stages import all_stages
from running import ROOT


def understood(line):
    return parse_args(as_arguments(*read_options(shlex.split(line))))[1]


def test_no_repeated_list_loses_a_value():
    lists = [each for each in get_argument_parser()._actions if each.nargs in ("+", "*")]
    values = {o.option_strings[0]: [*(o.choices or "ab")][:2] for o in lists if o.option_strings}
    assert len(values) > 15
    uses = [(name, both[turn]) for turn in (0, 1) for name, both in values.items()]
    options, _ = read_options([word for use in uses for word in use])
    assert list(options.values()) == [[both] for both in values.values()]


def test_options_may_be_short_repeated_or_after_a_separator():
    found = understood("first -nc1 --forcer a --config x1=1 -- second -R b --config=y1=-2 --cor 3")
    assert (found.dryrun, found.cores, found.forcerun) == (True, 3, {"a", "b"})
    assert (list(found.targets), found.config) == (["first", "second"], ["x1=1", "y1=-2"])


@pytest.mark.parametrize(("line", "message"), [("--conf a", "ambiguous"), ("--corse 2", "--corse")])
def test_an_unknown_option_is_refused(line, message):
    with pytest.raises(InputError, match=message):
        understood(line)


@pytest.mark.parametrize(
    "before",
    [
        *("--quiet", "-q rules progress", "--dag", "--lint json", "--rerun-triggers mtime input"),
        *("--config tolerance=1e-8", "--config", "--configfile a.yaml results/b.yaml"),
        *("--resources mem_mb=1", "--default-resources", "--set-threads rate=2", "--envvars HOME"),
    ],
)
@pytest.mark.parametrize("target", ["results/evolution.nc", "./results/pulses", "all"])
def test_a_target_after_an_option_stays_a_target(before, target):
    options, targets = read_options([*before.split(), target])
    if target == "all" and "--quiet" in options:
        assert options["--quiet"][0][-1] == "all"
    else:
        assert (options, targets) == (read_options(before.split())[0], [target])


@pytest.mark.parametrize(
    "line",
    [
        *("--forcerun score results/errors.nc", "--until results/errors.nc", "--cores all"),
        *("--report results/report.html", "--allowed-rules index all", "--scheduler gredy"),
        *("--rerun-triggers mtim", "--directory results", "--config grid={tau: 5}"),
    ],
)
def test_a_value_of_an_option_is_no_target(line):
    name, *values = line.split()
    assert read_options([name, *values]) == ({name: [values]}, [])


@pytest.fixture
def launched(here, monkeypatch):
    """Return a function that gives the settings with which `pushgate run` starts Snakemake."""
    here.configure({})
    seen = []
    monkeypatch.setattr(snakemake.cli, "args_to_api", lambda found, _: seen.append(found) or True)
    monkeypatch.setattr(snakemake.cli, "available_cpu_count", lambda: 64)
    # What a run changes in its process.
    monkeypatch.setattr(sys, "argv", ["pushgate"])
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(running.gc, "freeze", lambda: None)

    def launch(profile, given_by, *arguments):
        folder = here.folder / ("profiles/default" if given_by == "place" else "mine")
        folder.mkdir(parents=True)
        (folder / "config.yaml").write_text(profile)
        if given_by == "variable":
            os.environ["SNAKEMAKE_PROFILE"] = "mine"
        running.run(["--verbose", *arguments, *["--profile", "mine"] * (given_by == "option")])
        return seen.pop()

    with mock.patch.dict(os.environ):
        yield launch


@pytest.mark.parametrize("given_by", ["option", "variable", "place"])
@pytest.mark.parametrize(
    ("profile", "arguments", "cores", "jobs"),
    [
        ("cores: 3", [], 3, None),
        ("cores: 3", ["-c5"], 5, None),
        ("jobs: 7", [], None, 7),
        ("keep-going: true", [], 64, None),
    ],
)
def test_all_cores_are_taken_only_if_nothing_sets_a_limit(
    launched, given_by, profile, arguments, cores, jobs
):
    settings = launched(profile, given_by, *arguments)
    assert (settings.cores, settings.jobs) == (cores, jobs)


@pytest.mark.parametrize("given_by", ["variable", "place"])
@pytest.mark.parametrize("profile", ["directory: study", "configfile: study/config.yaml"])
def test_a_profile_may_say_where_the_study_is(launched, here, profile, given_by):
    (here.folder / "study").mkdir()
    (here.folder / "config.yaml").rename("study/config.yaml")
    settings = launched(profile, given_by)
    assert str(settings.directory or settings.configfile[0]) == profile.split()[1]


def test_the_slurm_profile_has_each_step_and_a_unit_for_each_time():
    profile = yaml.safe_load((ROOT / "workflow/profiles/slurm/config.yaml").read_text())
    steps = {step for stage in all_stages().values() for step in stage.steps}
    assert set(profile["set-resources"]) == {*steps, "aggregate"}
    rules = [profile["default-resources"], *profile["set-resources"].values()]
    assert {str(each["runtime"]).lstrip("0123456789") for each in rules} == {"m"}
