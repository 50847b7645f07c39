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
ms, shift, chain = (
    pushgate.read_setup(f"../slow/{name}.yaml") for name in ("ms", "light-shift", "chain-15")
)
noisy = pushgate.Environment(
    phonons=0.1, heating_rate=50, motional_coherence_time="50 ms", qubit_coherence_time="1 s"
)
flat, long = ms.gate.flat("50 us", "2.5 us"), chain.gate.flat("250 us", "10 us")
echoed, paper = shift.gate.flat("103 us", "1.5 us"), pushgate.Gate(2e-3)
def design(*arguments, **options):
    return pushgate.design(*arguments, **options, starts=1, target=1, threads=1)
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
    "the paper's budget": "evaluate(paper, paper.gaussian(7.5), 1)",
    "ms, the budget": "evaluate(ms.gate, flat, environment=noisy)",
    "ms, phase correction": "pushgate.correct_phase(ms.gate, flat)",
    "a slow light shift": "evaluate(shift.gate, echoed, environment=shift.environment)",
    "15 ions, the budget": "evaluate(chain.gate, long, environment=noisy, noise=chain.noise)",
    "15 ions, a design": "design(chain.gate, 0, '250 us', '150 kHz', modulation='both')",
    "a fast wave, a design": "design(gate, 0, '1 us', 1, segments=5, environment=everything)",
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
