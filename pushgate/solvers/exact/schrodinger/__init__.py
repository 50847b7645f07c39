"""The two-body Schrödinger equation on the axis, with every order of the potential.

It checks the Gaussian model, so it uses `pushgate.model` and no other dynamics. Each branch is
written as ψ = e^(−iφ) D(α) χ. That change of frame is exact and takes out the large displacement,
which lets χ fit on a small grid, where it feels every order of the potential.
"""

from pushgate.solvers.exact.schrodinger.limits import check_gate, check_temperature, takes
from pushgate.solvers.exact.schrodinger.solver import Solution, solve
