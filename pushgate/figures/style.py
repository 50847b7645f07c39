"""One look for all figures, sized for a journal's column, with a study's own style laid over it.

No global setting is changed, and none of the user's counts: the same data give the same bytes.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import matplotlib
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D

from pushgate import defaults
from pushgate.figures.fonts import add_fallback_fonts, installed, without_glyph_warnings
from pushgate.figures.wrapping import wrap, wrap_long_texts
from pushgate.formats.files import replacing

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
PALETTE = ("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
# Those colours, or the ones that a style puts in their place.
COLOURS = tuple(f"C{index}" for index in range(len(PALETTE)))
MARKERS = "osv^DPX"
SHADE, GREY = "#DCDCDC", "#767676"  # The grey is as legible on black as on white.
BEST: dict[str, Any] = {"marker": "*", "markersize": 12, "color": "white", "linestyle": ""}
BEST |= {"markeredgecolor": "black", "markeredgewidth": 1}
COLUMN, PAGE = 4.6, 7.2  # inches
# A figure's own height has room for a legend of three rows.
_LEGEND_HEIGHT = 0.6

_SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": matplotlib.rcsetup.cycler(color=PALETTE),
    "axes.titlesize": "medium",
    "figure.titlesize": "medium",
    "figure.labelsize": "medium",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,
}
# No style changes these.
_FIXED: dict[Any, Any] = {
    "svg.hashsalt": "pushgate",  # else the names of its parts are random
    "savefig.bbox": "standard",  # else the width is not the one that was asked for
    # File names stay text. Typesetting would also take half of the time.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
}
# A style for a screen or a talk has larger text than a narrow figure has room for.
_LARGEST_IF_NARROW = 9
_TEXT_SIZES: tuple[Any, ...] = (
    *("font.size", "axes.titlesize", "axes.labelsize", "xtick.labelsize", "ytick.labelsize"),
    *("legend.fontsize", "figure.titlesize", "figure.labelsize"),
)
_STYLE: ContextVar[Mapping[str, str] | None] = ContextVar("style", default=None)
_WIDTH: ContextVar[float | None] = ContextVar("width", default=None)


@contextlib.contextmanager
def using(style: Mapping[str, str] | None, width: float | None) -> Iterator[None]:
    """Give the figures that are made and saved meanwhile these settings, and a width in inches."""
    tokens = _STYLE.set(style), _WIDTH.set(width)
    try:
        yield
    finally:
        _STYLE.reset(tokens[0])
        _WIDTH.reset(tokens[1])


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    settings, theirs = matplotlib.rcParams, dict(_STYLE.get() or {})
    with matplotlib.rc_context(), without_glyph_warnings():
        matplotlib.rcdefaults()
        is_narrow = width_of(COLUMN) < COLUMN
        size = float(theirs.get("font.size", 8 if is_narrow else 9))
        settings.update(_SETTINGS | {"font.size": size, "legend.fontsize": size - 1})
        settings.update(theirs | _FIXED)  # type: ignore[arg-type]
        if theirs:
            settings["font.family"] = installed(settings["font.family"])
        for name in _TEXT_SIZES if is_narrow else ():
            points = FontProperties(size=settings[name]).get_size_in_points()
            settings[name] = min(points, _LARGEST_IF_NARROW)
        yield


def styled(draw: Callable[..., Figure]) -> Callable[..., Figure]:
    """Draw in this style. A dataset in which every point failed gets a figure that says so."""

    @functools.wraps(draw)
    def wrapper(dataset: xr.Dataset, *arguments: Any, **others: Any) -> Figure:
        with drawing():
            if "status" in dataset and dataset["status"].all():
                figure = Figure((width_of(COLUMN), 1))
                figure.text(0.5, 0.5, "No point has a result; see `status`.", ha="center")
                return figure
            return draw(dataset, *arguments, **others)

    return wrapper


def ink() -> Any:
    """Return the colour of text, which is black unless the background is dark."""
    return matplotlib.rcParams["text.color"]


def small() -> Any:
    return matplotlib.rcParams["legend.fontsize"]


def width_of(usual: float) -> float:
    return _WIDTH.get() or usual


def in_a_row(most: int, least_width: float = 1.9) -> int:
    """Return how many panels stand side by side. A narrow figure stacks them."""
    return max(min(most, int(width_of(PAGE) / least_width)), 1)


def new_figure(width: float = COLUMN, height: float = 3.7) -> Figure:
    if width == COLUMN:
        # The labels and the legend keep their size, so the height follows the width only in part.
        height *= math.sqrt(width_of(COLUMN) / COLUMN)
    return Figure((width_of(width), height), layout="constrained")


def new_panels(
    count: int, most_in_a_row: int = 3, height: float = 3.4
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels, row by row. `height` is that of a figure with one row."""
    columns = in_a_row(min(count, most_in_a_row, 3))
    rows = math.ceil(count / columns)
    if count == 1:
        figure = new_figure()
    else:
        figure = new_figure(PAGE if columns > 1 else COLUMN, max(height, 0.8 + 2.1 * rows))
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def starts_a_row(axes: Any) -> bool:
    return axes.get_subplotspec().is_first_col()


