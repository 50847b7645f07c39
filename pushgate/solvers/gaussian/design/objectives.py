"""The total error as `descend` takes it: to lowest order, or in full."""

from typing import NamedTuple

import numpy as np

from pushgate.model import Floats
from pushgate.solvers.design.descent import Derivatives, Value
from pushgate.solvers.design.problem import Candidate
from pushgate.solvers.gaussian.design.lamb_dicke import EXCURSION, LambDicke
from pushgate.solvers.gaussian.design.residuals import Errors, Residuals
from pushgate.solvers.scattering import Scattering

# The step of a difference, as a share of the peak.
_NUDGE = 1e-6


def form_weights(
    lowest: LambDicke, residuals: Residuals, c: Floats, errors: Errors, with_higher_orders: bool
) -> Floats:
    """Return the factors with which the forms add up to the sources' errors at `c`.

    `with_higher_orders` adds what the form of bending misses of the higher-order residuals.
    """
    wanted = np.zeros(len(lowest.forms))
    for name, term in zip(residuals.sources, errors.terms[0], strict=True):
        wanted[lowest.form_of[name]] += term
    if with_higher_orders:
        wanted[EXCURSION] += max((errors.higher_order**2).sum() - c @ lowest.bending @ c, 0)
    sizes = lowest.forms @ c @ c
    return np.divide(wanted, sizes, out=np.zeros(sizes.size), where=sizes > 1e-20)


class LowestOrderObjective:
    """Lowest order, with `form` for all that it leaves out. x is the coefficients."""

    value_effort, derivatives_effort, exact = 0.0, 1.0, True

    def __init__(self, lowest: LambDicke, form: Floats, scattering: Scattering) -> None:
        self._lowest, self._form, self._scattering = lowest, form, scattering

    def value(self, x: Floats) -> Value:
        return Value(self._lowest.rows(x), float(x @ self._form @ x) + self._scattering.value(x))

    def derivatives(self, x: Floats, value: Value) -> Derivatives:
        gradient, hessian = self._scattering.derivatives(x)
        jacobian = self._lowest.jacobian(x)
        return Derivatives(jacobian, gradient + 2 * self._form @ x, hessian + 2 * self._form)


class StepSizes(NamedTuple):
    """What a step of 1 in x does to the phase's coefficients and to the beat. 0 holds them."""

    phase: float
    beat: float


class FullObjective:
    """Every term in full. The Jacobian is from differences of `jacobian_model`, or of lowest order.

    x is the amplitude's coefficients, then those of the phase and the beat if they are free.
    `jacobian_model` evaluates nearly the same pulses as `residuals`, perhaps faster.
    """

    def __init__(
        self,
        lowest: LambDicke,
        scattering: Scattering,
        residuals: Residuals,
        jacobian_model: Residuals | None,
        start: Candidate,
        units: StepSizes,
    ) -> None:
        self._lowest, self._scattering = lowest, scattering
        self._residuals, self._jacobian_model = residuals, jacobian_model
        self._size, self.exact = start.coefficients.size, jacobian_model is not None
        self._units = np.repeat([1.0, *units], [self._size, start.phase.size, 1])
        self._whole = np.concatenate([start.coefficients, start.phase, [start.beat]])
        self._free = self._units != 0
        self.first = self._whole[self._free] / self._units[self._free]
        self.value_effort = residuals.effort() + 2e-3
        self.derivatives_effort = (self.first.size - self._size) * self.value_effort
        if jacobian_model:
            self.derivatives_effort += jacobian_model.effort() * self._size + 2e-3

    def candidate(self, x: Floats) -> Candidate:
        whole = self._whole.copy()
        whole[self._free] = x * self._units[self._free]
        return Candidate(whole[: self._size], float(whole[-1]), whole[self._size : -1])

    def value(self, x: Floats) -> Value:
        c = x[: self._size]
        errors = self._residuals(self.candidate(x), c[None], in_one_row=not self._jacobian_model)
        rest = errors.terms.sum() + self._scattering.value(c)
        if self._jacobian_model:
            return Value(np.append(errors.first_order, errors.higher_order), rest, errors)
        return Value(errors.first_order[0], rest + (errors.higher_order**2).sum(), errors)

    def derivatives(self, x: Floats, value: Value) -> Derivatives:
        c, lowest = x[: self._size], self._lowest
        weights = form_weights(lowest, self._residuals, c, value.details, not self._jacobian_model)
        form, nudge = np.tensordot(weights, lowest.forms, 1), _NUDGE * np.abs(c).max()
        if self._jacobian_model:
            jacobian, gradient = self._differences(self._jacobian_model, self.candidate(x), nudge)
        else:
            form = form + lowest.bending
            jacobian, gradient = lowest.jacobian(c), 2 * form @ c
        pull, bend = self._scattering.derivatives(c)
        # The pulses of a batch share their phase and beat, so those take a call each.
        moved = [self.value(x + nudge * each) for each in np.eye(x.size)[self._size :]]
        return Derivatives(
            np.column_stack([jacobian, *((each.rows - value.rows) / nudge for each in moved)]),
            np.append(gradient + pull, [(each.rest - value.rest) / nudge for each in moved]),
            np.pad(2 * form + bend, (0, len(moved))),
        )

    def _differences(
        self, residuals: Residuals, about: Candidate, nudge: float
    ) -> tuple[Floats, Floats]:
        c = about.coefficients
        errors = residuals(about, np.vstack([c, c + nudge * np.eye(c.size)]))
        rows, terms = np.hstack([errors.first_order, errors.higher_order]), errors.terms.sum(axis=1)
        return (rows[1:] - rows[0]).T / nudge, (terms[1:] - terms[0]) / nudge
