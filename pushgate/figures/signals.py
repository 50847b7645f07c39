"""What a laboratory records: how many qubits flip, and the parity fringe. Data lie on top."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from pushgate.figures import scales, style
from pushgate.figures.cases import label
from pushgate.figures.findings import at_best
from pushgate.model import Floats
from pushgate.model.quantities import readable_unit
from pushgate.model.scans import MeasuredScan

# By file.
Measured = Mapping[str, MeasuredScan]
FLIPPED = {"flipped_0": "no qubit flipped", "flipped_1": "one flipped", "flipped_2": "both flipped"}
INKS_OF_SIGNALS = dict(
    zip(FLIPPED, (style.COLOURS[2], style.COLOURS[3], style.COLOURS[1]), strict=True)
) | {"parity": "black"}
DATA: dict[str, Any] = {"linestyle": "", "markersize": 3, "mfc": "white", "mew": 0.8}
_OWN: dict[str, Any] = {"color": style.GREY, "linestyle": ":", "linewidth": 0.9}
_UNITS = {"time": ("s", "1/ω"), "detuning": ("Hz", "ω")}


@style.styled
def scans_and_fringe(gate: xr.Dataset, measured: Measured) -> Figure:
    """Draw the flipped qubits against time and against the detuning, and the parity."""
    scanned = [axis for axis in ("time", "detuning") if f"against_{axis}" in gate]
    figure = style.new_figure(style.PAGE, 0.9 + 2.2 * len(scanned))
    rows: Any = [["time", "phase"], ["detuning", "detuning"]][: len(scanned)]
    panels = figure.subplot_mosaic(rows, width_ratios=(1.7, 1))
    for axis in scanned:
        axes, values, (si, plain) = panels[axis], gate[axis].values, _UNITS[axis]
        size, unit = readable_unit(np.abs(values).max(), si) if gate.attrs["in_si"] else (1, plain)
        _flipped(axes, values / size, gate[f"against_{axis}"].values)
        axes.axvline(gate.attrs[axis] / size, **_OWN)
        _lay_over(axes, measured, axis, size)
        axes.set_xlabel(f"{axis_words(axis, gate.attrs['mode'], gate.attrs['is_cut'])} ({unit})")
    panels["time"].set_xlim(left=0)
    _fringe(panels["phase"], gate["phase"].values, gate["parity"].values, measured)
    _legend(figure, measured, [style.key("this gate", **_OWN)])
    return figure


def axis_words(axis: str, mode: int | None, is_cut: bool) -> str:
    return {
        "time": "pulse cut short at" if is_cut else "duration of the gate",
        "detuning": f"detuning from mode {mode}" if mode else "beat",
        "phase": "analysis phase",
    }[axis]


@style.styled
def along_duration(errors: xr.Dataset, measured: Measured | None = None) -> Figure:
    along = "duration" if "duration" in errors.dims else "duration_s"
    return _along(errors, along, "time", measured or {})


@style.styled
def along_detuning(errors: xr.Dataset, measured: Measured | None = None) -> Figure:
    return _along(errors, "detuning", "detuning", measured or {})


@style.styled
def along_beat(errors: xr.Dataset) -> Figure:
    return _along(errors, "beat", "", {})


def _along(errors: xr.Dataset, along: str, axis: str, measured: Measured) -> Figure:
    """Draw the line through a study's best point. Measured scans of this `axis` lie on top."""
    place = dict.fromkeys(map(str, errors["flipped_0"].dims), 0) | at_best(errors)
    fixed = {name: at for name, at in place.items() if name != along}
    line = errors.isel(fixed)
    x, text = scales.positions(line[along])
    figure = style.new_figure(style.PAGE if x.size > 100 else style.COLUMN, 3.3)
    axes = figure.add_subplot()
    _flipped(axes, x, np.array([line[name].values for name in FLIPPED]))
    (contrast,) = axes.plot(
        x, line["parity_contrast"].values, "--", color=style.ink(), linewidth=0.7
    )
    contrast.set_label("parity contrast")
    in_si = line.coords.get(f"{along}_s", line[along])
    _lay_over(axes, measured, axis, np.ptp(in_si.values) / np.ptp(x))
    axes.set_xlabel(text)
    axes.set_title(label(line, *(name for name in fixed if errors.sizes[name] > 1)), loc="left")
    _legend(figure, measured, [contrast])
    return figure


