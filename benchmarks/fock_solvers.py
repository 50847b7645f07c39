"""QuTiP and dynamiqs behind one interface. Making a solver prepares it; calling it gives R.

A master equation is linear in the flattened density matrix, so `sesolve` takes that too. Steps end
at the corners of the pulse. With `rotating` the equation is solved in the interaction picture.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.fock_space import Equation, without_unreached
from pushgate.model.arrays import Complexes, Floats
from pushgate.model.pulses import SampledPulse

Solver = Callable[[], Complexes]
_SAMPLES = 20_001


def qutip_solver(
    equation: Equation, pulse: SampledPulse, beat: float, tolerance: float, rotating: bool = False
) -> Solver:
    """Coefficients are tables, which QuTiP reads in compiled code."""
    import qutip

    equation, times = without_unreached(equation), np.linspace(0, pulse.end, _SAMPLES)
    energies, matrices = _in_frame(equation, rotating)
    drives = (1, pulse(times) * np.cos(beat * times), pulse(times) * np.sin(beat * times))
    terms = [
        [
            qutip.Qobj(band, dtype="csr"),
            qutip.coefficient(drive * np.exp(1j * frequency * times), tlist=times, order=1),
        ]
        for matrix, drive in zip(matrices, drives, strict=True)
        for frequency, band in _bands(matrix, energies)
    ]
    options = {
        "method": "vern7",
        "rtol": tolerance,
        "atol": tolerance,
        "nsteps": 10**6,
        "interpolate": False,
        "normalize_output": False,
        "store_states": False,
        "store_final_state": True,
    }
    solver = qutip.SESolver(qutip.QobjEvo(terms), options=options)
    start = qutip.Qobj(equation.start)
    return lambda: equation.overlaps(
        solver.run(start, pulse.breakpoints).final_state.full().ravel()
    )


def dynamiqs_solver(
    equation: Equation,
    pulse: SampledPulse,
    beat: float,
    tolerance: float,
    method: str,
    rotating: bool = False,
) -> Solver:
    """The whole solution is one compiled call on banded matrices, in single precision."""
    import dynamiqs as dq
    import jax
    import jax.numpy as jnp

    energies, matrices = _in_frame(equation, rotating)
    offsets = sparse.dia_matrix(sum(map(abs, matrices))).offsets.tolist()
    still, in_phase, quadrature = (
        np.array([np.pad(each.diagonal(k), (max(k, 0), max(-k, 0))) for k in offsets], np.complex64)
        for each in matrices
    )
    differences = np.array([np.roll(energies, k) - energies for k in offsets])
    gaps, gap_of = np.unique(differences.round(9), return_inverse=True)

    def hamiltonian(time: Any) -> Any:
        force = jnp.interp(time, pulse.time, pulse.amplitude)
        cos, sin = force * jnp.cos(beat * time), force * jnp.sin(beat * time)
        entries = still + cos * in_phase + sin * quadrature
        if rotating:
            entries = entries * jnp.exp(1j * gaps * time)[gap_of]
        bands = zip(offsets, entries, strict=True)
        return dq.sparsedia_from_dict({k: band[k:] if k >= 0 else band[:k] for k, band in bands})

    @jax.jit
    def solve(start: Any) -> Any:
        return dq.sesolve(
            dq.timecallable(hamiltonian, discontinuity_ts=pulse.time),
            start,
            jnp.array([0, pulse.end]),
            method=getattr(dq.method, method)(rtol=tolerance, atol=tolerance),
            save_states=False,
            progress_meter=False,
        ).final_state.to_jax()

    start = jnp.array(equation.start[:, None], jnp.complex64)
    return lambda: equation.overlaps(np.asarray(solve(start), complex).ravel())


def _in_frame(equation: Equation, rotating: bool) -> tuple[Floats, list[Any]]:
    """Return the energies at which the frame turns, and the three matrices without them."""
    energies = equation.still.diagonal().real * rotating
    still = equation.still - sparse.diags(energies)
    return energies, [still, equation.in_phase, equation.quadrature]


def _bands(matrix: Any, energies: Floats) -> Iterator[tuple[float, Any]]:
    """Split a matrix by the frequency at which its entries turn."""
    rows, columns, values = sparse.find(matrix)
    frequencies = np.round(energies[rows] - energies[columns], 9)
    for frequency in np.unique(frequencies):
        at = frequencies == frequency
        yield frequency, sparse.csr_matrix((values[at], (rows[at], columns[at])), matrix.shape)
