"""What the fit of a well costs, and what a focus adds to a budget."""

import math
import warnings
from dataclasses import replace
from functools import partial

from benchmarks.setups import FOLDER
from benchmarks.slow_gates import new_budget
from benchmarks.timing import race, rounded
from pushgate import Gate, PushgateWarning, Trap, evaluate, read_pulse, read_setup
from pushgate.figures.table import Table
from pushgate.model import crystal, equilibrium, resolve, well_shapes

_RADIAL = ["3 MHz", "3.3 MHz"]
_CHAINS = {
    "15 ytterbium": ["171Yb+"] * 15,
    "30 ytterbium": ["171Yb+"] * 30,
    "30, every fifth barium": ["171Yb+", "171Yb+", "138Ba+", "171Yb+", "171Yb+"] * 6,
}


def compare() -> list[Table]:
    warnings.simplefilter("ignore", PushgateWarning)
    return [_fits(), _budgets()]


def _fits() -> Table:
    def fit(ions: list[str], frequencies: list[str]) -> Gate:
        for module in (crystal, equilibrium, well_shapes):
            for each in vars(module).values():
                getattr(each, "cache_clear", lambda: None)()
        trap = Trap(ions=ions, well="fit", radial_frequencies=_RADIAL)
        return trap.gate(modes={"frequencies": frequencies}, direction="x")

    tasks = {}
    for name, ions in _CHAINS.items():
        trap = Trap(ions=ions, well={"spacing": "4.5 µm"}, radial_frequencies=_RADIAL)
        hertz = resolve(trap.gate()).crystal.frequencies[0] / (math.tau * trap.time_unit)
        tasks[name] = partial(fit, ions, [f"{each:.0f} Hz" for each in hertz])
    rows = [{"ions": name, "ms": rounded(1e3 * best)} for name, best in race(tasks, 5).items()]
    return Table("A well fitted to its spectrum, with nothing cached", rows)


def _budgets() -> Table:
    folder, rows = FOLDER.with_name("laboratory"), []
    for name in ("even-15", "off-centre-15"):
        setup = read_setup(folder / f"{name}.yaml")
        pulse = read_pulse(folder / "pulse-15.csv", gate=setup.gate)
        gates = {"without": replace(setup.gate, focus=None), "with": setup.gate}
        budget = partial(evaluate, pulse=pulse, environment=setup.environment)
        times = race({key: new_budget(partial(budget, gate)) for key, gate in gates.items()}, 20)
        ratio = rounded(times["with"] / times["without"])
        rows.append({"setup": name, "ms": rounded(1e3 * times["with"]), "over no focus": ratio})
    return Table("The budget of pulse-15.csv with its focus", rows)
