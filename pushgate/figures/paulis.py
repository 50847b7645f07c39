"""The 15 Pauli errors of a gate, stacked by their source."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from pushgate.figures import style
from pushgate.figures.budget import INKS, VISIBLE, words
from pushgate.figures.cases import label
from pushgate.figures.findings import at_best, outcome


@style.styled
def at_best_point(dataset: xr.Dataset) -> Figure:
    case = outcome(dataset).isel(place := at_best(dataset))
    return stacked(case, label(case, *(name for name in place if dataset.sizes[name] > 1)))


@style.styled
def stacked(gate: xr.Dataset, where: str = "") -> Figure:
    """The stacks are of first order, and a source that lowers an error reaches below 0."""
    figure = style.new_figure(style.PAGE, 3.6)
    axes, chances = figure.add_subplot(), gate["pauli_errors"].values
    labels, by_source = gate["pauli"].values.tolist(), gate["pauli_errors_by_source"]
    above, below, keys = np.zeros(15), np.zeros(15), []
    for name, values in zip(gate["source"].values.tolist(), by_source.values, strict=True):
        if np.abs(values).sum() > VISIBLE * chances.sum():
            colour = INKS.get(name, INKS["sloshing_error"])
            bottom = np.where(values < 0, below, above)
            axes.bar(range(15), values, bottom=bottom, color=colour, label=name)
            above, below = above + values.clip(min=0), below + values.clip(max=0)
            keys.append(style.key(words(name), color=colour, linewidth=5))
    marks = axes.plot(chances, "_", color=style.ink(), markersize=14, label="all together")
    even = axes.axhline(chances.mean(), color=style.GREY, linestyle=":", label="if depolarising")
    axes.set_xticks(range(15), labels)
    axes.set(xlabel="Pauli error after the gate, first target first", ylabel="probability")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.2e}" if value else "0"))
    axes.set_ylim(bottom=1.05 * below.min())
    axes.tick_params(top=False, bottom=False)
    axes.set_title(f"in all {chances.sum():.2e}" + f" at {where}" * bool(where), loc="left")
    style.legend_below(figure, [*keys, *marks, even])
    return figure