def save(figure: Figure, path: Path, suffix: str, dpi: int) -> None:
    # Without a date the same data give the same bytes.
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(suffix)
    with drawing():
        if add_fallback_fonts(figure):
            # Type 42 holds only TrueType outlines, which a fallback font need not have.
            matplotlib.rcParams["pdf.fonttype"] = 3
        if figure.get_layout_engine():
            # One layout serves all formats, whichever of them is saved first.
            figure.draw_without_rendering()
            if wrap_long_texts(figure):
                figure.draw_without_rendering()
            figure.set_layout_engine(None)
        figure.savefig(path, format=suffix, dpi=dpi, metadata=undated)


def write_figure(figure: Figure, path: Path, dpi: int = defaults.FIGURE_DPI) -> None:
    with replacing(path) as aside:
        save(figure, aside, path.suffix[1:].lower(), dpi)


def key(text: str, **look: Any) -> Line2D:
    """Return a legend entry that belongs to no single curve."""
    return Line2D([], [], label=text, **{"color": GREY, **look})


def legend_below(figure: Figure, *groups: list[Any], note: str = "") -> None:
    """Put a legend under the figure: in as few rows as fit its width."""
    columns = [shown for group in groups if (shown := [e for e in group if e.get_label()])]
    entries = [each for column in columns for each in column]
    if not entries and not note:
        return
    # One row is best, then a column for each group, and then the last group under its neighbour.
    layouts = [(entries, len(entries) or 1)]
    for each in (columns, [*columns[:-2], [e for c in columns[-2:] for e in c]]):
        if len(each) > 1 and (rows := max(map(len, each))) <= len(COLOURS):
            padded = [e for c in each for e in c + [key(" ", linestyle="")] * (rows - len(c))]
            layouts.append((padded, len(each)))
    layouts += [(entries, count) for count in range(min(len(entries) - 1, 5), 0, -1)]
    # Text is a little wider at some resolutions than at others.
    room = (figure.get_figwidth() - 0.1) / 1.04
    look: dict[str, Any] = {
        "loc": "outside lower center",
        "columnspacing": 1.1,
        "handletextpad": 0.6,
    }
    for handles, count in layouts:
        legend = figure.legend(handles=handles, ncols=count, **look)
        if count == 1 or legend.get_window_extent().width <= room * figure.dpi:
            break
        legend.remove()
    for text in legend.texts:
        wrap(text, room - 0.5)
    if note:
        legend.set_title(note)
        legend.get_title().set(color=GREY, size=small())
        wrap(legend.get_title(), room - 0.1)
    extra = legend.get_window_extent().height / figure.dpi - _LEGEND_HEIGHT
    figure.set_figheight(figure.get_figheight() + max(extra, 0))
