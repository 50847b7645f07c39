"""Whole commands, each in a new process, beside those of an earlier revision if one is named."""

import io
import json
import os
import resource
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.setups import FOLDER
from benchmarks.timing import race, rounded, timed
from pushgate.figures.table import Table

_ROOT = Path(__file__).parents[1]
_PAIR = "evaluate --G 2e-3 --tau 7.5 --temperature 1"
_LIGHT_SHIFT = "evaluate --setup light-shift.yaml --pulse five-segments.csv"
_DESIGNS = """
import json, sys, time, pushgate
pushgate.design(pushgate.Gate(2e-3), 1, 10, 12, starts=1)
found = {}
for duration, options in [(30, ""), (15, ""), (30, ", f ≥ 0"), (30, ", f ≥ 0, echo")]:
    gate, start = pushgate.Gate(2e-3, echo="echo" in options), time.process_time()
    pulse = pushgate.design(gate, 1, duration, 12, non_negative="≥" in options).pulse
    elapsed = time.process_time() - start
    found[f"{duration}{options}"] = elapsed, pushgate.evaluate(gate, pulse, 1).infidelity
json.dump(found, sys.stdout)
"""


class Tree:
    """A copy of the package whose kernels are not compiled yet."""

    def __init__(self, folder: Path, revision: str | None) -> None:
        self._folder = folder
        if revision is None:
            shutil.copytree(
                _ROOT / "pushgate",
                folder / "pushgate",
                ignore=shutil.ignore_patterns("__pycache__"),
            )
        else:
            archive = _output(["git", "archive", revision, "pushgate"], cwd=_ROOT).stdout
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(folder)
        self.python("-m", "compileall", "-q", str(folder))

    def python(self, *words: str) -> Any:
        places = {"PYTHONPATH": str(self._folder), "NUMBA_CACHE_DIR": str(self._folder / "kernels")}
        return _output([sys.executable, *words], cwd=FOLDER, env=os.environ | places)

    def pushgate(self, command: str) -> Any:
        return self.python("-m", "pushgate", *command.split())

    def kernels(self) -> int:
        return len(list(self._folder.glob("kernels/**/*.nbc")))


def start_and_design(against: str | None) -> list[Table]:
    with tempfile.TemporaryDirectory() as folder:
        trees = {"checkout": Tree(Path(folder, "pair"), None)}
        if against:
            trees[against] = Tree(Path(folder, "earlier"), against)
        cases = {(name, _PAIR): tree for name, tree in trees.items()}
        cases["checkout", _LIGHT_SHIFT] = Tree(Path(folder, "general"), None)
        return [_starts(cases), _designs(trees)]


def _starts(cases: dict[tuple[str, str], Tree]) -> Table:
    tasks = {case: partial(tree.pushgate, case[1]) for case, tree in cases.items()}
    firsts = {case: timed(task, _children_time) for case, task in tasks.items()}
    later = race(tasks, 7, _children_time)
    rows = [
        {
            "command": case[1],
            "code": case[0],
            "seconds the first time": rounded(first),
            "kernels compiled": cases[case].kernels(),
            "says so": b"Compiling" in outcome.stderr,
            "seconds later": rounded(later[case]),
        }
        for case, (first, outcome) in firsts.items()
    ]
    return Table("Starting a command", rows)


def _designs(trees: dict[str, Tree]) -> Table:
    found = {name: json.loads(tree.python("-c", _DESIGNS).stdout) for name, tree in trees.items()}
    rows = [
        {"duration": case, "code": name, "seconds": rounded(seconds), "error": error}
        for case in found["checkout"]
        for name, designs in found.items()
        for seconds, error in [designs[case]]
    ]
    return Table("Designs for the paper's gate, on one core", rows)


def _children_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _output(command: list[str], **options: Any) -> Any:
    outcome = subprocess.run(command, capture_output=True, check=False, **options)
    if outcome.returncode:
        sys.exit(f"{' '.join(command[:4])} failed: {outcome.stderr.decode()}")
    return outcome
