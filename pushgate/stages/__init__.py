"""The stages of a study. Each module here is one, and names its parts in `STAGE`.

Planning imports them all, so a step imports the physics only when it runs.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pushgate.figures.catalogue import Group
    from pushgate.stages.common.stage import Stage


def stage_named(name: str) -> "Stage":
    return importlib.import_module(f"{__name__}.{name}").STAGE


def all_stages() -> "dict[str, Stage]":
    """Return each stage by the name of its config section, with the grid first."""
    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.ispkg]
    names.sort(key=lambda name: (name != "grid", name))
    return {name: stage_named(name) for name in names}


def all_groups() -> "dict[str, Group]":
    """Return the figures and tables of all stages, in the groups that one job makes."""
    return {group.name: group for stage in all_stages().values() for group in stage.groups}
