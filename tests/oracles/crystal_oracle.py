"""A second implementation for any setup: ion coordinates, SciPy's DOP853, and plain quadrature.

It shares nothing with pushgate but the fields of Gate and Environment, and the pulse as a function
of time. Coordinates run axis by axis, with positions before momenta. It is written to be obviously
right, and is slow.
"""

import itertools
import math
from functools import cached_property

import numpy as np
from scipy import constants
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag, eigh, logm
from scipy.optimize import minimize, root

QUBITS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
PAIRS = list(itertools.combinations(range(4), 2))
PARITY = np.array([1, -1, -1, 1])


def gauss_panels(edges, longest, order=10):
    """Return nodes and weights on panels that are at most `longest` and cross no edge."""
    cuts = [
        np.linspace(low, high, math.ceil((high - low) / longest) + 1)[:-1]
        for low, high in itertools.pairwise(edges)
    ]
    cuts = np.concatenate([*cuts, edges[-1:]])
    x, w = np.polynomial.legendre.leggauss(order)
    half = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + half * (1 + x)).ravel(), (half * w).ravel()


class Apparatus:
    """The potential of a gate, its rest positions and its modes."""

    def __init__(self, gate):
        self.gate, self.count = gate, len(gate.masses)
        masses, distance = np.array(gate.masses), 1 / gate.a_over_d
        self.coulomb = gate.epsilon * distance**3 / 4
        self.well = (2 * gate.well.quadratic, gate.well.quartic) if gate.well else (1, 0)
        stiffness = [np.full(self.count, self.well[0])]
        if gate.radial_frequencies:
            rf = (sum(each**2 for each in gate.radial_frequencies) + self.well[0]) / 2
            stiffness = [rf / masses + each**2 - rf for each in gate.radial_frequencies] + stiffness
        self.axes, self.stiffness = len(stiffness), np.concatenate(stiffness)
        self.masses, self.size = np.tile(masses, self.axes), self.axes * self.count
        self.J = np.kron([[0, 1], [-1, 0]], np.eye(self.size))

        lattice = distance * (np.arange(self.count) - (self.count - 1) / 2)
        if gate.common_well:
            self.rest = zero_of_x = self._balanced(0 * lattice, lattice / self.count**0.4)
        else:
            pushed_apart = gate.origin == "trap"
            self.rest = self._balanced(lattice, lattice) if pushed_apart else lattice
            zero_of_x = lattice
        first, second = np.triu_indices(self.count, 1)
        self._incidence = np.eye(self.count)[second] - np.eye(self.count)[first]

        targets, direction = np.subtract(gate.targets, 1), np.array(gate.direction[-self.axes :])
        self.along = np.array([np.kron(direction, np.eye(self.count)[ion]) for ion in targets])
        self.x_at_rest = direction[-1] * (self.rest - zero_of_x)[targets]
        self._separation = direction[-1] * np.diff(zero_of_x[targets])[0]

        hessian = self.static(np.zeros((1, self.size)))[2][0]
        blocks = [slice(at, at + self.count) for at in range(0, self.size, self.count)]
        squares, vectors = zip(*(eigh(hessian[b, b], np.diag(masses)) for b in blocks), strict=True)
        self.frequencies, self.vectors = np.sqrt(np.concatenate(squares)), block_diag(*vectors)

    def _balanced(self, centres, guess):
        scale = 1 / self.gate.a_over_d

        def force(z):
            gaps = scale * (z[:, None] - z) + np.diag(np.full(z.size, np.inf))
            held = self.well[0] * z + 4 * self.well[1] * scale**2 * z**3
            return (self.coulomb * (np.sign(gaps) / gaps**2).sum(1) + centres) / scale - held

        solution = root(force, guess / scale, tol=1e-15).x
        assert np.abs(force(solution)).max() < 1e-12
        return scale * np.sort(solution)

    def static(self, y):
        """Return V₀, its gradient and its Hessian, for each row of displacements."""
        apart = np.zeros((self.axes, len(self._incidence)))
        apart[-1] = length = self._incidence @ self.rest
        rho = y.reshape(-1, self.axes, self.count) @ self._incidence.T
        rho2 = (rho**2).sum(1) / length**2
        u = 2 * rho[:, -1] / length + rho2
        s = np.sqrt(1 + u)
        stretch = u / (1 + s)
        energy = self.coulomb / length * (stretch**2 * (s + 2) / (2 * s) - rho2 / 2)
        spring = self.coulomb / (length * s) ** 3
        pull = spring[:, None] * (apart * (stretch * (s * s + s + 1))[:, None] - rho)
        unit = (apart + rho) / (length * s)[:, None]
        bend = 3 * unit[:, :, None] * unit[:, None] - np.eye(self.axes)[:, :, None]
        bend = (bend * spring[:, None, None])[..., None, :] * self._incidence.T @ self._incidence
        # b z⁴, without its constant and linear parts.
        b, z = np.zeros((2, self.size))
        b[-self.count :], z[-self.count :] = self.well[1], self.rest
        on_site = self.stiffness + 12 * b * (z + y) ** 2
        return (
            energy.sum(1) + y**2 @ self.stiffness / 2 + (y**2 * (6 * z**2 + 4 * z * y + y**2)) @ b,
            (pull @ self._incidence).reshape(y.shape)
            + self.stiffness * y
            + 4 * b * ((z + y) ** 3 - z**3),
            bend.swapaxes(2, 3).reshape(-1, self.size, self.size)
            + on_site[..., None] * np.eye(self.size),
        )

    @cached_property
    def depth(self):
        gate = self.gate
        if gate.wave:
            return gate.wave.period / math.tau
        # G = (w/2x₀ − 2x₀/w)/w is a quadratic equation for the offset x₀.
        offsets = np.roots([4, 2 * gate.G * gate.waist**2, -(gate.waist**2)])
        return gate.waist**2 / (4 * (offsets.max() if gate.offset_sign > 0 else offsets.min()))

    def profile(self, y, elapsed, phase):
        """Return P and its first three derivatives, each with the targets as its last axis."""
        gate, x, s = self.gate, y @ self.along.T + self.x_at_rest, np.array(self.gate.signs)
        if gate.profile == "polynomial":
            return np.array([s * x + gate.G * x * x, s + 2 * gate.G * x, 2 * gate.G + 0 * x, 0 * x])
        if gate.profile == "beam":
            depth, bend = self.depth, -4 / gate.waist**2
            exponent, slope = -s * x / depth + bend * x * x / 2, -s / depth + bend * x
            factors = np.array([slope, slope**2 + bend, slope**3 + 3 * slope * bend])
            return -depth * np.array(
                [np.expm1(exponent) + gate.light_shift, *factors * np.exp(exponent)]
            )
        k = math.tau / gate.wave.period
        between = k * self._separation if gate.wave.between is None else gate.wave.between
        angle = k * x - gate.wave.beat * elapsed + phase + np.array([0, between])
        sin, cos = np.sin(angle), np.cos(angle)
        return np.array([sin / k, cos, -k * sin, -k * k * cos])

    def covariance(self, temperature=0.0, phonons=None):
        """Return γ. `phonons` is the field of an Environment."""
        n = np.zeros(self.size)
        if temperature:
            n = 1 / np.expm1(np.minimum(self.frequencies / temperature, 700))
        axial = np.arange(self.size) >= self.size - self.count
        groups = [(phonons, axial | True)]
        if hasattr(phonons, "axial"):
            groups = [(phonons.axial, axial), (phonons.radial, ~axial)]
        for given, members in groups:
            if given is not None:
                n[sorted(np.flatnonzero(members), key=self.frequencies.__getitem__)] = given
        x, p = self.vectors, self.masses[:, None] * self.vectors
        n = n + 0.5
        return block_diag(x * (n / self.frequencies) @ x.T, p * (n * self.frequencies) @ p.T)


