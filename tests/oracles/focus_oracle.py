"""Ions in a quartic well, and classical shots of a focused gate. All is in SI, and from scratch."""

import numpy as np
from scipy import constants, fft, optimize, stats

CHARGE = constants.e
COULOMB = CHARGE**2 / (4 * np.pi * constants.epsilon_0)
YTTERBIUM = 170.93578 * constants.u


def chain(count, quadratic, quartic):
    """Return the positions, and the Coulomb springs in N/m. The well is in V/mm² and V/mm⁴."""

    def energy(z):  # in eV, for µm
        gaps = np.abs(z[:, None] - z) + np.diag(np.full(count, np.inf))
        repulsion = COULOMB / CHARGE * 1e6 / gaps
        total = (quadratic * 1e-6 * z**2 + quartic * 1e-12 * z**4).sum() + repulsion.sum() / 2
        push = (repulsion / gaps * np.sign(z[:, None] - z)).sum(axis=1)
        return 1e6 * total, 2 * quadratic * z + 4e-6 * quartic * z**3 - 1e6 * push

    start = 4.0 * (np.arange(count) - (count - 1) / 2)
    rough = optimize.minimize(energy, start, jac=True).x
    z = 1e-6 * np.sort(optimize.root(lambda z: energy(z)[1], rough, tol=1e-13).x)
    pairs = COULOMB / (np.abs(z[:, None] - z) + np.diag(np.full(count, np.inf))) ** 3
    return z, np.diag(pairs.sum(axis=1)) - pairs


def modes(count, quadratic, quartic, radial, mass=YTTERBIUM):
    """Return ω and the vectors of equal ions, axial and then radial. `radial` is in Hz."""
    z, springs = chain(count, quadratic, quartic)
    axial = np.diag(CHARGE * (2e6 * quadratic + 12e12 * quartic * z**2)) + 2 * springs
    across = (2 * np.pi * radial) ** 2 * np.eye(count) - springs / mass
    return [(np.sqrt(w), v) for w, v in map(np.linalg.eigh, (axial / mass, across))]


def rabi_factors(axial, phonons, targets, waist, offset, times, shots, mass=YTTERBIUM):
    """Return Ω of each target over its thermal mean: (2, shots, times)."""
    omega, vectors = axial
    widths = vectors[targets] * np.sqrt(constants.hbar * (phonons + 0.5) / (mass * omega))
    draws = stats.qmc.MultivariateNormalQMC(np.zeros(2 * omega.size), seed=1).random(shots)
    swings = np.vstack([np.cos(np.outer(omega, times)), np.sin(np.outer(omega, times))])
    z = (draws * np.tile(widths, 2)[:, None]) @ swings
    factors = np.exp(-(((z - offset) / waist) ** 2))
    return factors / factors.mean(axis=(1, 2), keepdims=True)


def gate_error(radial, phonons, targets, period, beat, times, envelope, factors, mass=YTTERBIUM):
    """Return the mean infidelity over the shots, in the Lamb-Dicke model without a carrier.

    Target j has H = σ_j Re[envelope × factor × e^(iδt)] k x_j. The goal is an angle of ±π/2.
    """
    (omega, vectors), step = radial, times[1] - times[0]
    etas = 2 * np.pi / period * vectors[targets] * np.sqrt(constants.hbar / (2 * mass * omega))
    etas = etas * np.exp(-(etas**2) @ np.full((omega.size, 1), phonons + 0.5))
    turns = np.exp(1j * np.outer(times - times[0], 2 * np.pi * beat - omega))
    # What rotates against a mode only adds a little to the angle.
    kernel = turns @ etas.prod(axis=0)
    kernel[0] = 1j * etas.prod(axis=0) @ (1 / (omega + 2 * np.pi * beat)) / step * -1
    kernel[0] += 1j * step / 12 * etas.prod(axis=0) @ (2 * np.pi * beat - omega)
    size = fft.next_fast_len(2 * times.size)
    weights, losses = fft.ifft(kernel, size).imag, []
    for some in np.array_split(factors, max(factors.shape[1] // 512, 1), axis=1):
        forces = some * envelope * step / 2
        loops = (np.abs(forces @ turns * etas[:, None]) ** 2).sum(axis=2) * (2 * phonons + 1)
        first, second = fft.fft(forces, size)
        angles = 4 * (first * second.conj()).real @ weights
        one, other = np.exp(-2 * loops)
        fidelity = 1 + (one + other) * np.abs(np.sin(angles)) + one * other
        losses.append(0.8 * (1 - fidelity / 4))
    return np.concatenate(losses).mean()


def error_with_carrier(omega, eta, times, drive, factors, levels=8):
    """Return how far the shots' gates lie from the steady one, for one shared mode that is cold.

    H = ω a†a + Σ_j drive × factor_j × [σ_x − σ_y η (a + a†)], in the bases of σ_y and of a + a†.
    """
    x, basis = np.linalg.eigh(np.diag(np.sqrt(np.arange(1, levels)), -1))
    step, signs = times[1] - times[0], np.array([1, -1])
    free = basis.T * np.exp(-1j * omega * step * np.arange(levels)) @ basis
    factors = np.concatenate([np.ones_like(factors[:, :1]), factors], axis=1)
    # By shot, state at the start, first qubit, second qubit and position.
    states = np.tile(
        np.eye(4).reshape(4, 2, 2, 1) * (basis[0] + 0j), (factors.shape[1], 1, 1, 1, 1)
    )
    for angles in (factors * drive * step).transpose(2, 0, 1)[..., None, None, None, None]:
        for axis, angle in zip((2, 3), angles, strict=True):
            push = np.exp(0.5j * angle * eta * x * signs.reshape(-1, *[1] * (4 - axis)))
            states = states * push
            states = (np.cos(angle) * states - 1j * np.sin(angle) * np.flip(states, axis)) * push
        states = (states.reshape(-1, levels) @ free).reshape(states.shape)
    blocks = (states @ basis.T).reshape(-1, 16, levels)
    fidelities = (np.abs(blocks[0, :, 0].conj() @ blocks) ** 2).sum(axis=1) / 16
    return 0.8 * (fidelities[0] - fidelities[1:].mean())
