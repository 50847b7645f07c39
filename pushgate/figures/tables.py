"""The tables of a study."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from pushgate.figures.cases import cases, few, matching_designs, with_limits
from pushgate.figures.findings import merit
from pushgate.figures.scan_tables import OF_THE_MODES
from pushgate.figures.table import Table
from pushgate.formats.variables import SIGNALS
from pushgate.model import ADDED_TERMS

_MOTION = ("gate_phase", "phase_error", "sloshing_error", "breathing_error", "infidelity")
_BUDGET = (*_MOTION, "worst_infidelity", "second_order_valid")
_ADDED = ("optical_phase_error", *ADDED_TERMS, "total_infidelity", "bell_state_error")
_LABORATORY = ("rabi_frequency", *SIGNALS, "model")
_ROTATIONS = ("z_rotation_1", "z_rotation_2")
_MOST_VALUES_OF_G = 50


def _values(case: xr.Dataset, *names: str) -> dict[str, Any]:
    """Return those of `names` that the case has, each followed by any twin in SI."""
    wanted = (name + unit for name in names for unit in ("", "_s", "_K", "_N", "_Hz"))
    return {name: case.variables[name].values.item() for name in wanted if name in case.variables}


def _row(case: xr.Dataset, dimensions: tuple[str, ...], *names: str) -> dict[str, Any]:
    status = case["status"]
    meaning = status.attrs["flag_meanings"].split()[status.item()]
    results = _values(case, *names) if meaning in ("ok", "no_second_order") else {}
    return _values(case, *dimensions) | {"status": meaning} | results


def _rows(dataset: xr.Dataset, dimensions: tuple[str, ...], *names: str) -> list[dict[str, Any]]:
    return [_row(case, dimensions, *names) for _, case in cases(dataset, dimensions)]


def krotov(runs: xr.Dataset) -> Table:
    dimensions, rows = ("G", "tau", "temperature"), []
    for _, case in cases(runs, dimensions):
        if case["status"]:
            rows.append(_row(case, dimensions))
            continue
        done = int(np.isfinite(case["objective"]).sum()) - 1
        start = {"start_sloshing_error": case["sloshing_error"][0].item()}
        end = _values(case.isel(iteration=done), *_MOTION, *_ADDED)
        rows.append(_row(case, dimensions, "stop_reason") | {"iterations": done} | start | end)
    return Table("Krotov's method: the errors at the end, and the sloshing at the start", rows)


def combined_strategy(combined: xr.Dataset, design: xr.Dataset | None = None) -> Table:
    def rows() -> Iterator[dict[str, Any]]:
        dimensions = ("G", "tau", "temperature")
        names = ("duration", "amplitude", *_BUDGET, *_ADDED)
        for point, steps in cases(combined, dimensions):
            yield from _rows(steps, (*dimensions, "step"), *names)
            for case in matching_designs(design, point["G"], point["temperature"]):
                limits = [name for name in ("non_negative", "echo") if case[name]]
                step = {"step": " ".join(["design", *limits])}
                yield _values(steps, *dimensions) | step | _row(case, (), *names)

    return Table("The combined strategy step by step, and designed pulses", list(rows()))


def design(designs: xr.Dataset) -> Table:
    dimensions = ("G", "temperature", "duration", "non_negative", "echo")
    names = ("amplitude", *_BUDGET, *_ROTATIONS, "infidelity_with_noise", "target_reached")
    settings = ("best_beat", *_LABORATORY, "best_detuning", *OF_THE_MODES)
    rows = _rows(designs, dimensions, *names, *_ADDED, *settings, "noise_error")
    return Table("Designed pulses", rows)


def _side_by_side(
    designs: xr.Dataset, down: tuple[str, ...], across: tuple[str, ...], *names: str
) -> list[dict[str, Any]]:
    """Give each combination of the switches `across` its own columns."""
    rows = []
    for _, family in cases(with_limits(designs), down):
        row = _values(family, *down)
        for point, case in cases(family, across):
            suffix = "".join(f"_{name}" for name, on in point.items() if on)
            row |= {name + suffix: value for name, value in _values(case, *names).items()}
        rows.append(row)
    return rows


def speed_limit(designs: xr.Dataset) -> Table:
    down, across = ("G", "temperature", "duration"), ("non_negative", "echo")
    rows = _side_by_side(designs, down, across, str(merit(designs).name))
    return Table("The speed limit: the best infidelity found at each duration", rows)


def echo(designs: xr.Dataset) -> Table:
    down = ("G", "temperature", "non_negative", "duration")
    rows = _side_by_side(
        designs, down, ("echo",), str(merit(designs).name), "infidelity_with_noise"
    )
    return Table("Designs without and with echo, as designed and with 0.1% amplitude noise", rows)


def pulse_files(errors: xr.Dataset) -> Table:
    shown = few(errors, G=_MOST_VALUES_OF_G)
    names = (*_BUDGET, *_ROTATIONS, "amplitude", *_ADDED, *_LABORATORY, *OF_THE_MODES)
    rows = _rows(shown, ("pulse", "G", "temperature"), *names, "noise_error")
    part = f" at {_MOST_VALUES_OF_G} of the values of G" * (shown.sizes["G"] < errors.sizes["G"])
    return Table(f"The errors of your pulse files{part}", rows)


def fits(found: xr.Dataset) -> Table:
    names = [str(name) for name in found.data_vars if name != "status"]
    rows = _rows(found.isel(temperature=0, drop=True, missing_dims="ignore"), ("measured",), *names)
    return Table("The fit of each measured scan", rows)


def verify(checks: xr.Dataset) -> Table:
    names = ("infidelity", "schrodinger_infidelity", "difference", "uncertainty", "fock_states")
    more = ("anharmonic_error", "model_infidelity", "schrodinger_bell_state_error", *_LABORATORY)
    rows = _rows(checks, ("G", "tau", "duration", "temperature"), *names, *more)
    return Table("The model of the motion against the Schrödinger equation", rows)


def claims(findings: xr.Dataset) -> Table:
    rows = []
    for point, claim in cases(findings, ["claim"]):
        row = dict(point)
        for origin in reversed(claim["origin"].values.tolist()):
            values = _values(claim.sel(origin=origin), "found", "agrees")
            row |= {f"{name}_{origin}": value for name, value in values.items()}
        rows.append(row)
    return Table("What Poulsen et al. (2010) say, and what this run found under each origin", rows)
