"""One shot of a pulse on the weak model's grid, and how the free modes answer a force."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pushgate.model import Complexes, FlatPulse, Floats, Integers, Pulse, System
from pushgate.model.trains import echoes_in, gates_in
from pushgate.solvers.compiled.lanes import WIDTH
from pushgate.solvers.weak import grid
from pushgate.solvers.weak.demands import beat_range
from pushgate.solvers.weak.grid import MARGIN, STRIDE
from pushgate.solvers.weak.kernels.centres import Response, follow_modes
from pushgate.solvers.weak.limits import carrier_floor

FEWEST_STEPS_IN_A_PERIOD = 8
_AMPLITUDES_AT_A_TIME = 2**18


class Segment(NamedTuple):
    """A run of nodes within one playing, with the modes' amplitudes there."""

    half: int
    nodes: slice
    weights: Floats  # of an integral over that playing
    amplitudes: Complexes  # (forces, nodes, modes) α, each in its mode's rotating frame


@dataclass(frozen=True, eq=False)
class Drive:
    """A pulse at one scale, optical phase and temperature.

    Node MARGIN is the start of the gate. X = kx counts in radians of the wave, and energies in ω.
    Without a wave k is 1.

    optical_phase: in cycles from the locked one.
    """

    system: System
    all_phonons: Floats
    pulse: Pulse
    scale: float = 1.0
    time_scale: float = 1.0
    optical_phase: float = 0.0
    steps_in_a_period: int = FEWEST_STEPS_IN_A_PERIOD

    @cached_property
    def modes(self) -> Integers:
        """Those that move any ion along the push."""
        return np.flatnonzero(self.system.is_pushed)

    @cached_property
    def frequencies(self) -> Floats:
        return self.system.modes.frequencies[self.modes]

    @cached_property
    def phonons(self) -> Floats:
        return self.all_phonons[self.modes]

    @cached_property
    def etas(self) -> Floats:
        """The Lamb-Dicke parameters of the targets: (2, modes)."""
        return self.etas_of(self.system.targets)

    def etas_of(self, ions: Integers) -> Floats:
        return self.system.along_push[np.ix_(ions, self.modes)] * (self._wavenumber / math.sqrt(2))

    def weakening(self, etas: Floats) -> Floats:
        """Return the Debye-Waller factor d of each row of Lamb-Dicke parameters."""
        return np.exp(-(etas**2) @ (self.phonons + 0.5))

    @cached_property
    def beat(self) -> float:
        """The middle of the range of δ + dθ/dt."""
        return float(beat_range(self.system, self.pulse, self.time_scale).mean())

    @cached_property
    def fastest(self) -> float:
        beats = np.abs(beat_range(self.system, self.pulse, self.time_scale))
        return float(max(self.frequencies.max(), beats.max()))

    @cached_property
    def length(self) -> float:
        """Of one playing."""
        return (self.pulse.end - self.pulse.start) * self.time_scale

    @cached_property
    def steps(self) -> int:
        """In one playing."""
        return grid.steps_for(
            self.length, self.fastest, self.steps_in_a_period, gates_in(self.pulse) == 1
        )

    @property
    def step(self) -> float:
        return self.length / self.steps

    @property
    def size(self) -> int:
        return self.system.halves * self.steps + 2 * MARGIN + 1

    @property
    def peak(self) -> float:
        """The largest Rabi frequency that a target feels."""
        largest = np.abs(self.system.weights).max() * self.pulse.peak
        return float(largest * abs(self.scale) / self._wavenumber)

    @cached_property
    def waves(self) -> Complexes:
        """Ω exp(−iϑ) of each playing at the first target, with shape (halves, nodes)."""
        phase = self.system.profile.locked_phase + math.tau * self.optical_phase
        running = grid.phasors(np.array([-self.beat]), self.step, -MARGIN, self._nodes)[:, 0]
        running *= self.scale / self._wavenumber * np.exp(1j * phase)
        if train := echoes_in(self.pulse):
            halves = (replace(train, only=half) for half in (0, 1))
            return np.array([grid.envelope(each, self.steps) * running for each in halves])
        return self._each_playing(grid.envelope(self.pulse, self.steps) * running)

    @cached_property
    def windows(self) -> Floats:
        """The weights of an integral over each playing, with shape (halves, nodes)."""
        whole = self.step * grid.envelope(FlatPulse(1, 1), self.steps).real
        if train := echoes_in(self.pulse):
            flipped = self.step * grid.envelope(train.while_flipped(), self.steps).real
            return np.array([whole - flipped, flipped])
        return self._each_playing(whole)

    @cached_property
    def depths(self) -> Floats:
        """The strength of each target times its Debye-Waller factor."""
        return self.system.strengths * self.weakening(self.etas)

    @cached_property
    def carrier(self) -> Floats:
        """Ω d cos ϑ of each target, with shape (2, nodes)."""
        return np.outer(self.depths, self.waves.real.sum(axis=0))

    @cached_property
    def carrier_angles(self) -> Floats:
        """Θ of each target less its mean under the pulse, with shape (2, nodes).

        Taking the mean as a rotation before the gate keeps the flips small within it.
        """
        if not self.system.profile.has_carrier:
            return np.zeros((2, self.size))
        return self.swing(2 * self.carrier)

    @property
    def carrier_floor(self) -> float:
        """The least error of motion that the model can resolve under this carrier."""
        rabi = np.abs(self.depths).max() * np.abs(self.waves[0, MARGIN : MARGIN + self.steps])
        swings = 2 * rabi / math.hypot(self.beat, 1 / self.length)
        widths = self.etas**2 * (2 * self.phonons + 1)
        unit = carrier_floor(widths, self.frequencies, self.beat, self.length)
        return unit * float(np.mean(swings**4)) * gates_in(self.pulse)

    def swing(self, rates: Floats) -> Floats:
        """Return their integral up to each node, less its mean under the pulse."""
        total, power = grid.running_integral(rates, self.step), np.abs(self.waves.sum(axis=0)) ** 2
        return total - (total @ power / (power.sum() or 1.0))[..., None]

    @cached_property
    def tilted_push(self) -> Floats:
        """Ω d cos ϑ sin Θ of each target. An echo turns its sign, but not that of the carrier."""
        push = np.array([1, -1])[: len(self.waves)] @ self.waves.real
        return np.outer(self.depths, push) * np.sin(self.carrier_angles)

    @cached_property
    def light(self) -> Complexes:
        """u, with which a target of weight 1 has the energy Im[u exp(iX)]: (halves, 2, nodes)."""
        profile, depths = self.system.profile, self.weakening(self.etas)[:, None]
        if profile.has_carrier:
            return (self.waves.real[:, None] * (np.cos(self.carrier_angles) * -depths)).astype(
                complex
            )
        return self.waves[:, None] * (depths * np.exp(1j * self.system.rest_phases)[:, None])

    def forces_at_rest(self, G: float) -> Floats:
        """Return dV/dX to lowest order, with shape (4, 2, nodes)."""
        system, profile = self.system, self.system.profile
        if profile.wavenumber:
            return np.einsum("hbj,hjn->bjn", system.weights, self.light.real)
        slopes = [profile.formula(system.offsets[j], profile.light(G, j))[1] for j in (0, 1)]
        return np.einsum("hbj,hn->bjn", system.weights * slopes, self.waves.real)

    def phasors(self, nodes: slice) -> Complexes:
        """Return exp(iωt) with shape (nodes, modes)."""
        stride, wanted = nodes.step or 1, range(nodes.stop)[nodes]
        # Several sums ask for the same nodes in a row.
        if wanted not in self._last_phasors:
            self._last_phasors.clear()
            first, step = (nodes.start - MARGIN) / stride, self.step * stride
            self._last_phasors[wanted] = grid.phasors(self.frequencies, step, first, len(wanted))
        return self._last_phasors[wanted]

    @cached_property
    def _last_phasors(self) -> dict[range, Complexes]:
        return {}

    def amplitudes(
        self, forces: Floats, nodes: slice, most: int = 0, etas: Floats | None = None
    ) -> Iterator[tuple[slice, Complexes]]:
        """Yield α for `forces` (any, ions, nodes) on the targets, or on the ions with `etas`.

        It comes for `most` nodes at a time, by default for as many as take little memory.
        """
        stride, forces = nodes.step or 1, np.ascontiguousarray(forces)
        most = most or max(_AMPLITUDES_AT_A_TIME // (len(forces) * self.modes.size), 1)
        etas, reached = self.etas if etas is None else etas, 0
        state = np.zeros((2 * self.modes.size, WIDTH))
        for first in range(nodes.start, nodes.stop, most * stride):
            some = slice(first, min(first + most * stride, nodes.stop), stride)
            turns = self.phasors(some)
            out = np.empty((len(forces), *turns.shape), dtype=complex)
            reached = follow_modes(
                self.response, etas, forces, reached, first, stride, turns, state, out
            )
            yield some, out

    def segments(self, forces: Floats, every_node: bool = False) -> Iterator[Segment]:
        """Yield the motion under `forces` for integrals over the gate."""
        # Only sums that compare two times need to tell the halves of a Train apart.
        for half in range(len(self.system.weights) if every_node else self.system.halves):
            start = MARGIN + half % self.system.halves * self.steps
            if every_node:
                nodes = slice(start - MARGIN, start + self.steps + MARGIN + 1)
                weights = self.windows[half]
            else:
                nodes = slice(start, start + self.steps + 1, STRIDE)
                weights = np.full(self.size, STRIDE * self.step)
                weights[[start, start + self.steps]] /= 2
            for some, amplitudes in self.amplitudes(forces, nodes):
                yield Segment(half, some, weights[some], amplitudes)

    @cached_property
    def missed(self) -> Floats:
        """What kicks at the nodes miss of each mode's response, above and below the beat."""
        return grid.missed_response(
            np.add.outer([self.beat, -self.beat], self.frequencies), self.step
        )

    @cached_property
    def response(self) -> Response:
        (above, below), angle = self.missed, self.beat * self.step
        by_slope = np.full(above.size, self.step / 24)
        if abs(angle) > 1e-3:
            by_slope = (above - below) / (4 * math.sin(angle))
        turn = self.frequencies * self.step
        return Response(self.step, np.cos(turn), np.sin(turn), (above + below) / 2, by_slope)

    @property
    def _wavenumber(self) -> float:
        return self.system.profile.wavenumber or 1.0

    @property
    def _nodes(self) -> int:
        """Of one playing."""
        return self.steps + 2 * MARGIN + 1

    def _each_playing(self, values: np.ndarray) -> np.ndarray:
        whole = np.zeros((self.system.halves, self.size), dtype=values.dtype)
        for half, row in enumerate(whole):
            row[half * self.steps :][: values.size] = values
        return whole
