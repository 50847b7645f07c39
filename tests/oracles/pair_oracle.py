"""A second implementation of the model: ion coordinates, four branches, SciPy's DOP853 and logm.

It shares nothing with pushgate but the fields of Gate and the pulse as a function of time.
"""

import itertools

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import logm
from scipy.optimize import brentq

J = np.kron([[0, 1], [-1, 0]], np.eye(2))
PAIRS = list(itertools.combinations(range(4), 2))
SIGNS, APART = np.array([1.0, -1.0]), np.array([-1.0, 1.0])


def constants(gate):
    if gate.origin == "equilibrium":
        return gate.epsilon, gate.a_over_d, np.zeros(2)
    u = brentq(lambda u: u * (1 + u) ** 2 - gate.epsilon / 2, 0, 100, xtol=1e-300, rtol=1e-15)
    return gate.epsilon / (1 + u) ** 3, gate.a_over_d / (1 + u), APART * u / (2 * gate.a_over_d)


def evolve(gate, pulse, edges):
    """Return φ, c and S of the four branches. `pulse` is smooth between the `edges`."""
    coupling, k, offset = constants(gate)

    def rates(time, state, pushed, inside):
        state = state.reshape(4, 21)
        y, p, S = state[:, 1:3], state[:, 3:5], state[:, 5:].reshape(4, 4, 4)
        f, x, rho = pushed * pulse(np.clip(time, *inside)), y + offset, y @ APART
        V = (y * y / 2 + f * (SIGNS * x + gate.G * x * x)).sum(1)
        V += coupling / 4 * rho**2 / (1 + k * rho)
        tension = coupling / 4 * rho * (2 + k * rho) / (1 + k * rho) ** 2
        slope = y + f * (SIGNS + 2 * gate.G * x) + tension[:, None] * APART
        K = np.eye(2) * (1 + 2 * gate.G * f)[:, None]
        K += (coupling / 2 / (1 + k * rho) ** 3)[:, None, None] * np.outer(APART, APART)
        flow = np.concatenate([S[:, 2:], -K @ S[:, :2]], axis=1).reshape(4, 16)
        return np.column_stack([V - (y * slope).sum(1) / 2, p, -slope, flow]).ravel()

    state = np.tile(np.r_[np.zeros(5), np.eye(4).ravel()], 4)
    qubits = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    for pushed in [qubits, 1 - qubits][: 1 + gate.echo]:
        for span in itertools.pairwise(edges):
            arguments = (pushed, np.nextafter(span, span[::-1]))
            run = solve_ivp(rates, span, state, "DOP853", args=arguments, rtol=3e-13, atol=1e-13)
            state = run.y[:, -1]
    state = state.reshape(4, 21)
    return state[:, 0], state[:, 1:5], state[:, 5:].reshape(4, 4, 4)


def covariance(gate, temperature):
    frequencies = np.sqrt([1, 1 + constants(gate)[0]])
    n = 0.5 / np.tanh(frequencies / (2 * temperature)) if temperature else np.full(2, 0.5)
    basis = np.kron(np.eye(2), np.array([[1, -1], [1, 1]]) / np.sqrt(2))
    return basis @ np.diag(np.r_[n / frequencies, n * frequencies]) @ basis.T


def error_terms(gate, evolution, temperature):
    """Return the phase, sloshing and breathing errors."""
    (phi, c, S), gamma = evolution, covariance(gate, temperature)
    undo = np.linalg.inv(S[0])
    phi, c = phi - phi[0] - c[0] @ J @ c.T / 2, (c - c[0]) @ undo.T
    b = [-J @ logm(undo @ each).real for each in S]
    theta = phi + [np.trace(each @ gamma) / 2 for each in b]
    sloshing = breathing = 0
    for first, second in PAIRS:
        dc, db = c[first] - c[second], b[first] - b[second]
        sloshing += dc @ J @ gamma @ J.T @ dc / 20
        breathing += np.trace(db @ gamma @ db @ gamma) / 40 + np.trace(db @ J @ db @ J) / 160
    return ((theta @ [1, -1, -1, 1]) % (2 * np.pi) - np.pi) ** 2 / 20, sloshing, breathing
