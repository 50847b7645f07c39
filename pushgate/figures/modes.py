"""A crystal's normal modes, and what one gate does to each."""

import math

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from pushgate.figures.style import COLOURS, GREY, PAGE, key, legend_below, new_figure, styled

_AXIS_INKS = dict(zip("zxy", COLOURS[2:], strict=False))
_MOST_LABELS, _MOST_LOOPS, _LOOPS_IN_A_ROW = 20, 12, 4
# A mode that moves less than this, against the one that moves most, is drawn only for its error.
_STILL = 1e-3


@styled
def crystal_and_modes(crystal: xr.Dataset) -> Figure:
    """Draw the ions at rest, the spectrum, and for each axis the vector of each mode."""
    names, count = sorted(set(crystal["axes"].values)), crystal.sizes["site"]
    figure = new_figure(PAGE, 3.6 + min(0.22 * count, 3.4))
    rows = [["ions"] * len(names), ["spectrum"] * len(names), names]
    panels = figure.subplot_mosaic(rows, height_ratios=(0.8, 0.6, 1 + min(0.22 * count, 3.4)))
    in_si = "positions_m" in crystal
    positions = crystal["positions_m"].values * 1e6 if in_si else crystal["positions"].values
    frequencies, unit = _frequencies(crystal)

    ions, targets = np.arange(1, count + 1), crystal.attrs["targets"]
    inks = [COLOURS[1] if ion in targets else GREY for ion in ions]
    area = min(90, 9000 / count**1.5) * crystal["masses"] / crystal["masses"].max()
    panels["ions"].scatter(positions, 0 * positions, area, inks)
    mixed = in_si and len(set(crystal["species"].values)) > 1
    for ion in ions if count <= _MOST_LABELS else targets:
        name = f"{ion}: {crystal['species'].values[ion - 1]}" if mixed and count < 9 else str(ion)
        panels["ions"].text(positions[ion - 1], 0.4, name, ha="center", size=8)
    panels["ions"].set(xlabel=f"position at rest ({'µm' if in_si else 'a₀'})", ylim=(-0.6, 1))
    panels["ions"].margins(x=0.1)
    panels["spectrum"].set(xlabel=f"frequency ({unit})", ylim=(0, 1.25))
    for name in ("ions", "spectrum"):
        panels[name].set_yticks([])

    for name in names:
        chosen, axes = crystal["axes"].values == name, panels[name]
        panels["spectrum"].vlines(frequencies[chosen], 0, 1, color=_AXIS_INKS[name], linewidth=1)
        vectors = crystal["vectors"].values[chosen]
        heights = 0.46 * vectors / np.abs(vectors).max(axis=1, keepdims=True)
        levels = np.arange(count)
        axes.hlines(levels, 0.5, count + 0.5, color=GREY, linewidth=0.3)
        inks = [COLOURS[1] if ion in targets else _AXIS_INKS[name] for ion in ions] * count
        bottoms, width = levels.repeat(count), min(8, 250 / (count * len(names)))
        tops = bottoms + heights.ravel()
        axes.vlines(np.tile(ions, count), bottoms, tops, colors=inks, linewidth=width)
        step = math.ceil(count / _MOST_LABELS)
        axes.set_yticks(levels[::step], [f"{each:.4f}" for each in frequencies[chosen][::step]])
        axes.locator_params("x", integer=True)
        axes.tick_params(right=False, top=False)
        axes.set(xlabel="ion", xlim=(0.5, count + 0.5), ylim=(-0.6, count - 0.4))
        axes.set_title(f"modes along {name}", loc="left")
    panels[names[0]].set_ylabel(f"frequency ({unit})")
    handles = [key(f"along {name}", color=_AXIS_INKS[name]) for name in names]
    legend_below(figure, [key("targets", color=COLOURS[1], marker="o", linestyle=""), *handles])
    return figure


