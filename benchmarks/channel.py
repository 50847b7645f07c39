"""What the channel, gates in a row and the figure of the signals cost."""

import tempfile
import time
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.commands import Tree
from benchmarks.setups import FOLDER
from benchmarks.slow_gates import NOISY, chain, new_budget
from benchmarks.timing import race, rounded
from pushgate import PushgateWarning, evaluate
from pushgate.budget.evaluation import evaluate_points
from pushgate.figures.table import Table
from pushgate.model import Experiment
from pushgate.solvers import points_of

_SLOW = FOLDER.with_name("slow")
_PULSES = {"ms": "--duration 50us --ramp 2.5us", "chain-15": "--duration 250us --ramp 10us"}


def compare(against: str | None) -> list[Table]:
    warnings.simplefilter("ignore", PushgateWarning)
    return [_budgets(), _signals(against)]


def _budgets() -> Table:
    gate, pulse = chain(13, 250, "ms")
    row = replace(gate, repeat=21, gap="3 us")
    tasks = {
        "the budget alone": new_budget(
            lambda: evaluate_points(Experiment(gate, None, NOISY), pulse, points_of(0.0))
        ),
        "with its channel": new_budget(partial(evaluate, gate, pulse, environment=NOISY)),
        "21 gates in a row": new_budget(partial(evaluate, row, pulse, environment=NOISY)),
    }
    times = race(tasks, 10)
    before = [*times.values()][:1] + [*times.values()][:-1]
    rows = [
        {"work": name, "ms": rounded(1e3 * best), "over the row above": rounded(best / other)}
        for (name, best), other in zip(times.items(), before, strict=True)
    ]
    return Table("ms on 13 ions over 250 µs, with heating and dephasing", rows)


def _signals(against: str | None) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        trees = {"checkout": Tree(Path(folder, "now"), None)}
        trees |= {against: Tree(Path(folder, "earlier"), against)} if against else {}
        rows = []
        for name, pulse in _PULSES.items():
            text = (_SLOW / f"{name}.yaml").read_text(encoding="utf-8")
            drift = "noise: {mode_frequency: 200 Hz}\n" * ("noise" not in text)
            (setup := Path(folder, "setup.yaml")).write_text(text + drift, encoding="utf-8")
            line = f"evaluate --setup {setup} {pulse} --plot-signals {folder}/signals.png"
            tasks = {key: partial(tree.pushgate, line) for key, tree in trees.items()}
            times = race(tasks, 3, time.perf_counter)
            rows.append({"setup": name} | {f"seconds, {n}": rounded(t) for n, t in times.items()})
    return Table("--plot-signals with a drift of 200 Hz, from start to end", rows)
