"""Shot-to-shot noise."""

from dataclasses import dataclass, replace

from pushgate.model import checks
from pushgate.model.gate import Gate, check_nonlinearity

# A Gaussian wider than these would reach zero amplitude or frequency within its first few widths.
NOISE_RANGES = {
    "amplitude": checks.Range(0, 0.1),
    "G": checks.Range(0, 0.1),
    "trap_frequency": checks.Range(0, 0.02),
}


@dataclass(frozen=True, kw_only=True)
class Noise:
    """Gaussian fluctuations that are constant within one gate, as rms values.

    amplitude: relative change of the push.
    G: absolute change of G.
    trap_frequency: relative change of all trap frequencies, at fixed force, distance,
        timing and temperature.
    """

    amplitude: float = 0.0
    G: float = 0.0
    trap_frequency: float = 0.0

    def __post_init__(self) -> None:
        for name, allowed in NOISE_RANGES.items():
            value = checks.number(f"noise in {name}", getattr(self, name), allowed)
            object.__setattr__(self, name, value)


def check_noise(gate: Gate, noise: Noise | None) -> None:
    if noise is not None:
        checks.instance("noise", noise, Noise)
        check_nonlinearity(gate, noise.G, "noise in G")


def retuned(gate: Gate, ratio: float) -> Gate:
    """Return the same apparatus with ω changed to `ratio` × ω, in the units of the new trap.

    In those units times are multiplied by `ratio`, forces by ratio^(−3/2), and T by 1/ratio.
    """
    if ratio == 1:
        return gate
    shrink = ratio**-0.5
    wave = gate.wave and replace(
        gate.wave, period=gate.wave.period / shrink, beat=gate.wave.beat / ratio
    )
    return replace(
        gate,
        G=gate.G * shrink,
        epsilon=gate.epsilon / ratio**2,
        a_over_d=gate.a_over_d * shrink,
        waist=gate.waist and gate.waist / shrink,
        wave=wave,
    )
