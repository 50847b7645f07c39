"""Physical constants in SI, from CODATA 2022.

SciPy's differ between its versions, which would give a copied study other job names.
"""

import math

HBAR = 6.62607015e-34 / math.tau
BOLTZMANN = 1.380649e-23
ELEMENTARY_CHARGE = 1.602176634e-19
VACUUM_PERMITTIVITY = 8.8541878188e-12
ATOMIC_MASS = 1.66053906892e-27
ELECTRON_MASS = 9.1093837139e-31
