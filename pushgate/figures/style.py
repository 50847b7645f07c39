"""One look for all figures, sized for a journal's column.

No global setting is changed, and none of the user's counts: the same data give the same bytes.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from pushgate.figures.cases import SI_UNITS
from pushgate.figures.fonts import add_fallback_fonts, without_glyph_warnings
from pushgate.model.quantities import readable_unit

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
COLOURS = ("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "osv^DPX"
SHADE, GREY = "#DCDCDC", "#666666"
BEST: dict[str, Any] = {"marker": "*", "markersize": 12, "color": "white", "mec": "black", "ls": ""}
COLUMN, PAGE = 4.6, 7.2  # inches
AXIS_LABELS = {
    "G": "nonlinearity G",
    "tau": "pulse width ωτ",
    "temperature": "temperature T (ħω/k)",
    "duration": "duration of the gate (1/ω)",
    "time": "time (1/ω)",
    "force": "push f (ħω/a₀)",
}
# In place of a meaning that refers to another key.
_ON_ITS_OWN = {"detuning": "detuning from the mode"}

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,
    "svg.hashsalt": "pushgate",  # else the names of its parts are random
    # File names stay text. Typesetting would also take half of the time.
    "text.parse_math": False,
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextlib.contextmanager
def _own_settings() -> Iterator[None]:
    with matplotlib.rc_context(), without_glyph_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        yield


def styled(draw: Callable[..., Figure]) -> Callable[..., Figure]:
    """Draw in this style. A dataset in which every point failed gets a figure that says so."""

    @functools.wraps(draw)
    def wrapper(dataset: xr.Dataset, *arguments: Any, **others: Any) -> Figure:
        with _own_settings():
            if "status" in dataset and dataset["status"].all():
                figure = Figure((COLUMN, 1))
                figure.text(0.5, 0.5, "No point has a result; see `status`.", ha="center")
                return figure
            return draw(dataset, *arguments, **others)

    return wrapper


def new_figure(width: float = COLUMN, height: float = 3.7) -> Figure:
    return Figure((width, height), layout="constrained")


def save(figure: Figure, path: Path, suffix: str, dpi: int) -> None:
    # Without a date the same data give the same bytes.
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(suffix)
    with _own_settings():
        if add_fallback_fonts(figure):
            # Type 42 holds only TrueType outlines, which a fallback font need not have.
            matplotlib.rcParams["pdf.fonttype"] = 3
        if figure.get_layout_engine():
            # One layout serves all formats, whichever of them is saved first.
            figure.draw_without_rendering()
            figure.set_layout_engine(None)
        figure.savefig(path, format=suffix, dpi=dpi, metadata=undated)


def time_and_force(pulse: xr.Dataset) -> tuple[tuple[xr.DataArray, str], tuple[xr.DataArray, str]]:
    """Return both with their axis labels, in laboratory units if there are any."""
    time, force = (pulse["time"], AXIS_LABELS["time"]), (pulse["force"], AXIS_LABELS["force"])
    if second := unit_of(pulse, "time_unit"):
        time = pulse["time"] * (second * 1e6), "time (µs)"
    if hertz := unit_of(pulse, "rabi_unit"):
        force = pulse["force"] * (hertz / 1e3), "Rabi frequency (kHz)"
    elif "force_N" in pulse:
        force = pulse["force_N"] * 1e18, "push (aN)"
    return time, force


def unit_of(case: xr.Dataset, name: str) -> Any:
    """Return an oscillator unit in SI, or None. A scan may have made it a variable."""
    return case[name].values.flat[0] if name in case.variables else case.attrs.get(name)


def key(text: str, **look: Any) -> Line2D:
    """Return a legend entry that belongs to no single curve."""
    return Line2D([], [], label=text, **{"color": GREY, **look})


def legend_below(figure: Figure, *groups: list[Any], note: str = "") -> None:
    """Put a legend under the figure: one group in a row, or several in a column each."""
    groups = tuple([each for each in group if each.get_label()] for group in groups)
    columns = [group for group in groups if group] if groups[1:] else [[each] for each in groups[0]]
    rows = max(map(len, columns), default=0)
    handles = [each for c in columns for each in c + [key(" ", linestyle="")] * (rows - len(c))]
    look: dict[str, Any] = {"ncols": len(columns) or 1, "columnspacing": 1.1, "handletextpad": 0.6}
    if not handles and not note:
        return
    legend = figure.legend(handles=handles, loc="outside lower center", **look)
    if note:
        legend.set_title(note)
        legend.get_title().set(color=GREY, size=7)
    # Text is a little wider at some resolutions than at others.
    needed = 1.06 * legend.get_window_extent().width / figure.dpi + 0.1
    figure.set_figwidth(max(figure.get_figwidth(), needed))


def log_y(axes: Axes, name: str, decades: float = 16) -> None:
    """Give the errors that are already drawn a logarithmic axis of at most `decades`."""
    values = np.concatenate([np.empty(0), *(np.ravel(line.get_ydata()) for line in axes.lines)])
    values = values[values > 0] if (values > 0).any() else np.array([0.1, 1.0])
    high = values.max()
    low = values[values >= high / 10**decades].min()
    margin = max((high / low) ** 0.05, 3.2 if high < 10 * low else 1)
    axes.set_autoscaley_on(False)  # Else a curve of zeros draws a warning.
    axes.set_yscale("log")
    axes.set_ylabel(name)
    limit_log_y(axes, low / margin, high * margin)


def limit_log_y(axes: Axes, low: float, high: float) -> None:
    axes.set_ylim(low, high)
    _power_ticks(axes.yaxis)


def log_x(axes: Axes, name: str) -> None:
    axes.set_xscale("log")
    axes.set_xlabel(name)
    _power_ticks(axes.xaxis)


def fit_x(axes: Axes, values: Any, name: str) -> None:
    """Label the x axis, and make it logarithmic if the values are spread that way."""
    axes.set_xlabel(AXIS_LABELS.get(name, name))
    sizes = np.abs(values[values != 0])
    if is_spread(values):
        if values.min() > 0:
            margin = (values.max() / values.min()) ** 0.05
            axes.set_xlim(values.min() / margin, values.max() * margin)
            log_x(axes, axes.get_xlabel())
        else:
            axes.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(sizes.min())))
            axes.xaxis.set_major_formatter(FuncFormatter(power_of_ten))
    else:
        # Labels such as 0.00125 would run into each other.
        axes.locator_params("x", nbins=4 if sizes.max(initial=0) < 0.1 else "auto")
        if 0 < sizes.max(initial=0) < 1e-4 and np.ptp(values) > sizes.max() / 10:
            axes.locator_params("x", nbins=2)
            axes.xaxis.set_major_formatter(FuncFormatter(power_of_ten))
    if values.size > 20:
        axes.set_xlim(values.min(), values.max())


def along_x(axes: Axes, coordinate: xr.DataArray) -> Any:
    """Label the x axis for any dimension, and return where its values lie."""
    values, text = positions(coordinate)
    if coordinate.dtype.kind in "if":
        fit_x(axes, values, text)
        if coordinate.dtype.kind == "i" and axes.get_xscale() == "linear":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        step = math.ceil(values.size / 24)
        names = [str(each) for each in coordinate.values[::step]]
        crowded = sum(map(len, names)) > 24
        axes.set_xticks(values[::step], names, rotation=90 * crowded, size=7 if crowded else None)
        axes.set(xlabel=text, xlim=(-0.5, values.size - 0.5))
    return values


def positions(coordinate: xr.DataArray) -> tuple[Any, str]:
    """Return the values of a dimension as they are drawn, and their label."""
    name, meaning = str(coordinate.name), coordinate.attrs.get("long_name", str(coordinate.name))
    meaning = _ON_ITS_OWN.get(name, meaning)
    if coordinate.dtype.kind not in "if":
        return np.arange(coordinate.size), meaning
    for twin in (f"{name}_s", f"{name}_K"):
        if twin in coordinate.coords:
            coordinate = coordinate[twin]
    units = coordinate.attrs.get("units", "1")
    if units in SI_UNITS:
        size, units = readable_unit(np.abs(coordinate.values).max(), units)
        return coordinate.values / size, f"{meaning} ({units})"
    written = meaning if units == "1" else f"{meaning} ({units.replace('omega', 'ω')})"
    return coordinate.values, AXIS_LABELS.get(name, written)


def is_spread(values: Any) -> bool:
    """Say whether a logarithmic axis suits the values."""
    sizes = np.abs(values[values != 0])
    return sizes.size > 2 and sizes.max() > 30 * sizes.min() and np.median(sizes) < sizes.max() / 4


def _power_ticks(axis: Any) -> None:
    low, high = axis.get_view_interval()
    # Labels side by side need more room than labels above each other.
    dense = high < (100 if axis.axis_name == "y" else 10) * low
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if dense else (1,), numticks=9))
    axis.set_major_formatter(FuncFormatter(power_of_ten))
    # Across many decades minor ticks tell nothing, and they are most of the work of drawing.
    if high > 100 * low:
        axis.set_minor_locator(NullLocator())
    axis.set_minor_formatter(NullFormatter())


def power_of_ten(value: float, position: Any = None) -> str:
    if value == 0:
        return "0"
    digits, exponent = f"{abs(value):.2e}".split("e")
    factor, power = f"{float(digits):g}", "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    text = f"{abs(value):g}" if int(exponent) in (0, 1) else f"{factor}×{power}".removeprefix("1×")
    return "−" * int(value < 0) + text
