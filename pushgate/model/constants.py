"""Constants from CODATA 2022, and functions, that have the same last bit on every machine.

What a config comes to in oscillator units names its jobs, so a copied study relies on that.
SciPy's constants differ between its versions, and the system's functions between machines.
"""

import math
from decimal import Context, Decimal

HBAR = 6.62607015e-34 / math.tau
BOLTZMANN = 1.380649e-23
ELEMENTARY_CHARGE = 1.602176634e-19
VACUUM_PERMITTIVITY = 8.8541878188e-12
ATOMIC_MASS = 1.66053906892e-27
ELECTRON_MASS = 9.1093837139e-31
# Without traps, overflow gives infinity as it does for floats.
_DECIMAL = Context(prec=60, traps=[])


def cube(value: float) -> float:
    return float(_DECIMAL.power(Decimal(value), 3))


def cube_root(value: float) -> float:
    return float(_DECIMAL.power(Decimal(value), _DECIMAL.divide(1, 3)))


def log1p(value: float) -> float:
    return float(_DECIMAL.ln(_DECIMAL.add(1, Decimal(value))))
