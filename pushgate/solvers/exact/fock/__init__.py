"""The Schrödinger equation of a slow gate: two qubits and two modes in one Fock space.

It checks the weak model, so it shares no dynamics with that. Nothing is expanded in η, and no
term is dropped for turning fast. A weak drive keeps the ions near rest, so unlike
`exact.schrodinger` it needs no moving frame, and the light may flip the qubits.
"""

from pushgate.solvers.exact.fock.problem import fluctuations_of, problem_of
from pushgate.solvers.exact.fock.solver import FockSolver
from pushgate.solvers.exact.fock.steps import stays_within
