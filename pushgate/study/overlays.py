"""The measured scans of `figures.measured`, which a study lays over its figures of the signals."""

from collections.abc import Iterable, Mapping
from typing import Any

from pushgate.errors import InputError
from pushgate.figures.catalogue import Product
from pushgate.formats.measured_scan import read_scan
from pushgate.model import checks
from pushgate.model.scans import MeasuredScan
from pushgate.stages.common.fields import listed

# By file, as plain lists. A job's name follows from them, so new data redraw the figure.
Overlays = Mapping[str, dict[str, Any]]
_AXES = {"signals:along_duration": "time", "signals:along_detuning": "detuning"}
_NEEDS = {"time": "several values of duration", "detuning": "a scan of gate.wave.detuning"}


def read_overlays(name: str, value: Any, _: Any) -> Overlays:
    overlays = {}
    for path in listed(name, value):
        checks.instance(name, path, str)
        scan = read_scan(path)
        if scan.axis == "phase" or list(scan.signals) == ["parity"]:
            raise InputError(
                f"{name} takes flipped qubits against time or detuning, got "
                f"{', '.join(scan.signals)} against the {scan.axis} in {path}. "
                "`pushgate evaluate --plot-signals` draws a parity fringe"
            )
        overlays[path] = scan.stated("errors", *["shots"] * (scan.shots is not None))
    return overlays


def overlays_of(products: Iterable[Product], overlays: Overlays) -> Overlays:
    """Return those that one of the figures has an axis for."""
    axes = {_AXES.get(each.maker) for each in products}
    return {name: each for name, each in overlays.items() if each["axis"] in axes}


def check_all_drawn(overlays: Overlays, products: Iterable[Product], has_units: bool) -> None:
    drawn = overlays_of(products, overlays) if has_units else {}
    for name, each in overlays.items():
        if name not in drawn:
            raise InputError(
                f"figures.measured: {name} scans the {each['axis']}, so it needs a wave in "
                f"laboratory units, with {_NEEDS[each['axis']]} in grid, noise or pulses"
            )


def as_arguments(product: Product, overlays: Overlays) -> dict[str, Any]:
    """Return what the maker of a product takes beside its dataset."""
    scans = {
        name: MeasuredScan.from_stated(each)
        for name, each in overlays_of([product], overlays).items()
    }
    return {"measured": scans} if scans else {}
