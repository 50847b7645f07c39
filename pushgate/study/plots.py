"""The figures that `figures.plots` asks for: their names, their files and their checks."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pushgate.errors import InputError
from pushgate.figures.plot_request import Outline, Plot, read_plot, select
from pushgate.model import quantities
from pushgate.stages import all_groups, all_stages
from pushgate.stages.common.blame import blaming

GROUP = "plots"  # of the job that draws them all
_NAME = re.compile(r"\w[\w-]{0,49}")
# Windows takes these for devices, whatever their ending.
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def read_plots(name: str, value: Any, _: Any) -> dict[str, Plot]:
    if not isinstance(value, Mapping):
        raise InputError(
            f"{name} must give each figure a name, as in {{best: {{x: duration}}}}, "
            f"got {quantities.shown(value)}"
        )
    products = (each for group in all_groups().values() for each in group.products)
    built_in = sorted({each.name for each in products if not (each.is_table or each.is_circuit)})
    # Many file systems do not tell upper from lower case.
    plots, folded = {}, [str(each).casefold() for each in value]
    for own, lower, given in zip(map(str, value), folded, value.values(), strict=True):
        if not _NAME.fullmatch(own) or _DEVICE.fullmatch(lower):
            raise InputError(
                f"{quantities.shown(own)} cannot name a file. Use up to 50 letters, digits, _ and -"
            )
        if lower in built_in:
            raise InputError(f"{own} is a built-in figure. Choose none of {', '.join(built_in)}")
        if folded.count(lower) > 1:
            raise InputError(f"{own} and another name differ only in their letter case")
        with blaming("figures", name, own):
            plots[own] = read_plot(given)
    return plots


def results_with_errors() -> dict[str, str]:
    """Return the name of each stage's dataset, if it has errors. Those have a figure of a scan."""
    groups = ((name, group) for name, stage in all_stages().items() for group in stage.groups)
    return {name: g.result for name, g in groups if any(p.varied == "scan" for p in g.products)}


def stages_drawn(name: str, plot: Plot, outlines: Mapping[str, Outline]) -> list[str]:
    """Check a plot, and return the stages that take part."""
    with blaming("figures", "plots", name):
        return list(select(plot, outlines))


def paths_of(name: str, formats: Sequence[str]) -> list[str]:
    return [f"figures/{name}.{suffix}" for suffix in (*formats, "csv")]
