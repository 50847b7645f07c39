"""What the environment adds to the time of `evaluate`."""

import warnings
from functools import partial

from benchmarks.setups import five_segments, setup, string_pulse
from benchmarks.timing import race, rounded
from pushgate import Environment, PushgateWarning, evaluate
from pushgate.figures.table import Table
from pushgate.model.sources import SOURCES

# Each falls over five decades, up to beyond the modes.
_SPECTRA = {
    name: ([100, 1e7], [level, 1e-5 * level])
    for name, level in {
        "amplitude": 1e-12,
        "trap_frequency": 1e-13,
        "qubit_frequency": 1.0,
        "field": 1e-9,
    }.items()
}
_EVERY_SOURCE = Environment(
    phonons=0.05,
    heating_rate="50 /s",
    motional_coherence_time="200 ms",
    qubit_coherence_time="1 s",
    scattering=1.5e-5,
    spectra=_SPECTRA,
)


def against_motion() -> list[Table]:
    warnings.simplefilter("ignore", PushgateWarning)
    cases = {}
    gaussians = {
        "pair-3d": (setup("pair-3d"), 7.5),
        "string-5": (setup("string-5", G=2e-3), 6),
        "mixed-3d": (setup("mixed-3d", G=1e-3), 8),
        "beam": (setup("beam", waist="2 um", offset="0.8 um"), 7.5),
    }
    for name, (found, tau) in gaussians.items():
        cases[name] = found.gate, found.gate.gaussian(tau), found.environment
    light, string = setup("light-shift"), setup("string-10", wave={"phase": 0}).gate
    cases["light-shift"] = light.gate, five_segments(), light.environment
    cases["light-shift, four spectra"] = light.gate, five_segments(), _EVERY_SOURCE
    cases["string-10"] = string, string_pulse(string), light.environment
    cases["string-10, four spectra"] = string, string_pulse(string), _EVERY_SOURCE

    rows = []
    for name, (gate, pulse, environment) in cases.items():
        both = {"motion": Environment(phonons=environment.phonons), "all": environment}
        gaussian = partial(evaluate, gate, pulse, 1, model="gaussian")
        tasks = {key: partial(gaussian, environment=each) for key, each in both.items()}
        budget = tasks["all"]()
        times = race(tasks, 2 if gate is string else 15)
        rows.append(
            {
                "setup": name,
                "sources": sum(bool(getattr(budget, source)) for source in SOURCES),
                "ms for the motion": rounded(1e3 * times["motion"]),
                "ms for the budget": rounded(1e3 * times["all"]),
                "ratio": rounded(times["all"] / times["motion"]),
            }
        )
    return [Table("A full budget against the motion alone", rows)]
