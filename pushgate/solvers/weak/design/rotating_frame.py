"""The error of a slow gate as a function of its envelope z = f e^(iθ), with exact derivatives.

Loops are linear in z and phases quadratic; those are residuals. What builds up along the way is the
rest. An operator σB, with σ a product of the qubits' signs, costs (4/5) ⟨B²⟩.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from pushgate.model import Complexes, Floats
from pushgate.solvers.weak.design.offsets import OffsetError
from pushgate.solvers.weak.design.slow_gate import SlowGate
from pushgate.solvers.weak.design.spectra import (
    NEGLIGIBLE,
    EnvelopeGrid,
    Packet,
    drift_nodes,
    loops,
    responses,
)
from pushgate.solvers.weak.limits import carrier_floor

_COST = 0.8
# The error for the mean square of the angle by which the carrier has tilted a qubit's axis.
_COST_OF_TILT = 1.0
# That tilt is what remains of the carrier's rotation over this many radians of the beat.
_SMOOTHING = 3.0
# Flips add as amplitudes until the branches have moved on, in about this share of the gate.
_MEMORY_OF_A_FLIP = 0.2


class EnvelopeErrors(NamedTuple):
    """The errors of an envelope, and what their derivatives take up again."""

    loops: Complexes  # ∫ z e^(i(δ ∓ ω)t) dt, in combinations whose squares add up to the error
    phases: Floats  # the first is the gate phase, and the squares of the others are errors
    rest: float
    gradient: Complexes  # the rest changes by Re Σ gradient · dz
    z: Complexes
    spectrum: Complexes
    spectrum_of_square: Complexes


class RotatingFrame:
    def __init__(self, gate: SlowGate, grid: EnvelopeGrid, pieces: int) -> None:
        """`pieces` is how often the pulse may change its course."""
        self._gate, self.grid = gate, grid
        self.couplings = gate.drives[:, None] * gate.lamb_dicke
        self.detunings = math.copysign(1, grid.beat) * gate.frequencies - grid.beat
        self.loop_frequencies = grid.beat + np.append(-gate.frequencies, gate.frequencies)
        self._responses = responses(grid, tuple(gate.frequencies))
        self.loop_rows, self.loop_shifts = self._loop_rows()
        self.phase_forms, self.carrier_rows = self._phase_forms(), self._carrier_rows(pieces)
        self._swing = np.abs(gate.drives).sum() / abs(grid.beat) if gate.carrier_flips else 0.0
        widths = gate.lamb_dicke**2 * (2 * gate.phonons + 1)
        self._floor = carrier_floor(widths, gate.frequencies, grid.beat, grid.length)
        self._double_flip = self._double_flip_form()
        self._cross_response = gate.lamb_dicke.prod(axis=0) @ self._responses
        self._bending, self._breathing = self._packet_forms()
        self._excursion, self._overlaps, self._detuned = self._noise_kernels()
        self._offset = OffsetError(gate, grid, self.detunings) if gate.qubit_offset.any() else None

    def __call__(self, z: Complexes) -> EnvelopeErrors:
        spectrum = self.grid.spectrum(z)
        power = spectrum.real**2 + spectrum.imag**2
        rest, gradient = self._along_the_way(z, spectrum, power)
        if self._overlaps.size:
            dephasing, pull = self._dephasing_of_the_phase(z)
            rest, gradient = rest + dephasing, gradient + pull
        if self._swing:
            # What the model cannot resolve is no gain, so a pulse pays for its floor.
            cost = self._floor * self._swing**4 / z.size * (z.real**2 + z.imag**2)
            rest, gradient = rest + np.vdot(z, cost * z).real, gradient + 4 * cost * z.conj()
        squared = self.grid.spectrum(z * z)
        phases = np.append(
            self.phase_forms @ power, np.vdot(squared, self._double_flip * squared).real
        )
        return EnvelopeErrors(self.loop_rows @ z, phases, rest, gradient, z, spectrum, squared)

    def felt(self, amplitude: Floats) -> Floats:
        """Return the force that is left while the carrier swings the qubits by ±2f/δ."""
        return 2 * special.j1(self._swing * amplitude) / self._swing if self._swing else amplitude

    def felt_slope(self, amplitude: Floats) -> Floats:
        return 2 * special.jvp(1, self._swing * amplitude) if self._swing else amplitude**0

    def phase_jacobian(self, errors: EnvelopeErrors) -> Complexes:
        """Return G, with which the phases change by Re(G @ dz)."""
        spectra = [
            self.phase_forms * errors.spectrum,
            self._double_flip * errors.spectrum_of_square,
        ]
        rows = 4 * self.grid.cells * self.grid.signal(np.vstack(spectra)).conj()
        rows[-1] *= 2 * errors.z
        return rows

    @property
    def forms(self) -> tuple[Floats, Floats]:
        """The weights of |ẑ|² in the gate phase, and in the errors that have that shape."""
        return self.phase_forms[0], self._bending

    def _loop_rows(self) -> tuple[Complexes, Complexes]:
        """Return the loops for each point of z, and for a shift of each one's integral."""
        gate, widths = self._gate, np.linalg.norm(self._gate.drifts, axis=0)
        table = loops(self.grid, self.loop_frequencies, np.append(-widths, widths))
        strengths = (np.abs(np.vstack([self.couplings, gate.neighbours])) ** 2).sum(axis=0)
        factors = np.tile(np.sqrt(_COST / 4 * (2 * gate.phonons + 1) * strengths), 2)[table.owners]
        owned = table.owners[:, None] == np.arange(2 * widths.size)
        return factors[:, None] * table.rows, (factors * table.shifts)[:, None] * owned

    def _phase_forms(self) -> Floats:
        gate, (first, second) = self._gate, self.couplings
        # By mode: the weights in the gate phase, and in each qubit's own phase.
        entangling = 4 * (first * second.conj()).real
        single = 4 * gate.common * (self.couplings * (first + second).conj()).real
        weights = np.vstack([entangling, single]) if gate.common else entangling[None]
        mean, scatter = entangling @ self._responses.real, []
        nominal = mean.copy()
        for shifts in gate.drifts:
            nodes, shares = drift_nodes(np.abs(shifts).max() * self.grid.length)
            shifted = (tuple(gate.frequencies + node * shifts) for node in nodes)
            phases = np.array([weights @ responses(self.grid, each).real for each in shifted])
            average = np.tensordot(shares, phases, 1)
            mean += average[0] - nominal
            scatter += list(np.vstack((phases - average) * np.sqrt(shares)[:, None, None]))
        scatter += list(2 * gate.amplitude_noise * weights @ self._responses.real)
        crosstalk = 4 * (self.couplings[:, None] * gate.neighbours.conj()).real
        scatter += list(crosstalk.reshape(-1, gate.frequencies.size) @ self._responses.real)
        _, sizes, directions = np.linalg.svd(scatter, full_matrices=False)
        kept = sizes > math.sqrt(NEGLIGIBLE) / 30 * np.linalg.norm(mean)
        # A force that a mode follows lowers the energy, and so the phase.
        scattered = (sizes[:, None] * directions)[kept] / math.sqrt(20)
        return self.grid.form(np.vstack([-mean, scattered]))

    def _double_flip_form(self) -> Floats:
        """The force at 2δ that flips a branch entangles too, about another axis than the gate."""
        gate, grid = self._gate, self.grid
        if not gate.carrier_flips:
            return np.zeros(2 * grid.cells)
        response = responses(replace(grid, beat=2 * grid.beat), tuple(gate.frequencies)).real
        strength = abs(gate.drives.prod() / grid.beat) ** 2
        return grid.form(math.sqrt(_COST) * strength * gate.lamb_dicke.prod(axis=0) @ response)

    def _carrier_rows(self, pieces: int) -> Complexes:
        """Return the rows whose real parts are the last angle of the qubits, and the tilts."""
        gate, grid = self._gate, self.grid
        if not grid.resolves_beat:
            return np.zeros((0, grid.cells), complex)
        rows = math.sqrt(_COST) * grid.integrals(np.array([grid.beat]))
        if gate.carrier_flips:
            # Each step of z leaves an offset in the angle.
            edges, middles = np.arange(grid.cells + 1) * grid.step, (np.arange(pieces) + 0.5)
            passed = (middles[:, None] * grid.length / pieces - edges) * abs(grid.beat)
            offsets = 2 * special.ndtr(passed / _SMOOTHING) * np.exp(1j * grid.beat * edges)
            tilts = np.diff(offsets) / (1j * grid.beat)
            rows = np.vstack([rows, math.sqrt(_COST_OF_TILT / pieces) * tilts])
        return (gate.carriers[:, None, None] * rows).reshape(-1, grid.cells)

    def _packet_forms(self) -> tuple[Floats, Floats]:
        """Return the forms of what the wave does within the packet.

        The first acts on z. The others act on the products with the response u of one target to
        the other, which is what displaces it: on Re z ū, Im z ū and z u. The last acts on z²: the
        swinging carrier turns the force into one at 2δ that flips a branch.

        Motion across a focus changes the wave's depth as the packet's own width does. It also
        gives the carrier sidebands, which no total holds, but which a pulse should avoid.
        """
        gate, grid = self._gate, self.grid
        packet = Packet(grid, gate.frequencies, gate.lamb_dicke, gate.phonons)
        own = packet.correlations[:2]
        depths, at_rest = (
            packet.correlations**2 / 2,
            own**3 / 6 + (not gate.carrier_flips) * own**2 / 2,
        )
        if gate.wandering:
            flicker = gate.wandering.covariances(packet.lags[1], packet.lags.size)
            depths, at_rest = depths + flicker, at_rest + flicker[:2] * (own + 1)
        bending = (
            _COST / 2 * packet.density(np.abs(gate.drives) ** 2 @ at_rest, 1) + gate.power_cost
        )
        alike, unlike = (depths[0] + depths[1] + way * depths[2] for way in (2, -2))
        product = gate.drives[0] * gate.drives[1].conj()
        memory = np.exp(-((packet.lags / (_MEMORY_OF_A_FLIP * grid.length)) ** 2))
        flipping = np.abs(gate.drives) ** 4 @ own * memory
        breathing = [
            product.real**2 * packet.density(alike, 0),
            product.imag**2 * packet.density(unlike, 0),
            abs(product) ** 2 / 2 * packet.density(alike, 2),
            packet.density(flipping, 2) / (2 * grid.beat**2 if gate.carrier_flips else math.inf),
        ]
        return grid.form(bending), grid.form(_COST * np.array(breathing))

    def _noise_kernels(self) -> tuple[Complexes | None, Floats, Complexes]:
        """Heating and dephasing cost ∫|α|² dt. Dephasing also costs ∫(Re α₁ᾱ₂)² dt."""
        gate, grid, (first, second) = self._gate, self.grid, self.couplings
        rates = 2 * gate.heating + (2 * gate.phonons + 1) * gate.dephasing
        weights = _COST / 4 * rates * (np.abs(self.couplings) ** 2).sum(axis=0)
        excursion = weights @ grid.causal(grid.beat + self.detunings) if weights.any() else None
        overlaps = _COST / 4 * gate.dephasing * (first * second.conj()).real ** 2 * grid.step
        detuned = grid.integrals(-self.detunings[overlaps > 0])
        return excursion, overlaps[overlaps > 0], detuned

    def _along_the_way(
        self, z: Complexes, spectrum: Complexes, power: Floats
    ) -> tuple[float, Complexes]:
        grid, size = self.grid, spectrum.size
        u = grid.signal(self._cross_response * spectrum)
        mixed = z * u.conj()
        spectra = grid.spectrum(np.array([mixed.real, mixed.imag, z * u, z * z]))
        weighted = self._breathing * spectra
        error = self._bending @ power + np.vdot(spectra, weighted).real
        # Each pull is the derivative by the conjugate of a signal; they run back to z in turn.
        real, imaginary, on_product, on_square = size * grid.signal(weighted)
        on_mixed = real.real + 1j * imaginary.real
        offset_error, on_z, on_work = self._offset(z, mixed.real) if self._offset else (0, 0, 0)
        error, on_mixed = error + offset_error, on_mixed + on_work
        on_u = on_mixed.conj() * z + on_product * z.conj()
        on_z = on_z + on_mixed * u + on_product * u.conj() + 2 * on_square * z.conj()
        on_spectrum = size * self._bending * spectrum
        on_spectrum += self._cross_response.conj() * grid.spectrum(on_u)
        if self._excursion is not None:
            remaining = (grid.length - grid.times) * grid.step
            moved = remaining * grid.signal(self._excursion * spectrum)
            error += 2 * np.vdot(z, moved).real
            on_z += moved
            on_spectrum += self._excursion.conj() * grid.spectrum(remaining * z)
        return float(error), 2 * (on_z + grid.signal(on_spectrum)).conj()

    def _dephasing_of_the_phase(self, z: Complexes) -> tuple[float, Complexes]:
        paths = (self._detuned * z).cumsum(axis=1)
        sizes = paths.real**2 + paths.imag**2
        weighted = self._overlaps[:, None] * sizes
        pulls = (weighted * paths.conj())[:, ::-1].cumsum(axis=1)[:, ::-1]
        return float(np.vdot(weighted, sizes)), 4 * (pulls * self._detuned).sum(axis=0)
