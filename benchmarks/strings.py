"""Strings of ions: against SciPy, against the core's peak, and as they grow."""

import math
import resource
import tracemalloc
import warnings
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from benchmarks.accuracy import OWN_TOLERANCES, Contest, Task
from benchmarks.parts import in_new_process
from benchmarks.setups import setup, string_pulse
from benchmarks.timing import measure, race, rounded, timed
from pushgate import GaussianPulse, PushgateWarning, evaluate, propagate
from pushgate.figures.table import Table
from pushgate.solvers.gaussian.kernels.scheme import STAGES
from pushgate.solvers.gaussian.mesh import Mesh
from pushgate.solvers.gaussian.propagation import propagate_on_mesh
from pushgate.solvers.points import points_of

_COUNTS = (5, 10, 20, 30, 50)
_GROWTH_TOLERANCE = 1e-6
_GROWTH_TITLE = f"Three dimensions, 60 µs, one optical phase, tolerance {_GROWTH_TOLERANCE:g}"
_MATRIX_SIZES = (96, 192, 384, 768)

# A plain Gaussian does not close the modes of a string, which does not matter for its time.
warnings.simplefilter("ignore", PushgateWarning)


def against_scipy() -> list[Table]:
    from benchmarks.string_equations import gate_phase_solver

    found = setup("string-10", wave={"phase": 0})
    gate, pulse = found.gate, string_pulse(found.gate)

    def whole_budget(tolerance: float) -> Task:
        options = {"environment": found.environment, "tolerance": tolerance}
        return lambda: evaluate(gate, pulse, model="gaussian", **options).gate_phase

    def equations_alone(tolerance: float) -> Task:
        return lambda: float(propagate(gate, pulse, tolerance=tolerance).phase @ [1, -1, -1, 1])

    scipy = partial(gate_phase_solver, gate, pulse)
    exact = scipy(1e-12)()
    contest = Contest(
        f"Ten ions for 60 µs: a gate phase of {exact:.7f} to 1e-6", exact, 1e-6, False
    )
    entrants = [
        contest.enter("pushgate evaluate", whole_budget, OWN_TOLERANCES),
        contest.enter("pushgate propagate", equations_alone, OWN_TOLERANCES),
        contest.enter("SciPy DOP853", scipy, [rounded(10 ** (-k / 2)) for k in range(10, 25)]),
    ]
    return [contest.table(entrants)]


def share_of_peak(count: int = 30, steps: int = 40) -> list[Table]:
    """Four optical phases make eight distinct trajectories."""
    gate = _string(count, "x", "random")
    pulse = string_pulse(gate)
    mesh = Mesh(np.array([0, steps / gate.radial_frequencies[0]]), np.array([steps]))
    arguments = (gate, mesh, pulse(mesh.kick_times())[None], points_of(0), (0, 0.25, 0.5, 0.75))
    tasks: dict[Any, Any] = {"kernel": partial(propagate_on_mesh, *arguments)}
    for size in _MATRIX_SIZES:
        matrix, other = np.random.default_rng(0).random((2, size, size))
        tasks[size] = partial(np.matmul, matrix, other, out=np.empty_like(matrix))
    times = race(tasks, 15)
    peak = max(2 * size**3 / times[size] for size in _MATRIX_SIZES) / 1e9
    # A kick multiplies the curvature of each block, x with z and y alone, by n × 2n entries of S.
    # It first takes four N × N blocks of the curvature into modes, with two products each.
    kicks, into_modes = 4 * (2 * count) ** 3 + 4 * count**3, 4 * 2 * 2 * count**3
    per_flop = 8 * STAGES * steps / times["kernel"] / 1e9
    rows = [
        measure("GFLOP/s of NumPy's matrix product, at its best size", peak),
        measure("GFLOP/s of the kernel's matrix products", (kicks + into_modes) * per_flop),
        measure("share of the peak", (kicks + into_modes) * per_flop / peak),
        measure("share, counting only the products with S", kicks * per_flop / peak),
    ]
    return [Table(f"The general kernel at {count} ions", rows)]


def growth() -> list[Table]:
    in_new_process(_cost, 3, "x")  # compiles the kernels
    costs = {count: in_new_process(_cost, count, "x") for count in _COUNTS}
    rows = [{"ions": count, "push": "x"} | cost for count, cost in costs.items()]
    for before, row in pairwise(rows):
        for name, column in (("seconds", "time"), ("MB for the work", "memory")):
            power = math.log(row[name] / before[name], row["ions"] / before["ions"])
            row[f"power of N in {column}"] = round(power, 1)
    return [Table(_GROWTH_TITLE, rows)]


def slanted_push() -> list[Table]:
    """A push along all three axes leaves none of them a block of its own."""
    cost = _cost(_COUNTS[-1], (1, 1, 1))
    return [Table(_GROWTH_TITLE, [{"ions": _COUNTS[-1], "push": "x + y + z"} | cost])]


def _cost(count: int, direction: Any) -> dict[str, Any]:

    gate = _string(count, direction, 0)
    evaluate(_string(3, direction, 0), GaussianPulse(0.1, 1), 0)
    tracemalloc.start()
    budget = partial(evaluate, model="gaussian", tolerance=_GROWTH_TOLERANCE)
    elapsed, _ = timed(partial(budget, gate, string_pulse(gate), 0))
    return {
        "seconds": rounded(elapsed),
        "MB for the work": rounded(tracemalloc.get_traced_memory()[1] / 2**20),
        "MB in all": round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024),
    }


def _string(count: int, direction: Any, phase: Any) -> Any:
    """The ten-ion setup, in a well so shallow that fifty ions stay in line."""
    targets = [1 + count // 4, count - count // 4]
    keys = {"count": count, "targets": targets, "direction": direction, "wave": {"phase": phase}}
    return setup("string-10", trap_frequency="0.125 MHz", **keys).gate
