"""What each cache of the package saves in some usual work."""

import importlib
import itertools
import pkgutil
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pushgate
from benchmarks.setups import FOLDER, five_segments, setup, slow_setup
from benchmarks.timing import rounded, seconds
from pushgate.figures.table import Table

# These do a thing once in a process, such as giving a warning or reading the kernels' sources.
_ONCE = {"_announce_compiling", "_warn_of_no_cache", "_families_for", "_folder"}
_ONCE |= {"keep_freed_memory", "_registry"}


def savings() -> list[Table]:
    warnings.simplefilter("ignore")
    work, rows = _work(), []
    for name, cached in _caches().items():
        ratios = {title: _ratio(cached, task) for title, task in work.items()}
        most = max(ratios, key=ratios.__getitem__)
        rows.append({"cache": name, "work": most, "time without it": rounded(ratios[most])})
    return [Table("Each cache, at the work that gains most from it", rows)]


def _ratio(cached: Any, task: Callable[[], Any]) -> float:
    """Repeat each call that the cache has answered, since the whole work is too noisy a measure."""
    places, saved = [(m, name) for m, name, each in _bindings() if each is cached], []

    def watched(*arguments: Any) -> Any:
        misses, result = cached.cache_info().misses, cached(*arguments)
        if cached.cache_info().misses == misses:
            saved.append(seconds(partial(cached.__wrapped__, *arguments)))
        return result

    hits = cached.cache_info().hits
    task()
    if cached.cache_info().hits == hits:
        return 1.0
    for module, name in places:
        setattr(module, name, watched)
    whole = seconds(task)
    for module, name in places:
        setattr(module, name, cached)
    return whole / (whole - sum(saved))


def _work() -> dict[str, Callable[[], Any]]:
    light, slow, chain = setup("light-shift"), slow_setup("ms"), slow_setup("chain-15")
    spectrum = pushgate.Environment(phonons=0.05, spectra={"field": FOLDER / "field-noise.csv"})
    flat, segments, kerr = slow.gate.flat("50 us", "2.5 us"), five_segments(), slow_setup("kerr")
    state = {"environment": chain.environment, "noise": chain.noise}
    long_flat, plain = chain.gate.flat("250 us", "10 us"), pushgate.Gate(2e-3)
    modes = {"frequencies": ["2.2 MHz", "2.3 MHz"], "lamb_dicke": [[0.06, -0.06], [0.06, 0.06]]}
    measured: Any = partial(pushgate.Gate, profile="ms")
    new = itertools.count(0.02, 1e-5)
    short = partial(pushgate.design, starts=1, target=1, threads=1)
    return {
        "the paper's budget": partial(pushgate.evaluate, plain, plain.gaussian(7.5), 1),
        "a fast wave": partial(
            pushgate.evaluate, light.gate, segments, environment=light.environment
        ),
        "a spectrum": partial(pushgate.evaluate, light.gate, segments, environment=spectrum),
        "a slow gate": partial(pushgate.evaluate, slow.gate, flat, environment=slow.environment),
        "its phase": partial(pushgate.correct_phase, slow.gate, flat),
        "Kerr shifts": lambda: pushgate.evaluate(kerr.gate, flat, environment=kerr.environment),
        "a chain": partial(pushgate.evaluate, chain.gate, long_flat, **state),
        "measured modes": lambda: measured(modes=modes, wave={"mode": 2, "detuning": next(new)}),
        "a scan's gate": lambda: slow_setup("chain-15", wave={"beat": 5 + next(new)}),
        "a scan's trap": lambda: slow_setup("chain-15", trap_frequency=f"{0.3 + next(new)} MHz"),
        "measured frequencies": lambda: slow_setup(
            "ms", modes={"frequencies": ["1.2 MHz", "2.08 MHz"]}, wave={"detuning": next(new)}
        ),
        "a pulse file": five_segments,
        "a slow design": partial(short, chain.gate, None, "250 us", "150 kHz", **state),
        "a fast design": partial(short, light.gate, 0, "1 us", 1, segments=5),
    }


def _caches() -> dict[str, Any]:
    for module in pkgutil.walk_packages(pushgate.__path__, "pushgate."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    found = {each for _, _, each in _bindings() if hasattr(each, "cache_info")}
    named = {
        f"{each.__module__}.{each.__name__}": each for each in found if each.__name__ not in _ONCE
    }
    return {name.removeprefix("pushgate."): named[name] for name in sorted(named)}


def _bindings() -> Iterator[tuple[Any, str, Any]]:
    for title, module in list(sys.modules.items()):
        if title.startswith("pushgate."):
            yield from ((module, name, each) for name, each in list(vars(module).items()))
