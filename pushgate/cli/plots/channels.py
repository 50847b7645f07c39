"""What --plot-channel and --plot-repeat show."""

from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from pushgate.budget.error_budget import ErrorBudget, budget_of
from pushgate.cli import display
from pushgate.cli.inputs import Setting
from pushgate.figures import paulis, repetition
from pushgate.formats.variables import SIGNALS
from pushgate.model import TERMS, Pulse

# Each number of gates is a budget of its own. A long row shows this many of them.
_MOST_COUNTS = 40


def pauli_errors(setting: Setting, pulse: Pulse, budget: ErrorBudget) -> Figure:
    chances, sources = budget.pauli_errors, budget.channel.pauli_errors_by_source
    variables = {
        "pauli_errors": ("pauli", list(chances.values())),
        "pauli_errors_by_source": (("source", "pauli"), [[*e.values()] for e in sources.values()]),
    }
    return paulis.stacked(xr.Dataset(variables, {"pauli": list(chances), "source": list(sources)}))


def in_a_row(setting: Setting, pulse: Pulse, whole: ErrorBudget) -> Figure:
    counts = np.unique(np.linspace(1, setting.gate.repeat, _MOST_COUNTS).round().astype(int))
    budgets = []
    with display.progress("Gates in a row") as progress:
        for done, count in zip(counts.cumsum() / counts.sum(), counts.tolist(), strict=True):
            row = replace(setting, gate=replace(setting.gate, repeat=count))
            budgets.append(whole if count == counts[-1] else budget_of(row, pulse, quiet=True))
            progress(done, f"{count} of {counts[-1]}")
    names = ("total_infidelity", *TERMS, *SIGNALS)
    variables = {name: ("repeat", [getattr(each, name) for each in budgets]) for name in names}
    return repetition.against_count(xr.Dataset(variables, {"repeat": counts}))