class Shot:
    """The four branches at one optical phase.

    phase, displacement, symplectic: φ, c and S at the end.
    times, weights: a quadrature over the whole gate that resolves `frequency` and all motion.
    c, S, qubits, push: at those times; `push` has f · weight · P and three derivatives.
    """

    def __init__(self, apparatus, pulse, phase=0.0, frequency=0.0, rtol=1e-12):
        gate, n = apparatus.gate, apparatus.size
        self.apparatus, self.J = apparatus, apparatus.J
        edges = np.array(pulse.breakpoints)
        beat = abs(gate.wave.beat) if gate.wave else 0
        longest = 8 / max(3 * apparatus.frequencies.max() + beat + frequency, 80 / np.ptp(edges))

        def rates(time, state, shares, inside):
            state = state.reshape(4, -1)
            y, p = state[:, 1 : 1 + n], state[:, 1 + n : 1 + 2 * n]
            S = state[:, 1 + 2 * n :].reshape(4, 2 * n, 2 * n)
            V, slope, hessian = apparatus.static(y)
            push = apparatus.profile(y, time - edges[0], phase)
            push = push * shares * pulse(min(max(time, inside[0]), inside[1]))
            V, slope = V + push[0].sum(1), slope + push[1] @ apparatus.along
            hessian = hessian + apparatus.along.T * push[2][:, None] @ apparatus.along
            flow = np.hstack([S[:, n:] / apparatus.masses[:, None], -hessian @ S[:, :n]])
            parts = [V - (y * slope).sum(1) / 2, p / apparatus.masses, -slope, flow.reshape(4, -1)]
            return np.column_stack(parts).ravel()

        state = np.tile(np.r_[np.zeros(1 + 2 * n), np.eye(2 * n).ravel()], 4)
        pieces = []
        for half, qubits in enumerate([QUBITS, 1 - QUBITS][: 1 + gate.echo]):
            shares = np.array(gate.weights)[qubits]
            for span in itertools.pairwise(edges):
                # The third order costs the square of the nodes, and close samples need few.
                order = min(3 + math.ceil(7 * np.ptp(span) / longest), 10)
                times, weights = gauss_panels(np.array(span), longest, order)
                run = solve_ivp(
                    rates,
                    span,
                    state,
                    "DOP853",
                    t_eval=np.append(times, span[1]),
                    args=(shares, np.nextafter(span, span[::-1])),
                    first_step=min(np.ptp(span), longest),
                    rtol=rtol,
                    atol=rtol,
                )
                assert run.success, run.message
                state, path = run.y[:, -1], run.y.T[:-1].reshape(times.size, 4, -1)
                elapsed, force = times - edges[0], pulse(times)
                push = apparatus.profile(path[..., 1 : 1 + n], elapsed[:, None, None], phase)
                push = np.moveaxis(push * shares * force[:, None, None], 0, -1)
                flags = np.tile(qubits, (times.size, 1, 1))
                pieces.append((elapsed + half * np.ptp(edges), weights, path, flags, push))
        joined = map(np.concatenate, zip(*pieces, strict=True))
        self.times, self.weights, path, self.qubits, self.push = joined
        self.c = path[..., 1 : 1 + 2 * n]
        self.S = path[..., 1 + 2 * n :].reshape(-1, 4, 2 * n, 2 * n)
        state = state.reshape(4, -1)
        self.phase, self.displacement = state[:, 0], state[:, 1 : 1 + 2 * n]
        # R feels to first order that DOP853 is not quite symplectic, so project that away.
        S = state[:, 1 + 2 * n :].reshape(4, 2 * n, 2 * n)
        self.symplectic = (3 * S - S @ self.inverse(S) @ S) / 2

    def inverse(self, S):
        return -self.J @ S.swapaxes(-1, -2) @ self.J

    def referred(self):
        """Return φ, c and S of U₀₀†U_β."""
        phi, c, undo = self.phase, self.displacement, self.inverse(self.symplectic[0])
        return phi - phi[0] - c[0] @ self.J @ c.T / 2, (c - c[0]) @ undo.T, undo @ self.symplectic

    def sloshing(self, c, gamma):
        turned = c @ self.J
        return sum((d := turned[a] - turned[b]) @ gamma @ d for a, b in PAIRS) / 20

    def terms(self, gamma):
        """Return the gate phase, the three terms and the third order."""
        (phi, c, S), J = self.referred(), self.J
        b = [-J @ logm(each).real for each in S]
        theta = (phi + [np.trace(each @ gamma) / 2 for each in b]) @ PARITY
        breathing = 0
        for first, second in PAIRS:
            db = b[first] - b[second]
            breathing += np.trace(db @ gamma @ db @ gamma) / 40 + np.trace(db @ J @ db @ J) / 160
        return {
            "gate_phase": phi @ PARITY,
            "phase_error": (theta % math.tau - math.pi) ** 2 / 20,
            "sloshing_error": self.sloshing(c, gamma),
            "breathing_error": breathing,
            "anharmonic_error": self.third_order(gamma),
        }

    def third_order(self, gamma):
        if not self.push[..., 3].any():
            return 0.0
        n = self.apparatus.size
        rows = (self.apparatus.along @ self.S[:, :, :n]).swapaxes(0, 1).reshape(4, -1, 2 * n)
        cubic = (self.push[..., 3] * self.weights[:, None, None]).swapaxes(0, 1).reshape(4, -1)
        variances = (rows @ gamma * rows).sum(2)
        shifts = np.einsum("at,atq->aq", cubic * variances / 2, rows) @ self.J.T
        # Σ c c′ (u·K u′)³ over all pairs of times, through the tensor Σ c u⊗u⊗u of each branch.
        pairs = zip(cubic, rows, strict=True)
        cubes = np.array([[(u.T * (c * each)) @ u for each in u.T] for c, u in pairs])
        K = gamma + 0.5j * self.J
        M = np.einsum("aijk,il,jm,kn,blmn->ab", cubes, K, K, K, cubes, optimize=True).real / 6
        c = self.referred()[1]
        change = self.sloshing(c + shifts, gamma) - self.sloshing(c, gamma)
        return change + sum(M[a, a] + M[b, b] - 2 * M[a, b] for a, b in PAIRS) / 20

    def overlaps(self, gamma):
        """Return R, with the sign of its square root followed through the gate."""
        J, one = self.J, np.eye(len(self.J))
        path = np.concatenate([self.S[::3], self.symplectic[None]])
        R = np.ones((4, 4), complex)
        for a, b in PAIRS:
            relative = self.inverse(path[:, b]) @ path[:, a]
            sign, size = np.linalg.slogdet((relative + one) / 2 - 1j * gamma @ J @ (relative - one))
            S, (ket, bra) = relative[-1], self.displacement[[a, b]]
            d = self.inverse(self.symplectic[b]) @ (ket - bra)
            cayley = J @ (S - one) @ np.linalg.inv(S + one)
            linear = (J - cayley) @ d
            exponent = -linear @ np.linalg.solve(np.linalg.inv(gamma) - 2j * cayley, linear) / 2
            angle = self.phase[b] - self.phase[a] + bra @ J @ ket / 2 + d @ cayley @ d / 4
            turns = np.unwrap(np.angle(np.append(1, sign)))[-1]
            R[a, b] = np.exp(exponent + 1j * angle - (size[-1] + 1j * turns) / 2)
            R[b, a] = R[a, b].conjugate()
        return R

    def operators(self, term):
        """Yield each independent B of a source as value, gradient and Hessian at the centre."""
        apparatus, c = self.apparatus, self.c
        n, count = apparatus.size, apparatus.count
        nothing, Z = np.zeros((2 * n, 2 * n)), 1.0 - 2 * self.qubits

        def quadratic(matrix):
            return (c @ matrix * c).sum(-1) / 2, c @ matrix, matrix

        fields = np.kron(np.eye(2 * apparatus.axes), np.ones(count))[: apparatus.axes]
        if term in ("heating_error", "field_noise_error"):
            for field in fields if term == "heating_error" else fields[-1:]:
                yield c @ field, field + 0 * c, nothing
        elif term == "motional_dephasing_error":
            for frequency, p in zip(apparatus.frequencies, apparatus.vectors.T, strict=True):
                x = apparatus.masses * p
                yield quadratic(block_diag(np.outer(x, x) * frequency, np.outer(p, p) / frequency))
        elif term == "qubit_dephasing_error":
            yield from ((Z[..., qubit] / 2, 0 * c, nothing) for qubit in range(2))
        elif term == "qubit_frequency_noise_error":
            yield math.pi * Z.sum(-1), 0 * c, nothing
        elif term == "trap_frequency_noise_error":
            yield quadratic(np.diag(np.r_[2 * apparatus.stiffness, np.zeros(n)]))
        else:
            assert term == "amplitude_noise_error"
            rows = np.hstack([apparatus.along, 0 * apparatus.along])
            value, slope, bend, _ = np.moveaxis(self.push, -1, 0)
            yield value.sum(-1), slope @ rows, rows.T * bend[:, :, None] @ rows

    def _differences(self, term):
        """Yield x₀, x₁ and x₂ of ΔB(t), for each operator and each pair of branches."""
        for value, gradient, hessian in self.operators(term):
            linear = np.einsum("tbi,tbij->tbj", gradient, self.S)
            square = self.S.swapaxes(-1, -2) @ hessian @ self.S
            for a, b in PAIRS:
                yield [x[:, a] - x[:, b] for x in (value, linear, square)]

    def _mean_square(self, x0, x1, x2, gamma):
        def trace(matrix):
            return np.einsum("tij,tji->t", x2.conj() @ matrix, x2 @ matrix).real

        mean = x0 + np.einsum("tij,ji->t", x2, gamma) / 2
        spread = (x1.conj() @ gamma * x1).sum(1).real
        return np.abs(mean) ** 2 + spread + trace(gamma) / 2 + trace(self.J) / 8

    def white_noise(self, term, gamma):
        """Return the error for D = 1."""
        squares = sum(self._mean_square(*parts, gamma) for parts in self._differences(term))
        return self.weights @ squares / 20

    def filter_function(self, term, gamma, frequencies):
        """Return F at `frequencies`, which count cycles in a time 1/ω."""
        angles = math.tau * np.outer(frequencies, self.times)
        cos, sin = np.cos(angles) * self.weights, np.sin(angles) * self.weights
        total = 0
        for parts in self._differences(term):
            transforms = [np.tensordot(cos, x, 1) + 1j * np.tensordot(sin, x, 1) for x in parts]
            total += self._mean_square(*transforms, gamma)
        return total / 20


