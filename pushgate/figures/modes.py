"""A crystal's normal modes, computed or measured."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pushgate.figures.style import (
    COLOURS,
    GREY,
    PAGE,
    in_a_row,
    key,
    legend_below,
    new_figure,
    small,
    styled,
    width_of,
)
from pushgate.model import Floats
from pushgate.model.equilibrium import Well
from pushgate.model.quantities import with_multiple

_AXIS_INKS = dict(zip("zxy", COLOURS[2:], strict=False))
_MOST_LABELS = 20


@styled
def crystal_and_modes(crystal: xr.Dataset) -> Figure:
    """Draw the ions in their well, the spectrum, and for each axis the vector of each mode."""
    if "ion_lamb_dicke" in crystal:
        return _measured_modes(crystal)
    names, count = sorted(set(crystal["axes"].values)), crystal.sizes["site"]
    columns, height = in_a_row(len(names)), 1 + min(0.22 * count, 3.4)
    vectors_in = [names] if columns == len(names) else [[name] for name in names]
    columns, heights = len(vectors_in[0]), [height / len(vectors_in) ** 0.5] * len(vectors_in)
    strips = _strips(crystal)
    labels = 0.45 * len(strips) + 0.3 * len(heights)
    figure = new_figure(PAGE, sum(strips.values()) + sum(heights) + labels)
    rows = [*([name] * columns for name in strips), *vectors_in]
    panels = figure.subplot_mosaic(rows, height_ratios=(*strips.values(), *heights))
    _ions(panels["ions"], crystal)
    frequencies, unit = mode_frequencies(crystal)
    if "well" in panels:
        _well(panels["well"], crystal)
        _spacings(panels["spacings"], crystal)
        for name in ("well", "spacings"):
            panels[name].set_xlim(panels["ions"].get_xlim())
    if "residuals" in panels:
        _residuals(panels["residuals"], crystal)
    for name in names:
        chosen, ink = crystal["axes"].values == name, _AXIS_INKS[name]
        _spectrum(panels["spectrum"], frequencies[chosen], unit, ink)
        vectors = crystal["vectors"].values[chosen]
        shares = vectors / np.abs(vectors).max(axis=1, keepdims=True)
        _bars(panels[name], shares, frequencies[chosen], crystal.attrs["targets"], ink, columns)
        panels[name].set_title(f"modes along {name}", loc="left")
    for row in vectors_in:
        panels[row[0]].set_ylabel(f"frequency ({unit})")
    handles = [key(f"along {name}", color=_AXIS_INKS[name]) for name in names]
    legend_below(figure, [key("targets", color=COLOURS[1], marker="o", linestyle=""), *handles])
    return figure


def _strips(crystal: xr.Dataset) -> dict[str, float]:
    """Return the heights of the panels that take the whole width."""
    has_well = np.isfinite(crystal.get("well_quartic", np.nan)) and crystal.sizes["site"] > 2
    is_measured = np.isfinite(crystal.get("well_rms_Hz", np.nan))
    heights = {"ions": 0.8, "well": 0.9 * has_well, "spacings": 0.9 * has_well, "spectrum": 0.6}
    heights["residuals"] = 0.9 * is_measured
    return {name: float(height) for name, height in heights.items() if height}


def _well(axes: Axes, crystal: xr.Dataset) -> None:
    well = Well(crystal["well_quadratic"].item(), crystal["well_quartic"].item())
    ions = 1e3 * crystal["positions_m"].values
    z = np.linspace(-1.1, 1.1, 200) * ions.max()
    axes.plot(1e3 * z, 1e3 * well.potentials(z), color=_AXIS_INKS["z"])
    axes.plot(1e3 * ions, 1e3 * well.potentials(ions), ".", color=GREY)
    axes.set(xlabel="z (µm)", ylabel="well (mV)")
    quartic = f" + {well.quartic:.4g} V/mm⁴ z⁴" if well.quartic else ""
    title = f"{well.quadratic:.4g} V/mm² z²{quartic}"
    axes.set_title(title.replace("+ -", "− ").replace("-", "−"), loc="left")


def _spacings(axes: Axes, crystal: xr.Dataset) -> None:
    ions = 1e6 * crystal["positions_m"].values
    spacings = np.diff(ions)
    axes.plot(ions[:-1] + spacings / 2, spacings, ".-", color=GREY)
    axes.set(xlabel="z (µm)", ylabel="spacing (µm)")
    axes.set_ylim(0.95 * spacings.min(), 1.05 * spacings.max())


def _residuals(axes: Axes, crystal: xr.Dataset) -> None:
    measured = crystal.dropna("mode", subset=["well_residuals_Hz"])
    (frequencies, unit), ink = mode_frequencies(measured), _AXIS_INKS[measured["axes"].item(0)]
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.plot(frequencies, measured["well_residuals_Hz"] / 1e3, "o", color=ink)
    axes.set(xlabel=f"measured frequency ({unit})", ylabel="residual (kHz)")
    axes.margins(y=0.2)
    rms = with_multiple(crystal["well_rms_Hz"].item(), "Hz", 3)
    axes.set_title(f"measured less computed: {rms} rms", loc="left")


def _measured_modes(modes: xr.Dataset) -> Figure:
    """These have no positions and no axes. One scale serves every η."""
    etas, ink = modes["ion_lamb_dicke"].values, _AXIS_INKS["z"]
    height = 1 + min(0.22 * len(etas), 3.4)
    figure = new_figure(PAGE, 2.2 + height)
    spectrum, axes = figure.subplots(2, height_ratios=(0.6, height))
    (frequencies, unit), largest = mode_frequencies(modes), np.abs(etas).max()
    _spectrum(spectrum, frequencies, unit, ink)
    _bars(axes, etas / largest, frequencies, modes.attrs["targets"], ink, 1)
    axes.set_title(f"η of each ion in the measured modes; the largest is {largest:.3g}", loc="left")
    axes.set_ylabel(f"frequency ({unit})")
    legend_below(figure, [key("targets", color=COLOURS[1]), key("other ions", color=ink)])
    return figure


def _ions(axes: Axes, crystal: xr.Dataset) -> None:
    in_si, count = "positions_m" in crystal, crystal.sizes["site"]
    positions = crystal["positions_m"].values * 1e6 if in_si else crystal["positions"].values
    ions, targets = np.arange(1, count + 1), crystal.attrs["targets"]
    inks = [COLOURS[1] if ion in targets else GREY for ion in ions]
    largest = min(90, 9000 / count**1.5) * width_of(PAGE) / PAGE
    area = largest * crystal["masses"] / crystal["masses"].max()
    axes.scatter(positions, 0 * positions, area, inks)
    mixed = in_si and len(set(crystal["species"].values)) > 1
    for ion in ions if count <= _MOST_LABELS else targets:
        name = f"{ion}: {crystal['species'].values[ion - 1]}" if mixed and count < 9 else str(ion)
        axes.text(positions[ion - 1], 0.4, name, ha="center", size=small())
    axes.set(xlabel=f"position at rest ({'µm' if in_si else 'a₀'})", ylim=(-0.6, 1), yticks=[])
    axes.margins(x=0.1)


def _spectrum(axes: Axes, frequencies: Floats, unit: str, ink: str) -> None:
    axes.vlines(frequencies, 0, 1, color=ink, linewidth=1)
    axes.set(xlabel=f"frequency ({unit})", ylim=(0, 1.25), yticks=[])


def _bars(
    axes: Axes, shares: Floats, frequencies: Floats, targets: Sequence[int], ink: str, panels: int
) -> None:
    """Draw a row for each mode, with a bar for each ion's share, which is at most 1."""
    (modes, count), step = shares.shape, math.ceil(len(shares) / _MOST_LABELS)
    ions, levels = np.arange(1, count + 1), np.arange(modes)
    axes.hlines(levels, 0.5, count + 0.5, color=GREY, linewidth=0.3)
    inks = [COLOURS[1] if ion in targets else ink for ion in ions] * modes
    bottoms, width = levels.repeat(count), min(8, 250 / PAGE * width_of(PAGE) / (count * panels))
    tops = bottoms + 0.46 * shares.ravel()
    axes.vlines(np.tile(ions, modes), bottoms, tops, colors=inks, linewidth=width)
    axes.set_yticks(levels[::step], [f"{each:.4f}" for each in frequencies[::step]])
    axes.locator_params("x", integer=True)
    axes.tick_params(right=False, top=False)
    axes.set(xlabel="ion", xlim=(0.5, count + 0.5), ylim=(-0.6, modes - 0.4))


def mode_frequencies(modes: xr.Dataset) -> tuple[np.ndarray, str]:
    if "frequencies_Hz" in modes:
        return modes["frequencies_Hz"].values / 1e6, "MHz"
    return modes["frequencies"].values, "ω"
