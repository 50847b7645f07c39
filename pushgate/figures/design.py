"""Designed pulses: their shapes, their sensitivity, and the best infidelity against duration."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pushgate.figures import style
from pushgate.figures.cases import cases, few, label, left_out, limits_label, middle, with_limits
from pushgate.figures.findings import merit
from pushgate.figures.sensitivity import side_by_side


def _at_one_point(designs: xr.Dataset) -> xr.Dataset:
    return with_limits(middle(designs, "G", "temperature"))


def _by_limits(designs: xr.Dataset) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
    """Yield a look and the designs for each kind of limit. A kind always looks the same."""
    for point, case in cases(designs, ["echo", "non_negative"]):
        kind = 2 * point["echo"] + point["non_negative"]
        look = {"color": style.COLOURS[kind], "marker": style.MARKERS[kind]}
        yield look | {"label": limits_label(point)}, case


@style.styled
def pulses(designs: xr.Dataset) -> Figure:
    """Draw a row for each kind of limit. A modulated pulse has its phase below it."""
    shown = few(_at_one_point(designs), duration=3)
    ranked, held = str(merit(designs).name), designs.attrs.get("interpolation") == "constant"
    rows, columns = shown.sizes["echo"] * shown.sizes["non_negative"], shown.sizes["duration"]
    parts = 1 + ("pulse_phase" in shown)
    figure = style.new_figure(style.PAGE, 1.2 + 1.5 * rows * parts)
    panels = figure.subplots(rows * parts, columns, squeeze=False, sharex="col")
    for row, (look, family) in zip(panels.reshape(rows, parts, -1), _by_limits(shown), strict=True):
        line = {"color": look["color"], "drawstyle": "steps-post" if held else "default"}
        for column, (_, case) in zip(row.T, cases(family, ["duration"]), strict=True):
            (time, time_label), force = style.time_and_force(case)
            curves = [force, (case.get("pulse_phase", 0) / np.pi, "phase θ (π)")]
            for axes, first, (values, text) in zip(column, row[:, 0], curves, strict=False):
                axes.axhline(0, color=style.GREY, linewidth=0.4)
                axes.plot(time, values, **line)
                if case["echo"]:
                    axes.plot(time + time.max(), values, linestyle="--", **line)
                first.set_ylabel(text)
            column[0].set_title(f"{look['label']}: {case[ranked].item():.1e}", loc="left")
    for axes in panels[-1]:
        axes.set_xlabel(time_label)
    title = f"Designed pulses and their {ranked.replace('_', ' ')}"
    title = " at ".join(filter(None, (title, label(shown, "G", "temperature"))))
    figure.suptitle(f"{title}\n{left_out(shown)}".strip(), size=9)
    return figure


@style.styled
def sensitivities(designs: xr.Dataset) -> Figure:
    shown = middle(_at_one_point(designs), "duration")
    curves = [(look["label"], look["color"], case) for look, case in _by_limits(shown)]
    return side_by_side(curves, label(shown, "G", "temperature", "duration"))


@style.styled
def speed_limit(designs: xr.Dataset) -> Figure:
    shown = _at_one_point(designs)
    figure = style.new_figure()
    axes = figure.add_subplot()
    _against_duration(axes, shown, str(merit(shown).name))
    axes.set_title(label(shown, "G", "temperature"), loc="left")
    style.legend_below(figure, axes.get_legend_handles_labels()[0], note=left_out(shown))
    return figure


@style.styled
def echo(designs: xr.Dataset) -> Figure:
    shown = _at_one_point(designs)
    figure = style.new_figure(style.PAGE, 3.5)
    designed, noisy = figure.subplots(1, 2)
    _against_duration(designed, shown, "infidelity")
    _against_duration(noisy, shown, "infidelity_with_noise")
    designed.set_title(f"as designed, {label(shown, 'G', 'temperature')}", loc="left")
    noisy.set_title("the same pulses with 0.1% amplitude noise", loc="left")
    style.legend_below(figure, designed.get_legend_handles_labels()[0], note=left_out(shown))
    return figure


def _against_duration(axes: Axes, designs: xr.Dataset, name: str) -> None:
    durations = style.along_x(axes, designs["duration"])
    for look, case in _by_limits(designs):
        axes.plot(durations, case[name], linestyle="--" if case["echo"] else "-", **look)
    style.log_y(axes, "total infidelity" if name == "total_infidelity" else "infidelity")
