"""What the ions meet in one shot, as plain numbers, and how that differs from shot to shot."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from pushgate.model import OPERATORS, Experiment, Floats, Noise, System
from pushgate.model.operators import probes_of

# The terms of a budget that this model holds by itself.
HELD = (
    *("motion", "noise_error", "anharmonic_error", "carrier_error", "offset_error"),
    *("heating_error", "motional_dephasing_error", "qubit_dephasing_error"),
)
_QUADRATURE_ERROR, MOST_NODES = 5e-4, 24
_hermite_rule = cache(np.polynomial.hermite_e.hermegauss)


@dataclass(frozen=True, eq=False)
class Conditions:
    """The arrays by mode have only those that the wave drives.

    rabi: Ω for f = 1.
    heating: in quanta a unit of time. The two dephasings are inverse coherence times.
    """

    system: System
    rabi: float
    frequencies: Floats
    etas: Floats  # (2, modes)
    phonons: Floats
    heating: Floats
    dephasing: float
    qubit_dephasing: float
    offsets: Floats  # (2,)
    optical_phase: float

    @cached_property
    def weakening(self) -> Floats:
        """The Debye-Waller factor of each target."""
        return np.exp(-(self.etas**2) @ (self.phonons + 0.5))

    def rabi_variance(self, main: int | None) -> float:
        """Return the relative variance that the phonons of all other modes give that factor."""
        each = (self.etas**2).mean(axis=0) ** 2 * self.phonons * (self.phonons + 1)
        return float(each.sum() - (0 if main is None else each[main]))


class Fluctuations(NamedTuple):
    """One number for each way in which shots differ: an rms, a count of nodes, or a node."""

    rabi: float
    modes: float
    qubits: float
    optical_phase: float


def conditions_of(experiment: Experiment, scale: float) -> Conditions:
    system, strengths = experiment.system, experiment.strengths
    driven, k = system.is_driven, system.profile.wavenumber
    field = strengths.get("heating_error", 0.0)
    probes = probes_of(OPERATORS["heating_error"], system, field)
    heating = (probes**2).sum(axis=0) / 2 * (1.0 if np.ndim(field) else field)
    return Conditions(
        system=system,
        rabi=scale / k,
        frequencies=system.driven_frequencies,
        etas=system.couplings[:, driven] * (k / math.sqrt(2)),
        phonons=experiment.phonons[0, driven],
        heating=heating[driven],
        dephasing=strengths.get("motional_dephasing_error", 0.0) / 2,
        qubit_dephasing=strengths.get("qubit_dephasing_error", 0.0) / 2,
        offsets=np.array(system.qubit_offset),
        optical_phase=system.profile.locked_phase,
    )


def widths_of(experiment: Experiment, mean: Conditions, main: int | None) -> Fluctuations:
    """A change of the trap's frequency counts as one of all modes by that share of the beat."""
    noise, gate, profile = experiment.noise or Noise(), experiment.gate, mean.system.profile
    return Fluctuations(
        math.sqrt(noise.amplitude**2 + max(mean.rabi_variance(main), 0)),
        math.hypot(noise.angular("mode_frequency", gate), noise.trap_frequency * profile.beat),
        noise.angular("qubit_frequency", gate),
        float(profile.random_phase),
    )


def nodes_for(spread: float) -> int:
    """Return how many Gauss-Hermite nodes average the cosine of a phase with this rms."""
    error = 1.0
    for count in range(1, MOST_NODES):
        if (error := error * spread**2 / (4 * count - 2)) < _QUADRATURE_ERROR:
            return count
    return MOST_NODES


def product_rule(nodes: Fluctuations) -> tuple[Floats, list[Fluctuations]]:
    """Return each shot's relative weight, and its deviations in widths or in cycles of light."""
    cycles = np.arange(nodes.optical_phase) / nodes.optical_phase
    places, weights = zip(*map(_hermite_rule, nodes[:3]), (cycles, 1 + 0 * cycles), strict=True)
    products = np.prod([*itertools.product(*weights)], axis=1)
    return products, [*map(Fluctuations._make, itertools.product(*places))]


def shot_at(mean: Conditions, widths: Fluctuations, deviations: Fluctuations) -> Conditions:
    return replace(
        mean,
        rabi=mean.rabi * (1 + deviations.rabi * widths.rabi),
        frequencies=mean.frequencies + deviations.modes * widths.modes,
        offsets=mean.offsets + deviations.qubits * widths.qubits,
        optical_phase=mean.optical_phase + math.tau * deviations.optical_phase,
    )
