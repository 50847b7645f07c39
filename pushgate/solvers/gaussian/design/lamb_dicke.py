"""The gate to lowest order in the push, where all errors are simple in the pulse's coefficients.

Loops are linear in them, and phases quadratic. A branch differs from the mean by ± half the
difference of the weights on each target, so the force that matters is F_j = ±(Δw/2) f P_j′. With
g_j(t) = ⟨x_j(t) x_j(0)⟩, order p of the push costs

    (4/5p!) Σ_j ∫∫ F_j⁽ᵖ⁾(t) F_j⁽ᵖ⁾(t′) g_jᵖ(t − t′).
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from pushgate.model import OPERATORS, Floats, Gate, System, resolve
from pushgate.model.operators import Amplitude, Force, probes_of
from pushgate.solvers.design.starts import most_phase
from pushgate.solvers.gaussian.design.problem import GaussianProblem
from pushgate.solvers.points import points_of

# In radians of the fastest term of the third order.
_STEP = 1.2
_POINTS_BETWEEN_EDGES = 6
# The forms are matrices Q of quantities cᵀQc. First comes the error of breathing and of the third
# order, then how far all modes move, then how far each force of noise does, and last the mean f².
_BENDING, EXCURSION, _FIRST_FORCE, _POWER = 0, 1, 2, -1


class LambDicke:
    """The residuals of loops and phases, their Jacobian, and forms for the other errors."""

    def __init__(self, problem: GaussianProblem, gate: Gate) -> None:
        self._problem, points = problem, _points(problem, gate)
        pushes = [
            [
                _Push(problem, problem.system_of(gate, shots), shots.ratio, G, scale, cycle, points)
                for shots in problem.shots
                for G, scale, _ in zip(*shots.points(points_of(gate.G)), strict=True)
            ]
            for cycle in problem.optical_phases[: max(len(problem.optical_phases) // 2, 1)]
        ]
        loops, linear, quadratic = (
            np.array([[part(each) for each in row] for row in pushes])
            for part in (_Push.loops, _Push.linear_phases, _Push.quadratic_phases)
        )
        # An optical phase of π more flips the sign of a wave.
        self._twice = len(problem.optical_phases) > 1
        self._loops = np.moveaxis(self._at_all_phases(loops, -1), -1, 0)
        self._linear = np.moveaxis(self._at_all_phases(linear, -1), -1, 0)
        self._quadratic = quadratic
        forces, self.form_of = _forms_of_sources(problem)
        # Two phases π/2 apart give the mean of a square.
        self.forms: Floats = np.mean([row[0].forms(forces) for row in pushes[::2]], axis=0)
        self.bending = self.forms[_BENDING]
        self.gate_phase: Floats = quadratic[:, 0, 2].mean(axis=0)

    def rows(self, coefficients: Floats) -> Floats:
        squares = self._at_all_phases(self._quadratic @ coefficients @ coefficients, 1)
        phases = np.tensordot(coefficients, self._linear, 1) + squares
        phases[..., 2] = self._problem.goal.excess(phases[..., 2])
        loops = np.tensordot(coefficients, self._loops, 1)
        return self._problem.first_order_rows(loops[None], phases[None])[0]

    def jacobian(self, coefficients: Floats) -> Floats:
        slopes = np.moveaxis(self._at_all_phases(2 * self._quadratic @ coefficients, 1), -1, 0)
        return self._problem.first_order_rows(self._loops, self._linear + slopes).T

    def best_pulses(self, form: Floats) -> Iterator[Floats]:
        """Yield those with the most phase for their loops and this form of their other errors."""
        loops = self.jacobian(np.zeros(len(form)))
        return most_phase(
            self._problem, self.gate_phase, loops.T @ loops + form, self.forms[_POWER]
        )

    def _at_all_phases(self, values: Floats, sign: int) -> Floats:
        return np.concatenate([values, sign * values]) if self._twice else values


def _forms_of_sources(problem: GaussianProblem) -> tuple[list[Floats], dict[str, int]]:
    """Return the probes of each force of noise, and the form that each source resembles."""
    forces: list[Floats] = []
    form_of = {}
    for name, strength in problem.experiment.strengths.items():
        form_of[name] = _POWER if isinstance(OPERATORS.get(name), Amplitude) else EXCURSION
        if isinstance(operator := OPERATORS.get(name), Force):
            form_of[name] = _FIRST_FORCE + len(forces)
            forces.append(probes_of(operator, problem.experiment.system, strength))
    return forces, form_of


def _points(problem: GaussianProblem, gate: Gate) -> Floats:
    """Return the basis functions in the middle of equal cells, which share its edges."""
    basis = problem.basis.smooth
    angle = basis.length * (
        3 * resolve(gate).driven_frequencies.max() + abs(resolve(gate).profile.beat)
    )
    intervals = basis.edges.size - 1
    cells = intervals * max(math.ceil(angle / _STEP / intervals), _POINTS_BETWEEN_EDGES)
    return basis.at((np.arange(cells) + 0.5) * basis.length / cells)


class _Push:
    """One shot at one optical phase, on an even grid over the whole gate."""

    def __init__(
        self,
        problem: GaussianProblem,
        system: System,
        time_scale: float,
        G: float,
        scale: float,
        optical_phase: float,
        points: Floats,
    ) -> None:
        self._system, self._phonons, self._points = system, problem.phonons, points
        self._shares, self._frequencies = system.couplings, system.modes.frequencies
        self._step = time_scale * problem.basis.length / len(points)
        self._lags = self._step * np.arange(system.halves * len(points))
        spreads = self._shares**2 @ (self._phonons + 0.5)
        times = self._lags[: len(points)] + self._step / 2
        push, offsets = system.profile, system.offsets
        running = push.locked_phase + math.tau * optical_phase - push.beat * times
        at_rest = [
            push.in_packet(offsets[j], push.light(G, j, running), spreads[j]) for j in (0, 1)
        ]
        profile = scale * self._step * np.stack(at_rest, axis=1)
        low, high = push.weights
        profile *= system.strengths[:, None]
        self._common = np.tile(profile[1], system.halves) * (low + high) / 2
        self._differing = np.concatenate([profile, -profile][: system.halves], 2) * (low - high) / 2

    def loops(self) -> Floats:
        """Return the contrasts of the displacement, with shape (3, 2n, size)."""
        angles = np.outer(self._frequencies, self._lags + self._step / 2)
        response = np.vstack([np.sin(angles), -np.cos(angles)])
        by_target = [
            2 * np.tile(shares, 2)[:, None] * (response @ self._columns(force))
            for shares, force in zip(self._shares, self._differing[1], strict=True)
        ]
        return np.array([*by_target, 0 * by_target[0]])

    def linear_phases(self) -> Floats:
        by_target = [4 * self._columns(each).sum(axis=0) for each in self._differing[0]]
        return np.array([*by_target, 0 * by_target[0]])

    def quadratic_phases(self) -> Floats:
        sines = np.sin(np.outer(self._frequencies, self._lags))

        def phase(one: int, first: Floats, other: int, second: Floats) -> Floats:
            response = self._shares[one] * self._shares[other] @ sines
            return -2 * (self._form(first, response, second) + self._form(second, response, first))

        forces = self._differing[1]
        entangling = phase(0, forces[0], 1, forces[1])
        single = np.zeros((2, *entangling.shape))
        for one, other in np.ndindex(2, 2) if self._common.any() else ():
            single[one] += phase(one, forces[one], other, self._common[other])
        return np.array([*single, entangling])

    def forms(self, forces: list[Floats]) -> Floats:
        waves = np.exp(-1j * np.outer(self._frequencies, self._lags))
        remaining = self._lags[::-1] + self._step / 2
        forms = np.zeros((3 + len(forces), *(self._points.shape[1],) * 2))
        for target, squares in enumerate(self._shares**2):
            correlation = squares * (self._phonons + 0.5) @ waves.real + 0.5j * squares @ waves.imag
            for order in (2, 3):
                force, kernel = self._differing[order, target], (correlation**order).real
                forms[_BENDING] += 1.6 / math.factorial(order) * self._form(force, kernel, force)
            force = self._differing[1, target]
            kernel = squares * (2 * self._phonons + 1) @ waves.real
            forms[EXCURSION] += self._form(force * remaining, kernel, force)
            for at, probes in enumerate(forces, _FIRST_FORCE):
                for kernel in probes * self._shares[target] @ waves.imag:
                    moved = self._response(kernel, force)
                    forms[at] += moved @ moved.T
        forms[_POWER] = self._points.T @ self._points / len(self._points)
        return forms

    def _columns(self, factors: Floats) -> Floats:
        """Return each basis function over the whole gate, times `factors`."""
        columns = factors.reshape(-1, len(self._points), 1) * self._points
        return columns.reshape(factors.size, -1)

    def _form(self, late: Floats, kernel: Floats, early: Floats) -> Floats:
        """Return the symmetric matrix of Σ_{t > t′} late(t) f(t) kernel(t − t′) early(t′) f(t′)."""
        form = self._response(kernel, early) @ self._columns(late)
        return (form + form.T) / 2

    def _response(self, kernel: Floats, force: Floats) -> Floats:
        """Return Σ_{t′ < t} kernel(t − t′) force(t′) f(t′), with a row for each basis function."""
        size = fft.next_fast_len(2 * kernel.size, real=True)
        spectrum = (fft.rfft(kernel, size) - kernel[0] / 2) * fft.rfft(self._columns(force).T, size)
        return fft.irfft(spectrum, size)[:, : kernel.size]
