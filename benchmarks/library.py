"""The paper's gate in the library: the kernel, a whole sweep, and Krotov."""

from functools import partial
from typing import Any

import numpy as np

import pushgate
from benchmarks import integrators
from benchmarks.problem import G_VALUES, GATE, TAUS
from benchmarks.timing import measure, race
from pushgate.model.design_options import Limits
from pushgate.model.system import resolve
from pushgate.paper.krotov import KrotovRun
from pushgate.solvers.compiled.compiler import kernel
from pushgate.solvers.compiled.lanes import WIDTH, lane, spread
from pushgate.solvers.gaussian.kernels.scheme import STAGES
from pushgate.solvers.gaussian.mesh import Mesh, cover
from pushgate.solvers.gaussian.propagation import propagate_on_mesh
from pushgate.solvers.points import points_of

Row = dict[str, Any]
HEYOKA_TOLERANCE = 1e-10
TEMPERATURES = [0.125, 1, 8]
# Additions, multiplications and divisions in one stage of potential.py and splitting.py, for
# branch 01 and for branch 11. A multiply-add counts as two.
_FLOPS_PER_STAGE = (34 + 12 + 2 + 48) + (30 + 5 + 2 + 16)
_CHAINS, _LINKS = 12, 2_000_000


@kernel
def multiply_add(factor: float) -> float:
    """Do nothing but independent multiply-adds, which is all that a core can do at best."""
    x = spread(factor)
    a, b, c, d, e, f = x + 1, x + 2, x + 3, x + 4, x + 5, x + 6
    g, h, i, j, k, m = x + 7, x + 8, x + 9, x + 10, x + 11, x + 12
    for _ in range(_LINKS):
        a, b, c, d, e, f = a * x + x, b * x + x, c * x + x, d * x + x, e * x + x, f * x + x
        g, h, i, j, k, m = g * x + x, h * x + x, i * x + x, j * x + x, k * x + x, m * x + x
    return lane(a + b + c + d + e + f + g + h + i + j + k + m, 0)


def measures(heyoka_batch: int) -> list[Row]:
    return [_share_of_peak(), _sweep_against_heyoka(heyoka_batch), _krotov_iteration()]


def _share_of_peak() -> Row:
    pulse = GATE.gaussian(5.5)
    mesh = cover(pulse, 4)
    forces, points = pulse(mesh.kick_times())[None], points_of(G_VALUES)
    tasks = {
        "peak": partial(multiply_add, 0.5),
        "kernel": partial(propagate_on_mesh, resolve(GATE), mesh, forces, points),
    }
    times = race(tasks, 50)
    peak = 2 * _CHAINS * _LINKS * WIDTH / times["peak"] / 1e9
    reached = _FLOPS_PER_STAGE * STAGES * mesh.steps * G_VALUES.size / times["kernel"] / 1e9
    name = f"share of the core's peak, {reached:.0f} of {peak:.0f} GFLOP/s"
    return measure(name, reached / peak)


def _sweep_against_heyoka(batch: int) -> Row:
    solve = integrators.heyoka_solver(HEYOKA_TOLERANCE, batch, three_branches=True)
    tasks: dict[str, Any] = {
        "heyoka": lambda: [solve(G_VALUES, tau) for tau in TAUS],
        "sweep": partial(pushgate.sweep, G_VALUES, TAUS, TEMPERATURES, threads=1),
    }
    times = race(tasks, 10)
    each = 1e6 * times["sweep"] / (G_VALUES.size * len(TAUS))
    name = f"sweep ({each:.0f} µs a point) over heyoka propagating three branches"
    return measure(name, times["sweep"] / times["heyoka"])


def _krotov_iteration() -> Row:
    gate = pushgate.Gate(2e-3)
    run = KrotovRun(gate, gate.gaussian(7.5), Limits(), 1000)
    iterations, nodes = run.advance(), run.start.time
    mesh = Mesh(nodes, np.ones(nodes.size - 1, dtype=np.int64))
    forces = run.start(mesh.kick_times())[None]
    tasks = {
        "iteration": partial(next, iterations),
        "propagation": partial(propagate_on_mesh, resolve(gate), mesh, forces, points_of(gate.G)),
    }
    times = race(tasks, 200)
    name = f"Krotov iteration ({1e3 * times['iteration']:.1f} ms) over one pass on its grid"
    return measure(name, times["iteration"] / times["propagation"])
