"""The table on chains in docs/findings.md: `python -m benchmarks.chain_findings`."""

import itertools
import warnings
from typing import Any

from benchmarks.setups import FOLDER
from pushgate import Noise, PushgateWarning, design, read_setup
from pushgate.model.gate import rabi_unit

DURATIONS, DRIFTS = ("100 µs", "150 µs", "250 µs"), ("0 Hz", "200 Hz", "1 kHz")
SHAPES: dict[str, dict[str, Any]] = {
    "amplitude": {},
    "amplitude and beat": {"optimise_beat": True},
    "phase": {"modulation": "phase"},
    "both": {"modulation": "both"},
}
BOUND, LOWERING = "300 kHz", 0.88


def best_and_needed(duration: str, drift: str, shape: dict[str, Any]) -> tuple[float, float]:
    """Return the least error, and the lowest peak in Hz that keeps the error within twice that."""
    found = read_setup(FOLDER.parent / "slow/chain-15.yaml")
    options: dict[str, Any] = shape | {
        "noise": Noise(mode_frequency=drift),
        "environment": found.environment,
    }
    # No total is above this target, which spares the trials that look for advice.
    results = [design(found.gate, None, duration, BOUND, target=1, **options)]
    while True:
        least, last = min(each.budget.total_infidelity for each in results), results[-1]
        bound, start = LOWERING * last.pulse.peak, last.pulse.scaled(LOWERING)
        lower = design(last.gate, None, duration, bound, target=1, start=start, **options)
        if lower.budget.total_infidelity > 2 * least or least > 1e-2:
            return least, last.pulse.peak * (rabi_unit(found.gate) or 0)
        results.append(lower)


def main() -> None:
    warnings.simplefilter("ignore", PushgateWarning)
    print("| Drift | Duration |", " | ".join(SHAPES), "|\n|---|---|" + "---|" * len(SHAPES))
    for drift, duration in itertools.product(DRIFTS, DURATIONS):
        found = (best_and_needed(duration, drift, shape) for shape in SHAPES.values())
        cells = (f"{error:.1e} at {peak / 1e3:.0f}".replace("e-0", "e-") for error, peak in found)
        print(f"| {drift} | {duration} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
