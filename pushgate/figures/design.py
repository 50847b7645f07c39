"""Designed pulses: their shapes, their sensitivity, and the best infidelity against duration."""

from collections.abc import Iterator
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pushgate.figures.cases import (
    cases,
    few,
    is_idle,
    label,
    left_out,
    limits_label,
    middle,
    with_limits,
)
from pushgate.figures.findings import merit
from pushgate.figures.style import (
    COLOURS,
    GREY,
    MARKERS,
    PAGE,
    along_x,
    fit_x,
    key,
    legend_below,
    limit_log_y,
    log_y,
    new_figure,
    styled,
    time_and_force,
)

_OFFSET_LABELS = {
    "amplitude": "relative error in amplitude",
    "G": "error in G",
    "trap_frequency": "relative error in ω",
}


def _at_one_point(designs: xr.Dataset) -> xr.Dataset:
    return with_limits(middle(designs, "G", "temperature"))


def _by_limits(designs: xr.Dataset) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
    """Yield a look and the designs for each kind of limit. A kind always looks the same."""
    for point, case in cases(designs, ["echo", "non_negative"]):
        kind = 2 * point["echo"] + point["non_negative"]
        yield {"color": COLOURS[kind], "marker": MARKERS[kind], "label": limits_label(point)}, case


@styled
def pulses(designs: xr.Dataset) -> Figure:
    shown = few(_at_one_point(designs), duration=3)
    ranked, held = str(merit(designs).name), designs.attrs.get("interpolation") == "constant"
    rows, columns = shown.sizes["echo"] * shown.sizes["non_negative"], shown.sizes["duration"]
    figure = new_figure(PAGE, 1.2 + 1.5 * rows)
    panels = figure.subplots(rows, columns, squeeze=False, sharex="col")
    for row, (look, family) in zip(panels, _by_limits(shown), strict=True):
        for axes, (_, case) in zip(row, cases(family, ["duration"]), strict=True):
            axes.axhline(0, color=GREY, linewidth=0.4)
            (time, time_label), (force, force_label) = time_and_force(case)
            line = {"color": look["color"], "drawstyle": "steps-post" if held else "default"}
            axes.plot(time, force, **line)
            if case["echo"]:
                axes.plot(time + time.max(), force, linestyle="--", **line)
            axes.set_title(f"{look['label']}: {case[ranked].item():.1e}", loc="left")
        row[0].set_ylabel(force_label)
    for axes in panels[-1]:
        axes.set_xlabel(time_label)
    title = f"Designed pulses and their {ranked.replace('_', ' ')}"
    title = " at ".join(filter(None, (title, label(shown, "G", "temperature"))))
    figure.suptitle(f"{title}\n{left_out(shown)}".strip(), size=9)
    return figure


@styled
def sensitivities(designs: xr.Dataset) -> Figure:
    shown = middle(_at_one_point(designs), "duration")
    curves = [(look["label"], look["color"], case) for look, case in _by_limits(shown)]
    return _sensitivity(curves, label(shown, "G", "temperature", "duration"))


@styled
def sensitivity(curves: xr.Dataset) -> Figure:
    """Draw the sensitivity of a single pulse."""
    return _sensitivity([("", COLOURS[0], curves)], label(curves, "G", "temperature"))


def _sensitivity(curves: list[tuple[str, str, xr.Dataset]], title: str) -> Figure:
    figure = new_figure(PAGE, 3.3)
    labels = {
        name: text for name, text in _OFFSET_LABELS.items() if not is_idle(curves[0][2], name)
    }
    panels = figure.subplots(1, len(labels))
    for axes, (parameter, text) in zip(panels, labels.items(), strict=True):
        for _, ink, case in curves:
            curve = case.sel(parameter=parameter)
            axes.plot(curve["offset"], curve["sensitivity"], color=ink)
            axes.plot(curve["offset"], curve["recalibrated_sensitivity"], "--", color=ink)
        log_y(axes, "infidelity" if axes is panels[0] else "")
        fit_x(axes, curves[0][2]["offset"].values, text)
        axes.set_xticks([1e-7, 1e-5, 1e-3])
    lowest = min(axes.get_ylim()[0] for axes in panels)
    for axes in panels:
        limit_log_y(axes, lowest, 1)
    panels[0].set_title(title, loc="left").set_in_layout(False)
    figure.suptitle(" ", size=4)
    handles = [key(name, color=ink) for name, ink, _ in curves if name]
    kinds = [key("Z rotations kept"), key("Z rotations set anew", linestyle="--")]
    legend_below(figure, handles[:2], handles[2:], kinds, note=left_out(curves[0][2]))
    return figure


@styled
def speed_limit(designs: xr.Dataset) -> Figure:
    shown = _at_one_point(designs)
    figure = new_figure()
    axes = figure.add_subplot()
    _against_duration(axes, shown, str(merit(shown).name))
    axes.set_title(label(shown, "G", "temperature"), loc="left")
    legend_below(figure, axes.get_legend_handles_labels()[0], note=left_out(shown))
    return figure


@styled
def echo(designs: xr.Dataset) -> Figure:
    shown = _at_one_point(designs)
    figure = new_figure(PAGE, 3.5)
    designed, noisy = figure.subplots(1, 2)
    _against_duration(designed, shown, "infidelity")
    _against_duration(noisy, shown, "infidelity_with_noise")
    designed.set_title(f"as designed, {label(shown, 'G', 'temperature')}", loc="left")
    noisy.set_title("the same pulses with 0.1% amplitude noise", loc="left")
    legend_below(figure, designed.get_legend_handles_labels()[0], note=left_out(shown))
    return figure


def _against_duration(axes: Axes, designs: xr.Dataset, name: str) -> None:
    durations = along_x(axes, designs["duration"])
    for look, case in _by_limits(designs):
        axes.plot(durations, case[name], linestyle="--" if case["echo"] else "-", **look)
    log_y(axes, "total infidelity" if name == "total_infidelity" else "infidelity")
