"""Which term of the budget wins where, along each axis through the best point."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pushgate.figures import scales, style
from pushgate.figures.cases import label
from pushgate.figures.findings import cuts, merit, outcome
from pushgate.model import TERMS

INKS = {name: term.colour for name, term in TERMS.items()}
# A term that is nowhere this share of the sum would only crowd the legend.
VISIBLE = 1e-3


@style.styled
def along_each_axis(dataset: xr.Dataset) -> Figure:
    dataset = outcome(dataset)
    ranked, (place, lines) = merit(dataset), cuts(dataset)
    if not lines:
        return _one_point(dataset.isel(place), ranked.isel(place))
    # Sweeps of a number come before choices, and long ones first.
    order = sorted(lines, key=lambda n: (ranked[n].dtype.kind not in "if", -ranked.sizes[n]))
    lines = {name: lines[name] for name in order}
    columns = style.in_a_row(min(len(lines), 3))
    rows = math.ceil(len(lines) / columns)
    figure = style.new_figure(
        style.COLUMN if columns == 1 else style.PAGE, 1.2 + (3.8 if rows == 1 else 3.1) * rows
    )
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=(1.5, 1) * rows)
    drawn: set[str] = set()
    for index, (name, line) in enumerate(lines.items()):
        row, column = divmod(index, columns)
        upper = figure.add_subplot(grid[2 * row, column])
        lower = figure.add_subplot(grid[2 * row + 1, column], sharex=upper)
        drawn |= _panel(upper, lower, line, str(ranked.name), place[name])
        if column:
            upper.set_ylabel("")
            lower.set_ylabel("")
    terms = [
        style.key(words(name), color=INKS[name], linewidth=5) for name in TERMS if name in drawn
    ]
    handles = [style.key(words(str(ranked.name)), color=style.ink(), linewidth=2), *terms]
    where = label(dataset.isel(place), *(name for name in place if name in lines))
    figure.suptitle(f"best: {ranked[place].item():.2e} at {where}")
    style.legend_below(figure, handles)
    return figure


def _panel(upper: Axes, lower: Axes, line: xr.Dataset, total: str, best: int) -> set[str]:
    (along,) = line[total].dims
    x = scales.along_x(lower, line[along])
    sizes = {name: np.nan_to_num(np.abs(line[name].values)) for name in TERMS if name in line}
    whole = sum(sizes.values())
    shares = {name: 100 * each / np.where(whole, whole, np.inf) for name, each in sizes.items()}
    shares = {name: each for name, each in shares.items() if each.max() > 100 * VISIBLE}
    joined = line[along].dtype.kind in "if"
    look: dict[str, Any] = {"linestyle": "-" * joined, "marker": "o" * (x.size < 25 or not joined)}
    upper.plot(x, line[total].values, color=style.ink(), linewidth=2, markersize=6, **look)
    for name in shares:
        values = np.where(sizes[name], sizes[name], np.nan)
        upper.plot(x, values, color=INKS[name], markersize=3, **look)
    least = line[total].values[best]
    above_best = math.log10(max(np.max(whole) / max(least, 1e-16), 1))
    scales.log_y(upper, "error", decades=above_best + 2.5)
    upper.plot(x[best], least, zorder=4, scaley=False, clip_on=False, **style.BEST)
    upper.tick_params(labelbottom=False)
    floor = np.zeros(x.size)
    for name, share in shares.items():
        if joined:
            # A slope toward a failed point would show shares that nothing has.
            step: Any = None if np.all(whole) else "mid"
            lower.fill_between(x, floor, floor + share, step=step, color=INKS[name], linewidth=0)
        else:
            lower.bar(x, share, bottom=floor, color=INKS[name])
        floor = floor + share
    lower.set(ylim=(0, 100), ylabel="share (%)")
    return set(shares)


def _one_point(case: xr.Dataset, total: xr.DataArray) -> Figure:
    sizes = {name: abs(case[name].item()) for name in TERMS if name in case}
    names = sorted((name for name, size in sizes.items() if size > 0), key=sizes.__getitem__)
    figure = style.new_figure(style.COLUMN, 1.2 + 0.25 * len(names))
    axes = figure.add_subplot()
    values = [sizes[name] for name in names]
    bars = axes.barh(list(map(words, names)), values, color=[INKS[name] for name in names])
    axes.bar_label(bars, [f" {case[name].item():.1e}" for name in names], size=style.small())
    axes.set(xticks=[], xlim=(0, 1.4 * max(values, default=1)))
    axes.tick_params(left=False, right=False)
    axes.set_title(f"{words(str(total.name))} {total.item():.2e}", loc="left")
    return figure


def words(name: str) -> str:
    return name.removesuffix("_error").replace("_", " ").replace("kerr", "Kerr")
