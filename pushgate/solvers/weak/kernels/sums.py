"""The double integrals of the weak model, as sums over frequency."""

from pushgate.model import Complexes, Floats
from pushgate.solvers.compiled.compiler import kernel

EVEN, ODD, ORDERED = range(3)


@kernel
def add_correlations(
    signals: Complexes, spectra: Floats, whole: Complexes, ordered: Floats
) -> None:
    """Add Σ_jl ∫∫ y_j^β(t) K_jl(t − t′) y_l^α(t′) to whole[β, α] for α ≤ β.

    `ordered` gets the imaginary part for α = β over t > t′ alone. `signals` (4, 2, frequencies) are
    the transforms of y, and `spectra` (3, 3, frequencies) those of K₁₁, K₁₂ and K₂₂.
    """
    even, odd, later = spectra[EVEN], spectra[ODD], spectra[ORDERED]
    for beta in range(4):
        for alpha in range(beta + 1):
            b_1 = signals[beta, 0]
            b_2 = signals[beta, 1]
            a_1 = signals[alpha, 0]
            a_2 = signals[alpha, 1]
            second = later if alpha == beta else odd
            real = other = 0.0
            for at in range(signals.shape[2]):
                left_1, left_2 = b_1[at].conjugate(), b_2[at].conjugate()
                own_1, own_2 = left_1 * a_1[at], left_2 * a_2[at]
                mixed = left_1 * a_2[at] + left_2 * a_1[at]
                real += (
                    even[0, at] * own_1.real + even[1, at] * mixed.real + even[2, at] * own_2.real
                )
                parts = second[0, at] * own_1 + second[1, at] * mixed + second[2, at] * own_2
                other += parts.real if alpha == beta else parts.imag
            if alpha == beta:
                ordered[alpha] += other
            whole[beta, alpha] += complex(real, 0.0 if alpha == beta else other)
