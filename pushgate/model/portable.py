"""Functions that give the same last bit on every machine, as the system's own do not.

What a config comes to in oscillator units names its jobs, so a copied study relies on them.
"""

from decimal import Context, Decimal

# Without traps, overflow gives infinity as it does for floats.
_DECIMAL = Context(prec=60, traps=[])


def cube(value: float) -> float:
    return float(_DECIMAL.power(Decimal(value), 3))


def cube_root(value: float) -> float:
    return float(_DECIMAL.power(Decimal(value), _DECIMAL.divide(1, 3)))


def log1p(value: float) -> float:
    return float(_DECIMAL.ln(_DECIMAL.add(1, Decimal(value))))
