"""Gates of hundreds of trap periods: long chains, the Mølmer-Sørensen gate and Kerr constants."""

import itertools
import json
import math
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import pushgate
from benchmarks.accuracy import OWN_TOLERANCES, Contest, Task
from benchmarks.commands import Tree
from benchmarks.fock_solvers import qutip_solver
from benchmarks.fock_space import Space
from benchmarks.lamb_dicke import best_flat_top
from benchmarks.ms_space import ms_equation, ms_infidelity
from benchmarks.parts import in_new_process
from benchmarks.setups import slow_setup
from benchmarks.timing import race, rounded, seconds, timed
from pushgate import Environment, Gate, PushgateWarning, SampledPulse, Trap, correct_phase, evaluate
from pushgate.figures.table import Table
from pushgate.model.experiment import Experiment
from pushgate.model.gate import rabi_unit
from pushgate.model.kerr import kerr_constants
from pushgate.model.sources import ADDED_TERMS
from pushgate.model.system import resolve
from pushgate.solvers.weak import grid, remainder

_ENVIRONMENT: dict[str, Any] = {
    "phonons": 0.1,
    "heating_rate": "100 /s",
    "motional_coherence_time": "50 ms",
    "qubit_coherence_time": "1 s",
}
NOISY, _COLD = Environment(**_ENVIRONMENT), Environment(phonons=_ENVIRONMENT["phonons"])
# It uses only what every release has. The short pulse compiles the kernels.
_EARLIER = """
import json, sys, time, warnings, pushgate
warnings.simplefilter("ignore")
trap, keys, environment, times, amplitude = json.loads(sys.argv[1])
gate, environment = pushgate.Trap(**trap).gate(**keys), pushgate.Environment(**environment)
pushgate.evaluate(gate, pushgate.SampledPulse([0, 1], [1e-3, 1e-3]), environment=environment)
pulse, start = pushgate.SampledPulse(times, amplitude), time.process_time()
total = pushgate.evaluate(gate, pulse, environment=environment).total_infidelity
json.dump([time.process_time() - start, total], sys.stdout)
"""
# The fastest that a search found. The first is the smallest space that stays accurate when any one
# of its sizes grows; the second is accurate only through errors that cancel.
_SPACE = Space(driven=10, idle=3, quanta=1, phases=1, smallest=0.1)
_LUCKY_SPACE = Space(driven=8, idle=2, quanta=0, phases=1, smallest=0.1)
_QUTIP_TOLERANCES = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6)


def compare(against: str | None) -> list[Table]:
    warnings.simplefilter("ignore", PushgateWarning)
    return [
        _against_the_gaussian_model(against),
        _growth(),
        _long_chain(),
        _against_a_closed_form(),
        _against_qutip(),
        _carrier(),
        _kerr(),
    ]


def _trap(ions: int) -> dict[str, Any]:
    """The axial frequency falls with the ions, so that the radial modes fill about one band."""
    axial = f"{0.25 * (13 / ions) ** 0.87:.4f} MHz"
    radial = ["3 MHz", "3.3 MHz"]
    return {"ion": "171Yb+", "trap_frequency": axial, "count": ions, "radial_frequencies": radial}