def _flipped(axes: Axes, x: Floats, signals: Floats) -> None:
    for name, values in zip(FLIPPED, signals, strict=True):
        axes.plot(x, values, color=INKS_OF_SIGNALS[name], marker="." * (x.size < 25), label=name)
    if missing := np.isnan(signals[0]).sum():
        text = f"{missing:,} points have no result"
        axes.set_title(text, loc="right", color=style.GREY, size=style.small())
    axes.set_ylabel("probability")
    axes.update_datalim([(x[0], 0), (x[0], 1)])
    axes.margins(x=0, y=0.03)


def _lay_over(axes: Axes, measured: Measured, axis: str, unit: float) -> None:
    for marker, scan in _marked(measured, axis):
        for name in filter(scan.signals.__contains__, FLIPPED):
            _points(axes, scan.values / unit, scan.signals[name], scan.error_of(name), name, marker)


def _points(axes: Axes, x: Floats, y: Floats, error: Floats | None, name: str, marker: str) -> None:
    look: Any = DATA | {
        "color": INKS_OF_SIGNALS[name],
        "marker": marker,
        "elinewidth": 0.6,
        "zorder": 3,
    }
    axes.errorbar(x, y, error, label=name, clip_on=False, **look)


def _fringe(axes: Axes, phases: Floats, parity: Floats, measured: Measured) -> None:
    """The origin of the analysis phase is the laboratory's own, so the curve moves to the data."""
    ends, shifts = [0.0, math.pi], []
    for marker, scan in _marked(measured, "phase"):
        values, errors = _parity(scan)
        _points(axes, scan.values, values, errors, "parity", marker)
        ends += [scan.values.min(), scan.values.max()]
        tried = np.interp(scan.values - phases[:, None], phases, parity, period=math.pi)
        shifts.append(phases[((tried - values) ** 2).sum(axis=1).argmin()])
    x = np.linspace(min(ends), max(ends), 721)
    for shift in shifts or [0.0]:
        curve = np.interp(x - shift, phases, parity, period=math.pi)
        axes.plot(x, curve, color=INKS_OF_SIGNALS["parity"], label="parity")
    title = f"predicted contrast {np.ptp(parity) / 2:.3f}" + "\nphase fitted to the data" * bool(
        shifts
    )
    axes.set_title(title, loc="left")
    axes.set(xlabel="analysis phase (rad)", ylabel="parity")
    axes.update_datalim([(0, -1), (0, 1)])
    axes.margins(x=0, y=0.03)
    axes.xaxis.set_major_locator(MultipleLocator(math.pi / 2 * math.ceil(np.ptp(x) / 7)))
    axes.xaxis.set_major_formatter(FuncFormatter(_in_halves_of_pi))


def _parity(scan: MeasuredScan) -> tuple[Floats, Floats | None]:
    if "parity" in scan.signals:
        return scan.signals["parity"], scan.error_of("parity")
    odd, error = scan.signals["flipped_1"], scan.error_of("flipped_1")
    return 1 - 2 * odd, None if error is None else 2 * error


def _in_halves_of_pi(value: float, position: Any = None) -> str:
    count = round(abs(value) / (math.pi / 2))
    factor, tail = (count, "π/2") if count % 2 else (count // 2, "π")
    return "−" * bool(value < 0) + f"{factor if factor > 1 else ''}{tail}" if count else "0"


def _marked(measured: Measured, axis: str) -> list[tuple[str, MeasuredScan]]:
    every = zip(itertools.cycle(style.MARKERS), measured.values())
    return [(marker, scan) for marker, scan in every if scan.axis == axis]


def _legend(figure: Figure, measured: Measured, own: list[Any]) -> None:
    curves = [
        *(style.key(words, color=INKS_OF_SIGNALS[name]) for name, words in FLIPPED.items()),
        *own,
    ]
    files = [
        style.key(name, marker=m, **DATA)
        for name, m in zip(measured, itertools.cycle(style.MARKERS))
    ]
    groups = (curves[:2], curves[2:], files) if files else (curves,)
    style.legend_below(figure, *groups)
