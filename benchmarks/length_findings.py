"""The table on long chains in docs/findings.md: `python -m benchmarks.length_findings`."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

from pushgate import Environment, Gate, Noise, PushgateWarning, Trap, Wave, design
from pushgate.model import TERMS, resolve

COUNTS, SPACING, RADIAL = range(5, 36, 5), "4.5 µm", 3e6
# Of one ion at the radial frequency, in quanta a second. The field's spectrum falls as 1/ω.
HEATING_RATE = 10.0
# The axial modes start at the Doppler limit, and have heated for this many seconds.
DOPPLER, WAIT = "0.5 mK", 2e-3
SHOWN = ("focus_error", "heating_error", "scattering_error", "kerr_error")


def environment_of(trap: Trap, gate: Gate) -> Environment:
    system = resolve(gate)
    ions, hertz = system.crystal, system.modes.frequencies / (math.tau * trap.time_unit)
    rates = HEATING_RATE * (RADIAL / hertz) ** 2 * ions.vectors.sum(axis=1).ravel() ** 2
    doppler = trap.temperature(DOPPLER) / ions.frequencies[-1] - 0.5
    return Environment(
        phonons={"axial": doppler + WAIT * rates[-ions.count :], "radial": 0.1},
        heating_rate=rates[hertz.argsort(kind="stable")],
        scattering={"linewidth": "20 MHz", "detuning": "33 THz"},
    )


def row(count: int) -> Iterator[str]:
    radial = [f"{RADIAL} Hz", "3.3 MHz"]
    trap = Trap("171Yb+", count=count, well={"spacing": SPACING}, radial_frequencies=radial)
    middle, wave = (count + 1) // 2, Wave("177.5 nm", "2.93 MHz")
    targets, focus = [middle - 1, middle + 1], {"waist": "870 nm"}
    gate = trap.gate(targets=targets, profile="ms", direction="x", wave=wave, focus=focus)
    environment, noise = environment_of(trap, gate), Noise(mode_frequency=200)
    # No total is above this target, which spares the trials that look for advice.
    options: dict[str, Any] = {"noise": noise, "modulation": "both", "target": 1}
    found = design(gate, None, "250 µs", "200 kHz", environment=environment, **options).budget
    yield from (str(count), f"{1e-3 / (math.tau * trap.time_unit):.0f}")
    yield f"{environment.phonons.axial[0]:.0f}"
    for name in (*SHOWN, "total_infidelity"):
        yield f"{getattr(found, name):.1e}".replace("e-0", "e-")
    yield max(TERMS, key=lambda name: getattr(found, name)).removesuffix("_error")


def main() -> None:
    warnings.simplefilter("ignore", PushgateWarning)
    terms = (name.removesuffix("_error") for name in SHOWN)
    titles = ["Ions", "Lowest mode, kHz", "Its phonons", *terms, "total", "Largest"]
    print("|", " | ".join(titles), "|\n|" + "---|" * len(titles))
    for count in COUNTS:
        print("|", " | ".join(row(count)), "|", flush=True)


if __name__ == "__main__":
    main()