def _keys(ions: int, profile: str = "wave") -> dict[str, Any]:
    keys = {"targets": [ions // 2, ions // 2 + 1], "direction": "x", "profile": profile}
    wave = {"period": "177.5 nm", "beat": "3.04 MHz"}
    return keys | {"wave": wave} | ({"weights": [-1, 1]} if profile == "wave" else {})


def chain(ions: int, microseconds: float, profile: str = "wave") -> tuple[Gate, Any]:
    """Return neighbours in the middle of a chain, and a flat top with a phase of π."""
    gate = Trap(**_trap(ions)).gate(**_keys(ions, profile))
    flat = gate.flat(f"{microseconds} us", f"{min(microseconds / 4, 50)} us")
    return gate, correct_phase(gate, flat, environment=_COLD).pulse


def _budget(
    gate: Gate, pulse: Any, environment: Environment = NOISY, is_new: bool = True
) -> Callable[[], Any]:
    budget = partial(evaluate, gate, pulse, environment=environment)
    return new_budget(budget) if is_new else budget


def new_budget(budget: Callable[[], Any]) -> Callable[[], Any]:
    """A new pulse finds neither its envelope nor its kernels kept, as the points of a scan do."""

    def anew() -> Any:
        grid._envelope.cache_clear()
        remainder._spectra.cache_clear()
        return budget()

    return anew


def _against_the_gaussian_model(against: str | None) -> Table:
    gate, flat = chain(13, 250)
    times = np.linspace(0, flat.end, 101)
    pulse = SampledPulse(times, flat(times))
    tasks = {"a flat top": _budget(gate, flat), "101 samples": _budget(gate, pulse)}
    tasks["101 samples, repeated"] = _budget(gate, pulse, is_new=False)
    budgets = {name: task() for name, task in tasks.items()}
    found = {
        f"{budgets[name].model} model, {name}": (best, budgets[name].total_infidelity)
        for name, best in race(tasks, 20).items()
    }
    if against:
        given = [_trap(13), _keys(13), _ENVIRONMENT, times.tolist(), pulse.amplitude.tolist()]
        with tempfile.TemporaryDirectory() as folder:
            printed = Tree(Path(folder), against).python("-c", _EARLIER, json.dumps(given)).stdout
        slowest, total = json.loads(printed)
    else:
        gaussian = partial(evaluate, gate, environment=NOISY, model="gaussian")
        gaussian(SampledPulse([0, 1], [1e-3, 1e-3]))
        slowest, total = timed(lambda: gaussian(pulse).total_infidelity)
    found[f"{against or 'gaussian model'}, 101 samples"] = slowest, total
    rows = [
        {
            "code and pulse": name,
            "total_infidelity": rounded(total),
            "ms": rounded(1e3 * best),
            "times as fast": rounded(slowest / best),
        }
        for name, (best, total) in found.items()
    ]
    return Table("A wave on 13 ions over 250 µs, with heating and dephasing", rows)


def _growth() -> Table:
    sizes = [(13, each) for each in (100, 250, 1000, 4000, 10_000)]
    sizes += [(each, 250) for each in (5, 25, 50, 100)]
    times = race({size: _budget(*chain(*size)) for size in sizes}, 4)

    def law(ions: int, microseconds: float) -> float:
        return ions * microseconds * math.log(3 * microseconds)

    rows = [
        {
            "ions": size[0],
            "µs": size[1],
            "ms": rounded(1e3 * best),
            "over ions × T log T": rounded(best / law(*size) / times[13, 250] * law(13, 250)),
        }
        for size, best in times.items()
    ]
    return Table("Growth of that budget, with T in periods and 13 ions over 250 µs as 1", rows)


def _long_chain() -> Table:
    rows = [
        in_new_process(_once_and_again, profile, chain(50, 600, profile)[1])
        for profile in ("wave", "ms")
    ]
    return Table("50 ions over 600 µs, in a new process", rows)


def _once_and_again(profile: str, pulse: Any) -> dict[str, Any]:
    warnings.simplefilter("ignore", PushgateWarning)
    _budget(*chain(2, 100, profile))()  # loads the code
    first, _ = timed(lambda: _budget(Trap(**_trap(50)).gate(**_keys(50, profile)), pulse)())
    later = race({profile: _budget(Trap(**_trap(50)).gate(**_keys(50, profile)), pulse)}, 3)
    return {
        "profile": profile,
        "seconds with the crystal": rounded(first),
        "seconds later": rounded(later[profile]),
        "MB in the whole process": round(_peak_megabytes()),
    }


def _peak_megabytes() -> float:
    """`getrusage` would count what the parent held when it started this process."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024


def _against_a_closed_form() -> Table:
    cases = {"13 ions": (*chain(13, 250), _COLD)}
    flat_tops = {
        "ms": ("50 us", "2.5 us"),
        "ms-fast": ("25 us", "2.5 us"),
        "ms-square": ("50 us", "0 us"),
        "warm": ("30 us", "3 us"),
        "kerr": ("105 us", "5 us"),
    }
    for name, shape in flat_tops.items():
        setup = slow_setup(name)
        cases[name] = setup.gate, setup.gate.flat(*shape), setup.environment
    rows = []
    for name, (gate, flat, environment) in cases.items():
        system, phonons = resolve(gate), Experiment(gate, None, environment).phonons[0]
        k, detunings = system.profile.wavenumber, system.modes.frequencies - system.profile.beat
        lamb_dicke = k * system.couplings / math.sqrt(2)
        pulse = correct_phase(gate, flat, environment=environment).pulse
        tasks: dict[str, Any] = {
            "form": partial(best_flat_top, detunings, lamb_dicke, phonons, flat.end, flat.ramp),
            "own": partial(evaluate, gate, pulse, environment=environment),
        }
        (rabi, error), budget, times = tasks["form"](), tasks["own"](), race(tasks, 10)
        terms = ("sloshing_error", "breathing_error", *ADDED_TERMS)
        hertz: Any = rabi_unit(gate)
        rows.append(
            {
                "setup": name,
                "kHz, closed form": round(k * rabi * hertz / 1e3, 1),
                "kHz, pushgate": round(pulse.peak * hertz / 1e3, 1),
                "error, closed form": rounded(error),
                "error, pushgate": rounded(budget.total_infidelity),
                "largest term": max(terms, key=partial(getattr, budget)),
                "ms, closed form": rounded(1e3 * times["form"]),
                "ms, pushgate": rounded(1e3 * times["own"]),
            }
        )
    return Table("The Lamb-Dicke closed form: the Rabi frequency for π, and the error there", rows)


def _against_qutip() -> Table:
    setup = slow_setup("ms")
    gate, environment = setup.gate, setup.environment
    pulse = gate.flat("50 us", "2.5 us", "169.9 kHz")
    phonons = float(Experiment(gate, None, environment).phonons[0, 0])
    exact = pushgate.verify(gate, pulse, environment=environment).schrodinger_infidelity
    title = f"A Mølmer-Sørensen gate of 50 µs on two ions: an error of {exact:.3e} to 15%"
    contest = Contest(title, exact, 0.15, True)

    def own(tolerance: float) -> Task:
        budget = partial(evaluate, gate, pulse, environment=environment, tolerance=tolerance)
        return lambda: budget().total_infidelity

    def peer(space: Space, rotating: bool, tolerance: float) -> Task:
        equation = ms_equation(gate, phonons, space)
        solve = qutip_solver(equation, pulse, gate.wave.beat, tolerance, rotating)
        return lambda: ms_infidelity(solve())

    peers = {
        "QuTiP": partial(peer, _SPACE, False),
        "QuTiP, interaction picture": partial(peer, _SPACE, True),
        "QuTiP, that with truncations that cancel": partial(peer, _LUCKY_SPACE, True),
    }
    entrants = [contest.enter(name, make, _QUTIP_TOLERANCES) for name, make in peers.items()]
    return contest.table([contest.enter("pushgate evaluate", own, OWN_TOLERANCES), *entrants])


def _carrier() -> Table:
    chains = {profile: chain(13, 250, profile) for profile in ("wave", "ms")}
    environments = {
        "none": _COLD,
        "heating and motional dephasing": replace(NOISY, qubit_coherence_time=None),
        "dephasing of the qubits too": NOISY,
    }
    rows = []
    for (name, each), is_new in itertools.product(environments.items(), (True, False)):
        tasks = {key: _budget(*chain, each, is_new) for key, chain in chains.items()}
        wave, ms = race(tasks, 15).values()
        times = {"ms for a wave": 1e3 * wave, "ms with a carrier": 1e3 * ms, "ratio": ms / wave}
        case = {"noise": name, "pulse": "new" if is_new else "repeated"}
        rows.append(case | {key: rounded(value) for key, value in times.items()})
    return Table("13 ions over 250 µs: a Mølmer-Sørensen gate over a wave", rows)


def _kerr() -> Table:
    rows = []
    for ions in (2, 13, 50, 100):
        crystal = resolve(Trap(**_trap(ions)).gate()).crystal
        best = min(seconds(partial(kerr_constants.__wrapped__, crystal)) for _ in range(4))
        rows.append({"ions": ions, "ms": rounded(1e3 * best)})
    return Table("Kerr constants in three dimensions, once for each crystal", rows)
