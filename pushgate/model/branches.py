"""The four branches: the states of the two targets that the push tells apart."""

import numpy as np

BRANCHES = ("00", "01", "10", "11")
# The state of each target in each branch, and the product of their signs.
QUBITS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
PARITIES = np.array([1, -1, -1, 1])
# Orthonormal differences: Σ_{α<β} (x_α − x_β)² is four times the sum of their squares.
CONTRASTS = np.array([[1, 1, -1, -1], [1, -1, 1, -1], PARITIES]) / 2
# The α < β whose overlaps R_αβ are kept.
PAIRS = ((0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3))
FIRST, SECOND = np.transpose(PAIRS)
# The states 0 and 1 of both qubits, in those with σ_y = −1 and +1.
READOUT = np.kron(*[np.array([[1, 1], [-1j, 1j]]) / np.sqrt(2)] * 2)
