"""What a stage tells the study about itself."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pushgate.figures.catalogue import Group
from pushgate.formats.variables import Meanings, Variables
from pushgate.stages.common.fields import Section
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.planner import Planner
from pushgate.stages.common.task import Task


@dataclass(frozen=True, kw_only=True)
class Stage:
    """One stage.

    section: its part of the config. The section's `dimensions` name the stage's axes.
    plan: returns its jobs.
    steps: what those jobs run, by the name of its rule. Profiles and stored jobs hold those names.
    meanings: of the variables that only this stage writes.
    groups: the figures and tables that it feeds.
    complete: works on the joined variables of an aggregate, before they get their labels.
    finish: changes the labelled dataset, before it is saved.
    describe: says in a line what the dataset found. By default that is its best point.
    exported_as: the interpolation of its pulses, if they are written to results/pulses.
    """

    section: type[Section]
    plan: Callable[[Planner], list[Job]]
    steps: Mapping[str, Callable[[Task], Variables]]
    meanings: Meanings = field(default_factory=dict)
    groups: Sequence[Group] = ()
    complete: Callable[[Task], Variables] = lambda task: task.source
    finish: Callable[[Task, Any], Any] = lambda task, dataset: dataset
    describe: Callable[[Any], str] | None = None
    exported_as: str = ""
