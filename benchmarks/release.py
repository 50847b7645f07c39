"""Calls of the library, beside those of an earlier revision."""

import os
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from subprocess import PIPE, Popen

from benchmarks.commands import Tree
from benchmarks.setups import FOLDER
from benchmarks.timing import rounded
from pushgate.figures.table import Table

_PREAMBLE = """
import sys, time, numpy, pushgate
from pushgate import evaluate, sweep
light, pulse = pushgate.read_setup("light-shift.yaml"), pushgate.read_pulse("five-segments.csv")
gate, everything, cold = light.gate, light.environment, pushgate.Environment(phonons=0.05)
G = numpy.linspace(0, 0.03, 1024)
for line in sys.stdin:
    call = compile(line, "call", "eval")
    eval(call)
    start = time.process_time()
    eval(call)
    print(time.process_time() - start, flush=True)
"""
_CALLS = {
    "five segments, the budget": "evaluate(gate, pulse, environment=everything)",
    "the same, tolerance 1e-3": "evaluate(gate, pulse, environment=everything, tolerance=1e-3)",
    "five segments, the motion": "evaluate(gate, pulse, environment=cold)",
    "the motion, tolerance 1e-3": "evaluate(gate, pulse, environment=cold, tolerance=1e-3)",
    "the paper's sweep": "sweep(G, [3.5, 5.5, 7.5], [0.125, 1, 8], threads=1)",
}
_ROUNDS = 30


def against_revision(against: str | None) -> list[Table]:
    """Each revision lives in a process of its own, and the two take turns."""
    if against is None:
        return []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        trees = {Path(folder, "now"): None, Path(folder, "earlier"): against}
        workers = [stack.enter_context(_worker(*tree)) for tree in trees.items()]
        rows = []
        for name, call in _CALLS.items():
            laps = [[_seconds(worker, call) for worker in workers] for _ in range(_ROUNDS)]
            now, earlier = (1e3 * min(each) for each in zip(*laps, strict=True))
            times = {"ms": now, f"ms at {against}": earlier, "ratio": now / earlier}
            rows.append({"call": name} | {key: rounded(value) for key, value in times.items()})
    return [Table(f"Against {against}", rows)]


def _worker(folder: Path, revision: str | None) -> Popen[str]:
    Tree(folder, revision)
    command, places = [sys.executable, "-c", _PREAMBLE], os.environ | {"PYTHONPATH": str(folder)}
    return Popen(command, stdin=PIPE, stdout=PIPE, text=True, cwd=FOLDER, env=places)


def _seconds(worker: Popen[str], call: str) -> float:
    assert worker.stdin and worker.stdout
    print(call, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())
