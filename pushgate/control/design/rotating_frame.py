"""The error of a slow gate as a function of its envelope z = f e^(iθ), with exact derivatives.

Target j has the energy σ_j Re[p_j z e^(iδt)] k x_j, with k x_j = Σ_m η_jm (a_m + a_m†). Loops are
linear in z and phases quadratic; those are residuals. What builds up along the way is the rest.
An operator σB, with σ a product of the qubits' signs, costs (4/5) ⟨B²⟩.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pushgate.control.design.spectra import Grid, Packet, responses
from pushgate.model.arrays import Complexes, Floats

_COST = 0.8
# An error that is too small to be worth a node of the drift, or a residual.
_NEGLIGIBLE = 1e-8
_MOST_NODES = 48


@dataclass(frozen=True, eq=False)
class SlowGate:
    """What the rotating frame needs of an experiment, for the modes that the targets move."""

    frequencies: Floats  # (modes,)
    phonons: Floats  # (modes,)
    lamb_dicke: Floats  # (2, modes)
    drives: Complexes  # (2,) p_j for z = 1, weakened by the packet's width
    common: float  # the drive that both qubit states feel, as a share of p_j
    neighbours: Complexes  # (lit neighbours, modes) their p η
    drifts: Floats  # (independent causes, modes) rms shifts of the frequencies, from shot to shot
    amplitude_noise: float  # relative rms, from shot to shot
    heating: Floats  # (modes,) quanta in a unit of time
    dephasing: Floats  # (modes,) the diffusion constant of each mode's phase
    power_cost: float  # the error for a unit of ∫|z|² dt
    is_running: bool  # the wave runs, and so bends the packet even at rest


class Errors(NamedTuple):
    """The errors of an envelope, and what their derivatives take up again."""

    loops: Complexes  # ∫ z e^(i(δ ∓ ω)t) dt, in combinations whose squares add up to the error
    phases: Floats  # the first is the gate phase, and the squares of the others are errors
    rest: float
    spectrum: Complexes
    gradient: Complexes  # the rest changes by Re Σ gradient · dz


class RotatingFrame:
    def __init__(self, gate: SlowGate, grid: Grid) -> None:
        self._gate, self._grid = gate, grid
        self.couplings = gate.drives[:, None] * gate.lamb_dicke
        self._responses = responses(grid, tuple(gate.frequencies))
        self.loop_rows = self._loop_rows()
        self.phase_forms = self._phase_forms()
        self._cross_response = gate.lamb_dicke.prod(axis=0) @ self._responses
        self._bending, self._breathing = self._packet_forms()
        self._excursion, self._overlaps, self._detuned = self._noise_kernels()

    def __call__(self, z: Complexes) -> Errors:
        spectrum = self._grid.spectrum(z)
        power = spectrum.real**2 + spectrum.imag**2
        parts = [self._along_the_way(z, spectrum, power)]
        if self._overlaps.size:
            parts.append(self._dephasing_of_the_phase(z))
        rest, gradient = sum(part[0] for part in parts), sum(part[1] for part in parts)
        return Errors(self.loop_rows @ z, self.phase_forms @ power, rest, spectrum, gradient)

    def phase_jacobian(self, errors: Errors) -> Complexes:
        """Return G, with which the phases change by Re(G @ dz)."""
        return 4 * self._grid.cells * self._grid.signal(self.phase_forms * errors.spectrum).conj()

    def loop_weights(self) -> Floats:
        """Return the error for a unit of |∫ z e^(i(δ − ω)t) dt|², for each mode."""
        strengths = (np.abs(np.vstack([self.couplings, self._gate.neighbours])) ** 2).sum(axis=0)
        return _COST / 4 * (2 * self._gate.phonons + 1) * strengths

    def _loop_rows(self) -> Complexes:
        gate, grid = self._gate, self._grid
        widths = np.linalg.norm(gate.drifts, axis=0)
        # Against the middle of the gate, a shift turns the integrand by half as much.
        nodes, weights = _nodes(widths.max() * grid.length / 2)
        shifted = gate.frequencies[:, None] + widths[:, None] * nodes
        factors = np.sqrt(self.loop_weights()[:, None] * weights)[..., None]
        rows = np.vstack([factors * grid.integrals(grid.beat + way * shifted) for way in (-1, 1)])
        # A mode's nodes are nearly alike, so a few combinations of them hold all its error.
        _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
        kept = sizes > math.sqrt(_NEGLIGIBLE) / 30 * sizes.max()
        return (sizes[..., None] * directions)[kept]

    def _phase_forms(self) -> Floats:
        gate, (first, second) = self._gate, self.couplings
        # By mode: the weights in the gate phase, and in each qubit's own phase.
        entangling = 4 * (first * second.conj()).real
        single = 4 * gate.common * (self.couplings * (first + second).conj()).real
        weights = np.vstack([entangling, single]) if gate.common else entangling[None]
        mean, scatter = entangling @ self._responses.real, []
        nominal = mean.copy()
        for shifts in gate.drifts:
            nodes, shares = _nodes(np.abs(shifts).max() * self._grid.length)
            shifted = (tuple(gate.frequencies + node * shifts) for node in nodes)
            phases = np.array([weights @ responses(self._grid, each).real for each in shifted])
            average = np.tensordot(shares, phases, 1)
            mean += average[0] - nominal
            scatter += list(np.vstack((phases - average) * np.sqrt(shares)[:, None, None]))
        scatter += list(2 * gate.amplitude_noise * weights @ self._responses.real)
        crosstalk = 4 * (self.couplings[:, None] * gate.neighbours.conj()).real
        scatter += list(np.vstack(crosstalk) @ self._responses.real)
        _, sizes, directions = np.linalg.svd(scatter, full_matrices=False)
        kept = sizes > math.sqrt(_NEGLIGIBLE) / 30 * np.linalg.norm(mean)
        return self._grid.form(np.vstack([mean, (sizes[:, None] * directions)[kept] / math.sqrt(20)]))

    def _packet_forms(self) -> tuple[Floats, Floats]:
        """Return the forms of what the wave does within the packet.

        The first acts on z. The others act on the products with the response u of one target to
        the other, which is what displaces it: on Re z ū, Im z ū and z u.
        """
        gate, grid = self._gate, self._grid
        packet = Packet(grid, gate.frequencies, gate.lamb_dicke, gate.phonons)
        own, cross = packet.correlations[:2], packet.correlations[2]
        at_rest = np.abs(gate.drives) ** 2 @ (own**3 / 6 + gate.is_running * own**2 / 2)
        bending = _COST / 2 * packet.density(at_rest, 1) + gate.power_cost
        alike, unlike = ((own**2).sum(axis=0) / 2 + way * cross**2 for way in (1, -1))
        product = gate.drives[0] * gate.drives[1].conj()
        breathing = [
            product.real**2 * packet.density(alike, 0),
            product.imag**2 * packet.density(unlike, 0),
            abs(product) ** 2 / 2 * packet.density(alike, 2),
        ]
        return grid.form(bending), grid.form(_COST * np.array(breathing))

    def _noise_kernels(self) -> tuple[Complexes | None, Floats, Complexes]:
        """Heating and dephasing cost ∫|α|² dt. Dephasing also costs ∫(Re α₁ᾱ₂)² dt."""
        gate, grid, (first, second) = self._gate, self._grid, self.couplings
        rates = 2 * gate.heating + (2 * gate.phonons + 1) * gate.dephasing
        weights = _COST / 4 * rates * (np.abs(self.couplings) ** 2).sum(axis=0)
        resonant = math.copysign(1, grid.beat) * gate.frequencies
        excursion = weights @ grid.causal(resonant) if weights.any() else None
        overlaps = _COST / 4 * gate.dephasing * (first * second.conj()).real ** 2 * grid.step
        detuned = grid.integrals(grid.beat - resonant[overlaps > 0])
        return excursion, overlaps[overlaps > 0], detuned

    def _along_the_way(
        self, z: Complexes, spectrum: Complexes, power: Floats
    ) -> tuple[float, Complexes]:
        grid, size = self._grid, spectrum.size
        u = grid.signal(self._cross_response * spectrum)
        mixed = z * u.conj()
        spectra = grid.spectrum(np.array([mixed.real, mixed.imag, z * u]))
        weighted = self._breathing * spectra
        error = self._bending @ power + np.vdot(spectra, weighted).real
        # Each pull is the derivative by the conjugate of a signal; they run back to z in turn.
        real, imaginary, on_product = size * grid.signal(weighted)
        on_mixed = real.real + 1j * imaginary.real
        on_u = on_mixed.conj() * z + on_product * z.conj()
        on_z = on_mixed * u + on_product * u.conj()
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
        loops = (self._detuned * z).cumsum(axis=1)
        sizes = loops.real**2 + loops.imag**2
        weighted = self._overlaps[:, None] * sizes
        pulls = (weighted * loops.conj())[:, ::-1].cumsum(axis=1)[:, ::-1]
        return float(np.vdot(weighted, sizes)), 4 * (pulls * self._detuned).sum(axis=0)


def _nodes(angle: float) -> tuple[Floats, Floats]:
    """Return a Gauss-Hermite rule for a drift that turns a phase by this rms angle.

    An error that vanishes at n nodes is left with about angle²ⁿ/n! between them.
    """
    count = 1
    while count < _MOST_NODES and angle ** (2 * count) > _NEGLIGIBLE * math.factorial(count):
        count += 1
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()
