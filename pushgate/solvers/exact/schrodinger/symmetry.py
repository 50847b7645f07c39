"""Which branches and optical phases follow from others, and need no propagation."""

from fractions import Fraction

from pushgate.model.gate import Gate


def is_mirror_symmetric(gate: Gate) -> bool:
    """Say whether branch 10 is the mirror image of branch 01."""
    alike = gate.masses == (1, 1) and gate.strengths[0] == gate.strengths[1]
    return alike and gate.wave is None and gate.signs[0] != gate.signs[1]


def propagated_branches(gate: Gate) -> tuple[int, ...]:
    """Return them with the usually pushed ones first, since those outgrow a grid soonest."""
    return (3, 1, 0) if is_mirror_symmetric(gate) else (3, 1, 2, 0)


def half_turn_flips_qubits(gate: Gate) -> bool:
    """Say whether adding π to the optical phase, which turns P into −P, swaps the weights."""
    return gate.weights[0] == -gate.weights[1]


def propagated_phases(gate: Gate, count: int) -> list[Fraction]:
    """Return those of `count` even optical phases that do not follow from others, in turns."""
    needed = (count + 1) // 2 if half_turn_flips_qubits(gate) else count
    return [Fraction(index, count) for index in range(needed)]
