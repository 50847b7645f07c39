"""The five-segment light-shift gate, against solvers in a Fock space."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from benchmarks import fock_script
from benchmarks.accuracy import OWN_TOLERANCES, Contest, Task
from benchmarks.fock_script import Script
from benchmarks.fock_solvers import Solver, dynamiqs_solver, qutip_solver
from benchmarks.fock_space import Equation, Space, master_equation, schrodinger_equation
from benchmarks.setups import five_segments, setup
from pushgate import Environment, evaluate, verify
from pushgate.budget.channel import Channel
from pushgate.figures.table import Table
from pushgate.model.goal import Goal

_PHONONS, _HEATING_RATE, _COHERENCE_TIME = 0.05, 50, 0.01
_GATE, _PULSE = setup("light-shift").gate, five_segments()
_CONVERGED = Space(driven=11, idle=5, quanta=3, phases=6, smallest=1e-4)


class Tuning(NamedTuple):
    """The fastest settings that a search found. A tolerance is tightened if it falls short."""

    space: Space  # the smallest that stays accurate when any one of its sizes grows
    lucky: Space  # the smallest that is accurate at all, through errors that cancel
    qutip_tolerance: float
    dynamiqs: dict[str, Any]
    dynamiqs_tolerance: float
    script: Script


_MOTION = Tuning(
    space=Space(driven=8, idle=3, quanta=2, phases=4, smallest=0.06),
    lucky=Space(driven=7, idle=3, quanta=1, phases=4, smallest=0.06),
    qutip_tolerance=1e-3,
    dynamiqs={"method": "Tsit5", "rotating": True},
    dynamiqs_tolerance=1e-4,
    script=Script(levels=8, quanta=2, phases=4, tolerance=1e-3, smallest=0.06),
)
_NOISE = Tuning(
    space=Space(driven=7, idle=2, quanta=1, phases=4, smallest=0.06),
    lucky=Space(driven=6, idle=2, quanta=1, phases=2, smallest=0.06),
    qutip_tolerance=1e-4,
    dynamiqs={"method": "Dopri8"},
    dynamiqs_tolerance=1e-6,
    script=Script(levels=7, quanta=1, phases=4, tolerance=1e-4, smallest=0.06),
)


def compare() -> list[Table]:
    return [_motion(), _with_noise()]


def _motion() -> Table:
    environment = Environment(phonons=_PHONONS)
    exact = verify(_GATE, _PULSE, environment=environment).schrodinger_infidelity
    contest = Contest(f"Five segments: an error of motion of {exact:.3e} to 5%", exact, 0.05, True)
    return _race(contest, environment, partial(schrodinger_equation, _GATE, _PHONONS), _MOTION)


def _with_noise() -> Table:
    environment = Environment(
        phonons=_PHONONS, heating_rate=_HEATING_RATE, motional_coherence_time=f"{_COHERENCE_TIME} s"
    )
    second = _GATE.units.time_unit
    heating, dephasing = 2 * _HEATING_RATE * second, 2 * second / _COHERENCE_TIME
    equation = partial(master_equation, _GATE, _PHONONS, heating=heating, dephasing=dephasing)
    exact = _scored(qutip_solver(equation(_CONVERGED), _PULSE, _GATE.wave.beat, 1e-8))()
    title = f"Five segments with heating and dephasing: an error of {exact:.3e} to 10%"
    return _race(
        Contest(title, exact, 0.1, True), environment, equation, _NOISE, heating, dephasing
    )


def _race(
    contest: Contest,
    environment: Environment,
    equation: Callable[[Space], Equation],
    tuning: Tuning,
    *noise: float,
) -> Table:
    def own(tolerance: float) -> Task:
        rate = partial(evaluate, _GATE, _PULSE, environment=environment, tolerance=tolerance)
        return lambda: rate().total_infidelity

    def tuned(make: Callable[..., Solver], space: Space, **options: Any) -> Callable[[float], Task]:
        prepare = partial(make, equation(space), _PULSE, _GATE.wave.beat, **options)
        return lambda tolerance: _scored(prepare(tolerance))

    def scripted(tolerance: float) -> Task:
        script = tuning.script._replace(tolerance=tolerance)
        return _scored(partial(fock_script.overlaps, _GATE, _PULSE, _PHONONS, script, *noise))

    space, loosest = tuning.space, tuning.qutip_tolerance
    peers = {
        "QuTiP": (tuned(qutip_solver, space), loosest),
        "QuTiP, interaction picture": (tuned(qutip_solver, space, rotating=True), loosest),
        "QuTiP, truncations that cancel": (tuned(qutip_solver, tuning.lucky), loosest),
        "dynamiqs": (tuned(dynamiqs_solver, space, **tuning.dynamiqs), tuning.dynamiqs_tolerance),
        "QuTiP, plain script": (scripted, tuning.script.tolerance),
    }
    entrants = [
        contest.enter(name, make, [first * share for share in (1, 0.3, 0.1, 0.03, 0.01)])
        for name, (make, first) in peers.items()
    ]
    return contest.table([contest.enter("pushgate evaluate", own, OWN_TOLERANCES), *entrants])


def _scored(solve: Solver) -> Task:
    return lambda: Channel.of_overlaps(solve()).totals(Goal((1, 2), "z", None))[0]