def infidelity(R):
    """Return 1 − F_avg with the best Z rotations."""

    def loss(angles):
        turn = np.exp(1j * (QUBITS @ angles)) * [1, 1, 1, -1]
        referred = np.outer(turn, turn.conj()) * R
        return np.sum(1 - referred.real) / 20, referred.imag.sum(axis=1) @ QUBITS / 10

    start = np.angle(R[0, [2, 1]])
    shifts = itertools.product((0, 2, -2), repeat=2)
    return min(minimize(loss, start + shift, jac=True, tol=1e-12).fun for shift in shifts)


def sources(gate, environment):
    """Return D or the rows (frequencies, densities) of each source, in oscillator units."""
    second = gate.units.time_unit if gate.units else 1.0
    volts = constants.e / gate.units.force_unit if gate.units else 1.0

    def number(value):  # Environment keeps a quantity as a number in SI, a space and its unit.
        return float(str(value).split()[0])

    found = {}
    if environment.heating_rate is not None:
        found["heating_error"] = 2 * number(environment.heating_rate) * second
    for kind in ("motional", "qubit"):
        if (time := getattr(environment, f"{kind}_coherence_time")) is not None:
            found[f"{kind}_dephasing_error"] = 2 * second / number(time)
    sizes = {"amplitude": 1, "trap_frequency": 1, "qubit_frequency": second, "field": volts}
    for name, size in sizes.items():
        given, scale = getattr(environment.spectra, name), size**2 / second
        if isinstance(given, tuple):
            found[f"{name}_noise_error"] = np.multiply(given, [[second], [scale]])
        elif given is not None:
            found[f"{name}_noise_error"] = given * scale / 2
    return found


