"""The form of a designed pulse. Planning a study checks it, so nothing here loads a kernel."""

from dataclasses import dataclass

from pushgate.errors import InputError
from pushgate.model import checks, defaults
from pushgate.model.gate import Gate
from pushgate.model.pulses import MOST_EXACT_SAMPLES

_FEWEST_SAMPLES = defaults.MIN_SPLINES + 2


@dataclass(frozen=True)
class Form:
    """How the pulse is played, and whether the beat may change."""

    segments: int | None = None
    sample_rate: float | None = None
    optimise_beat: bool = False

    def __post_init__(self) -> None:
        checks.switch("optimise_beat", self.optimise_beat)
        if self.segments is not None:
            vars(self)["segments"] = checks.count(
                "segments", self.segments, 1, defaults.MAX_SPLINES
            )
        if self.sample_rate is not None:
            vars(self)["sample_rate"] = checks.number("sample_rate", self.sample_rate)
        if self.segments and self.sample_rate:
            raise InputError("give segments or sample_rate, not both: each says how long f is held")

    def samples(self, length: float) -> int:
        """Return how many whole samples fit into one playing, or 0 without a sample rate."""
        if not self.sample_rate:
            return 0
        samples = length * self.sample_rate * (1 + 1e-9)
        if not _FEWEST_SAMPLES <= samples < MOST_EXACT_SAMPLES:
            raise InputError(
                f"sample_rate must give {_FEWEST_SAMPLES} to {MOST_EXACT_SAMPLES - 1:,} samples in "
                f"a pulse, got {samples:.4g}. For fewer use segments; more are as good as a smooth "
                "curve"
            )
        return int(samples)


def check_designable(gate: Gate, form: Form, splines: int | None) -> None:
    if form.segments and splines is not None:
        raise InputError("splines does not go with segments, each of which has its own height")
    if form.optimise_beat and gate.wave is None:
        raise InputError(f"optimise_beat needs profile wave, got profile {gate.profile}")
    if gate.weights[0] == gate.weights[1]:
        raise InputError(
            f"weights must differ, or no pulse entangles the qubits, got {list(gate.weights)}"
        )
