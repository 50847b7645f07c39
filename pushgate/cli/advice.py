"""What reduces each term of a budget."""

from pushgate.model.gate import Gate
from pushgate.model.sources import TERMS


def remedy(term: str, gate: Gate, corrected: bool, designed: bool) -> str:
    """Advise on a term, but not what has been done already. The first situation that holds wins."""
    situations = {
        "equal weights": gate.weights[0] == gate.weights[1],
        "beat": gate.wave and gate.wave.beat,
        "designed": designed,
        "corrected": corrected,
        "wave": gate.wave,
        "echo": gate.echo,
        "": True,
    }
    advice = TERMS[term].advice
    return next(advice[name] for name, holds in situations.items() if holds and name in advice)