@styled
def loops_of_modes(gate: xr.Dataset) -> Figure:
    """Draw each mode's share of the error, and the loops of those that carry most of it."""
    alphas = gate["alpha_real"].values + 1j * gate["alpha_imag"].values
    reach = np.abs(alphas).max(axis=(0, 1))
    sloshing, breathing = (gate[f"mode_{name}_error"].values for name in ("sloshing", "breathing"))
    errors = np.nan_to_num(sloshing + breathing)
    moving = np.flatnonzero((reach >= _STILL * reach.max()) | (errors > 0.01 * errors.sum()))
    shown = np.sort(moving[np.argsort(-errors[moving], kind="stable")][:_MOST_LOOPS])
    columns = min(shown.size, _LOOPS_IN_A_ROW)
    rows, side = math.ceil(shown.size / columns), min(PAGE / columns, 2.9)
    figure = new_figure(PAGE, 2.1 + rows * side)
    top, bottom = figure.subfigures(2, 1, False, height_ratios=(1.7, rows * side))[:, 0]

    bars, numbers = top.subplots(), np.arange(1, reach.size + 1)
    power = math.floor(math.log10(errors.max())) if errors.max() > 0 else 0
    sloshing, breathing = sloshing / 10.0**power, breathing / 10.0**power
    terms = [
        bars.bar(numbers, sloshing, 0.6, color=COLOURS[5], label="sloshing"),
        bars.bar(numbers, breathing, 0.6, sloshing, color=COLOURS[6], label="breathing"),
    ]
    bars.locator_params("x", integer=True)
    bars.set(xlabel="mode, by rising frequency", ylabel=f"error / 1e{power}")
    bars.set(xlim=(0.4, reach.size + 0.6), ylim=(0, 1.1 * errors.max() / 10.0**power or 1))

    frequencies, unit = _frequencies(gate)
    panels = bottom.subplots(rows, columns, squeeze=False).ravel()
    for axes, mode in zip(panels, shown, strict=False):
        for ink, alpha in zip(COLOURS, alphas[:, :, mode].T, strict=False):
            axes.plot(alpha.real, alpha.imag, color=ink, linewidth=0.6)
            axes.plot(
                alpha.real[-1], alpha.imag[-1], "o", color=ink, markeredgecolor="white", zorder=3
            )
        limit = 1.1 * reach[mode] or 1
        axes.set(xlim=(-limit, limit), ylim=(-limit, limit), aspect="equal")
        tick = _round_below(0.9 * limit)
        for set_ticks in (axes.set_xticks, axes.set_yticks):
            set_ticks([-tick, 0, tick], [f"−{tick:g}", "0", f"{tick:g}"])
        name = f"{mode + 1}: {gate['axes'].values[mode]}, {frequencies[mode]:.4g} {unit}"
        axes.set_title(f"{name}, {errors[mode] / (errors.sum() or 1):.0%}", loc="left", size=8)
    for axes in panels[shown.size :]:
        axes.remove()
    bottom.supxlabel("Re α, in the mode's rotating frame", size=9)
    bottom.supylabel("Im α", size=9)
    branches = [
        key(f"qubits {x}", color=ink)
        for x, ink in zip(gate["branch"].values, COLOURS, strict=False)
    ]
    left_out = f"{moving.size - shown.size} modes with less error are not drawn"
    handles = [*terms, *branches, key("end", marker="o", linestyle="")]
    legend_below(figure, handles, note=left_out * (moving.size > shown.size))
    return figure


def _round_below(value: float) -> float:
    """Keep the first digit."""
    unit = 10.0 ** math.floor(math.log10(value))
    return math.floor(value / unit) * unit


def _frequencies(modes: xr.Dataset) -> tuple[np.ndarray, str]:
    if "frequencies_Hz" in modes:
        return modes["frequencies_Hz"].values / 1e6, "MHz"
    return modes["frequencies"].values, "ω"
