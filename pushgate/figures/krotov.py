"""What Krotov's method does to the errors and to the pulse."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from pushgate.figures import style
from pushgate.figures.cases import cases, few, label, left_out, middle


def _by_width(runs: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    return zip(style.COLOURS, (case for _, case in cases(runs, ["tau"])), strict=False)


def _width_keys(runs: xr.Dataset) -> list[Any]:
    return [
        style.key(label(case, "tau") or "your pulse", color=ink) for ink, case in _by_width(runs)
    ]


@style.styled
def convergence(runs: xr.Dataset) -> Figure:
    shown = few(middle(runs, "temperature"), G=3, tau=4)
    figure = style.new_figure(style.PAGE if shown.sizes["G"] > 1 else style.COLUMN, 3.3)
    panels = figure.subplots(1, shown.sizes["G"], squeeze=False)[0]
    for axes, (_, family) in zip(panels, cases(shown, ["G"]), strict=True):
        for ink, case in _by_width(family):
            axes.plot(case["iteration"], case["sloshing_error"], color=ink)
        style.log_y(axes, "sloshing error" if axes is panels[0] else "")
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(xlabel="iteration", xlim=(0, shown["iteration"].values[-1]))
        axes.set_title(label(family, "G", "temperature"), loc="left")
    limits = [limit for axes in panels for limit in axes.get_ylim()]
    for axes in panels:
        style.limit_log_y(axes, min(limits), max(limits))
    style.legend_below(figure, _width_keys(shown), note=left_out(shown))
    return figure


@style.styled
def pulses(runs: xr.Dataset) -> Figure:
    """Draw the pulses before and after, and below them the change at the least and the most G."""
    shown = few(runs, G=2, tau=4)
    figure = style.new_figure(style.PAGE, 5.2)
    columns = [str(index) for index in range(shown.sizes["G"])]
    mosaic: Any = [["pulses"] * len(columns), columns]
    panels = figure.subplot_mosaic(mosaic)
    top, last = panels["pulses"], shown.isel(G=-1)
    for ink, case in _by_width(last):
        top.plot(case["time"], case["start_force"], color=ink, linewidth=0.8)
        top.plot(case["time"], case["force"], color=ink, linestyle="--")
    top.set(xlabel=style.AXIS_LABELS["time"], ylabel=style.AXIS_LABELS["force"])
    top.set_title(label(last, "G"), loc="left")

    gaussian = "resonant_amplitude" in shown
    for column, (_, family) in zip(columns, cases(shown, ["G"]), strict=True):
        axes = panels[column]
        for ink, case in _by_width(family):
            change, note = (case["force"] - case["start_force"]).values, "_"
            if gaussian:
                change = change / abs(case["resonant_amplitude"].item())
                if (excess := np.fmax.reduce(np.abs(change))) > 3:
                    divisor = float(f"{excess:.1g}")
                    change, note = change / divisor, f"÷ {divisor:g}"
            axes.plot(case["time"], change, color=ink, linewidth=0.9, label=note)
        axes.set(
            xlabel=style.AXIS_LABELS["time"], ylabel="change / |A|" if gaussian else "change of f"
        )
        axes.set_title(label(family, "G"), loc="left")
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower right")
    if gaussian:
        for axes in panels.values():
            axes.set_xlim(np.array([-3, 3]) * shown["tau"].values[-1])
    stages = [style.key("before", linewidth=0.8), style.key("after", linestyle="--")]
    style.legend_below(figure, _width_keys(shown) + stages, note=left_out(shown))
    return figure
