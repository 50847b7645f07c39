"""What reduces each term of a budget."""

from pushgate.model.gate import Gate
from pushgate.model.noise import Noise
from pushgate.model.sources import TERMS


def remedy(
    term: str,
    gate: Gate,
    corrected: bool,
    designed: bool,
    noise: Noise | None = None,
    modulated: bool = False,
) -> str:
    """Advise on a term, but not what has been done already. The first situation that holds wins."""
    is_ms, noise = gate.profile == "ms", noise or Noise()
    situations = {
        "equal weights": gate.weights[0] == gate.weights[1],
        "drifting modes": noise.mode_frequency > noise.qubit_frequency and not designed,
        "qubit off": noise.qubit_frequency,
        "beat": gate.wave and gate.wave.beat,
        "designed": designed,
        "corrected ms": corrected and is_ms,
        "corrected": corrected,
        "modulated": modulated,
        "ms": is_ms,
        "wave": gate.wave,
        "echo": gate.echo,
        "": True,
    }
    advice = TERMS[term].advice
    return next(advice[name] for name, holds in situations.items() if holds and name in advice)