def spectrum_quadrature(frequencies, densities, duration):
    """Return nodes, and weights that include the density. F is smooth over 1/duration."""
    nodes, weights = [], []
    for span, ends in zip(*map(itertools.pairwise, (frequencies, densities)), strict=True):
        if min(ends) > 0:
            folds = math.ceil(np.abs(np.diff(np.log([span, ends]))).max())
            x, w = gauss_panels(np.geomspace(*span, folds + 1), 1 / duration, order=6)
            nodes.append(x)
            weights.append(w * np.exp(np.interp(np.log(x), np.log(span), np.log(ends))))
    return np.concatenate(nodes), np.concatenate(weights)


def optical_phases(gate, count):
    if gate.wave and gate.wave.phase == "random":
        return math.tau * np.arange(count) / count
    return [gate.wave.phase if gate.wave else 0.0]


def evolve(gate, pulse, rtol=1e-12):
    """Return φ, c and S of the four branches, at a locked optical phase if there is a wave."""
    (phase,) = optical_phases(gate, 2)
    shot = Shot(Apparatus(gate), pulse, phase, rtol=rtol)
    return shot.phase, shot.displacement, shot.symplectic


def budget(gate, pulse, temperature=0.0, environment=None, *, phases=16, rtol=1e-11):
    """Return every figure of `evaluate` by its name, and R as "overlaps".

    A random optical phase is averaged over `phases` even steps.
    """
    apparatus = Apparatus(gate)
    gamma = apparatus.covariance(temperature, environment and environment.phonons)
    edges = np.array(pulse.breakpoints)
    duration = (1 + gate.echo) * np.ptp(edges)
    noises = sources(gate, environment) if environment else {}
    tables = {
        t: spectrum_quadrature(*rows, duration) for t, rows in noises.items() if np.ndim(rows)
    }
    highest = math.tau * max((nodes.max() for nodes, _ in tables.values()), default=0)
    shots = []
    for phase in optical_phases(gate, phases):
        shot = Shot(apparatus, pulse, phase, highest, rtol)
        figures = shot.terms(gamma) | {"overlaps": shot.overlaps(gamma)}
        for term, strength in noises.items():
            if term in tables:
                nodes, weights = tables[term]
                figures[term] = weights @ shot.filter_function(term, gamma, nodes)
            else:
                figures[term] = strength * shot.white_noise(term, gamma)
        shots.append(figures)
    result = {name: np.mean([each[name] for each in shots], axis=0) for name in shots[0]}
    result["infidelity"] = infidelity(result["overlaps"])
    added = ["anharmonic_error", *noises]
    if environment and environment.scattering is not None:
        times, weights = gauss_panels(edges, np.ptp(edges) / 2000)
        area = (1 + gate.echo) * weights @ np.abs(pulse(times))
        photons = environment.scattering * np.abs(gate.weights).sum() * abs(apparatus.depth)
        result["scattering_error"] = photons * area
        added.append("scattering_error")
    result["total_infidelity"] = result["infidelity"] + sum(result[term] for term in added)
    return result
