"""The Pauli operators of the two targets. The first letter of a label is the first target's."""

import itertools

import numpy as np

# In the order of stim and of a transfer matrix.
LABELS = tuple(map("".join, itertools.product("IXYZ", repeat=2)))
ERRORS = LABELS[1:]
_OF_ONE = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
MATRICES = np.array([np.kron(first, second) for first in _OF_ONE for second in _OF_ONE])
# 1 where two of them commute, and else −1.
COMMUTATION = np.einsum("aij,bjk,akl,bli->ab", *[MATRICES] * 4, optimize=True).real / 4

# Among the branches, Z tells them apart and X flips one. In this order come the CONTRASTS, the
# flips of the first target, of the second, and of both. So a matrix over them can be cut short.
BY_FLIPS = np.array(
    [LABELS.index(each) for each in "II ZI IZ ZZ XI XZ YI YZ IX ZX IY ZY XX XY YX YY".split()]  # noqa: SIM905
)
