"""Process matrices: ρ → ρ + Σ χ_ab P_a ρ P_b, over the Pauli operators of the branches BY_FLIPS.

The identity is left out of χ, which so keeps the digits of small errors. Without flips χ is 4 × 4,
and else 16 × 16. Its diagonal has the chances of the Pauli errors. Leading axes are a batch.
"""

from functools import cache
from typing import Any

import numpy as np

from pushgate.model import Complexes, Floats
from pushgate.model.branches import FIRST, SECOND
from pushgate.model.paulis import BY_FLIPS, LABELS, MATRICES

_PAULIS = MATRICES[BY_FLIPS]
# The sign of each of the first four in each branch.
_SIGNS = _PAULIS[:4].diagonal(axis1=1, axis2=2).real
_OF_A_PAIR = (_SIGNS.T[FIRST, :, None] * _SIGNS.T[SECOND, None] / 16).reshape(6, 16)
_TRANSPOSED = _PAULIS.reshape(16, 16).conj()
# An eigenvalue of χ that is less negative than this is rounding.
_ROUNDING = 1e-15


def of_overlaps(changes: Complexes) -> Complexes:
    """Return χ of what is added to the overlap R of each of the PAIRS of branches."""
    half = (changes @ _OF_A_PAIR).reshape(*changes.shape[:-1], 4, 4)
    return half + half.conj().mT


def of_map(change: Complexes) -> Complexes:
    """Return χ of what is added to the map from ρ_kl to ρ_ij, at [i, j, k, l]."""
    choi = change.swapaxes(-3, -2).reshape(*change.shape[:-4], 16, 16)
    return _TRANSPOSED @ choi @ _TRANSPOSED.conj().T / 16


def of_jumps(rates: Any) -> Complexes:
    """Return χ of Lindblad's generator, with these `rates` among the Pauli errors."""
    count = rates.shape[-1]
    process = np.zeros((*rates.shape[:-2], *[4 if count < 4 else 16] * 2), dtype=complex)
    process[..., 1 : count + 1, 1 : count + 1] = rates
    loss = _norm(process) / 2
    process[..., 0] -= loss
    process[..., 0, :] -= loss
    return process


def added(*matrices: Any) -> Any:
    """Return their sum. The smaller ones are cut short."""
    largest, *others = sorted(matrices, key=lambda each: -each.shape[-1])
    total = largest.astype(np.result_type(*matrices))
    for each in others:
        total[..., : each.shape[-1], : each.shape[-1]] += each
    return total


def packed(process: Complexes) -> Floats:
    """Return a Hermitian matrix as a real one, for a file. Sums and multiples keep their sense."""
    return process.real + process.imag


def unpacked(process: Floats) -> Complexes:
    return (process + process.mT) / 2 + 0.5j * (process - process.mT)


def repair(process: Complexes) -> Complexes:
    """Return what to add to make it completely positive and trace-preserving.

    The negative eigenvalues are cut, and the Kraus operators K become K (Σ K†K)^(−1/2).
    """
    size, process = process.shape[-1], without_nan(process)
    identity = np.diag(np.arange(size) == 0)
    weights, kraus = np.linalg.eigh(process + identity)
    negative = np.where(weights < -_ROUNDING, weights, 0)
    # Whatever keeps the branches keeps the trace too.
    if size == 4 and not negative.any():
        return np.zeros_like(process)
    cut = -(kraus * negative[..., None, :]) @ kraus.conj().mT
    excess, axes = np.linalg.eigh(
        np.einsum("...p,pij->...ij", _norm(process + cut), _PAULIS[:size])
    )
    shrink = (axes * np.expm1(-np.log1p(excess) / 2)[..., None, :]) @ axes.conj().mT
    # How multiplying by it from the right changes the coefficients of an operator.
    change = _contracted(shrink, _products(size)[1])
    whole = process + cut + identity
    moved = change @ whole
    return cut + moved + moved.conj().mT + moved @ change.conj().mT


def with_decay(process: Floats, generator: Floats) -> Floats:
    """Return the transfer matrix less 1 of exp(generator), then the process. Both are packed."""
    if not generator.any():
        return transfer(process)
    if generator.shape[-1] == process.shape[-1] == 4:
        first, last = (_SIGNS.T @ unpacked(each) @ _SIGNS for each in (generator, process))
        first = np.expm1(first)
        return transfer(packed(_SIGNS @ (first + last + first * last) @ _SIGNS.T / 16))
    from scipy.linalg import expm

    first, last = expm(transfer(generator)) - np.eye(16), transfer(process)
    return first + last + last @ first


def transfer(process: Floats) -> Floats:
    """Return what a packed χ adds to the Pauli transfer matrix, in the order of the LABELS."""
    return _contracted(process, _transfers(process.shape[-1]))


def ideal_transfer(angle: Any, generator: str = "ZZ") -> Floats:
    """Return the transfer matrix of exp(−i angle P/2), for the label of P."""
    commutator = _commutator(generator)
    angle = np.asarray(angle)[..., None, None]
    return np.eye(16) + np.sin(angle) * commutator + (1 - np.cos(angle)) * commutator @ commutator


def without_nan(values: Any) -> Any:
    return np.where(np.isnan(values), 0, values)


def _contracted(matrices: Any, table: Any) -> Any:
    """Return Σ matrices[…, a, b] table[a, b], as `tensordot` does at many times the overhead."""
    size = len(table) ** 2
    flat = matrices.reshape(-1, size) @ table.reshape(size, -1)
    return flat.reshape(matrices.shape[:-2] + table.shape[2:])


@cache
def _commutator(label: str) -> Floats:
    pauli = MATRICES[LABELS.index(label)]
    return np.einsum("aij,bji->ab", MATRICES, pauli @ MATRICES - MATRICES @ pauli).imag / 8


def _norm(process: Complexes) -> Floats:
    """Return Σ χ_ab P_b P_a, as the coefficient of each Pauli operator."""
    return _contracted(process, _products(process.shape[-1])[0]).real


@cache
def _products(size: int) -> tuple[Complexes, Complexes]:
    """Return the part of P_c in P_b P_a at [a, b, c], and in P_a |i⟩⟨j| at [i, j, c, a]."""
    some = _PAULIS[:size]
    both = some[:, None] @ some
    return np.einsum("baij,cji->abc", both, some).copy() / 4, both.transpose(3, 2, 0, 1).copy() / 4


@cache
def _transfers(size: int) -> Floats:
    """Return Tr[P_m P_a P_n P_b]/4 at [a, b, m, n], as a packed χ needs it."""
    both = MATRICES @ _PAULIS[:size, None]
    traces = np.tensordot(both, both, ((2, 3), (3, 2))).swapaxes(1, 2) / 4
    return np.ascontiguousarray(traces.real - traces.imag)
