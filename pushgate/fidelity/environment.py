"""The errors that the environment adds. One mechanism serves all: an operator and a spectrum."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from pushgate.dynamics.mesh import own_frequency
from pushgate.dynamics.points import AS_GIVEN, Turns, points_of
from pushgate.dynamics.status import PointFailure
from pushgate.dynamics.tracing import Drive, Stretch, follow, quadrature
from pushgate.fidelity.filtering import Filter, White
from pushgate.fidelity.operators import COUPLINGS
from pushgate.fidelity.optical_phase import Arrays, in_pieces, mean_over_phases
from pushgate.fidelity.thermal import phonon_numbers
from pushgate.model import checks
from pushgate.model.arrays import Floats, Integers, Mask
from pushgate.model.defaults import TOLERANCE
from pushgate.model.environment import (
    Environment,
    Spectra,
    density_scale,
    fixed_phonons,
    one_temperature,
    strengths,
)
from pushgate.model.gate import Gate, halves, modes
from pushgate.model.pulses import Pulse
from pushgate.model.push import depth
from pushgate.model.spectrum import Spectrum
from pushgate.model.units import Units, dimensionless_values, is_single

Sources = Mapping[str, float | Spectrum]
# The share of an error that may lie at frequencies where F is only estimated.
_UNRESOLVED = 0.01
# Means over the optical phase that agree this well are right to far better than 1%.
_PHASES_AGREE = 0.02
_TOP_STEP = 4.0


def environment_terms(
    drive: Drive, temperatures: Floats, environment: Environment | None
) -> dict[str, Floats]:
    """Return the term of each source that is given, with shape (points, temperatures).

    Each is linear in the strength of its source. The points must be ones that propagate. They
    may differ in their stretch, and a random optical phase is averaged over.
    """
    gate, points, _, pulse, *_ = drive
    sources = dict(strengths(gate, environment))
    scattering, terms = sources.pop("scattering_error", None), {}
    if sources:
        phonons = _phonons(gate, temperatures, environment)
        terms = _averaged(drive, lambda part: noise_errors(part, phonons, sources))
    if isinstance(scattering, float):
        times, weights = quadrature(_cut_at_zeros(pulse), 4 * own_frequency(pulse) + 1e-9)
        area = weights @ np.abs(pulse(times)) * np.abs(points.scale) * points.stretch
        photons = scattering * light_per_area(gate, points.G) * area
        terms["scattering_error"] = photons[:, None].repeat(temperatures.size, axis=1)
    return terms


def light_per_area(gate: Gate, G: Any) -> Any:
    """Return the radians of light shift in the whole gate, for ∫|f| = 1 in each playing."""
    return halves(gate) * sum(map(abs, gate.weights)) * np.abs(depth(gate, G))


def _cut_at_zeros(pulse: Pulse) -> Floats:
    """Return edges between which |f| is smooth, but for kinks too shallow to matter."""
    edges = pulse.breakpoints
    if min(pulse.extremes) < 0 < max(pulse.extremes):
        fine = quadrature(edges, 16 * own_frequency(pulse) + 1e-9)[0]
        values = pulse(fine)
        at = np.flatnonzero(values[:-1] * values[1:] < 0)
        zeros = fine[at] + (fine[at + 1] - fine[at]) * values[at] / (values[at] - values[at + 1])
        edges = np.union1d(edges, zeros)
    return edges


def noise_errors(drive: Drive, phonons: Floats, sources: Sources) -> dict[str, Floats]:
    """Return the error of each source for each case, with shape (cases, temperatures)."""
    spectra = {name: each for name, each in sources.items() if isinstance(each, Spectrum)}
    own = (drive.bandwidth(2) + 50 / drive.duration) / math.tau
    tops = {name: min(spectrum.frequency[-1], own) for name, spectrum in spectra.items()}
    found: Arrays = {}
    pending = list(sources)
    while pending:
        for name, gathered in _gather(drive, phonons, pending, tops).items():
            if name not in spectra:
                found[name] = sources[name] * np.stack([each.errors() for each in gathered], 1)
                continue
            errors, bounds = np.stack([each.errors(spectra[name]) for each in gathered], 2)
            if (bounds > _UNRESOLVED * errors + 1e-16).any():
                tops[name] = min(_TOP_STEP * tops[name], spectra[name].frequency[-1])
            else:
                found[name] = errors
        pending = [name for name in pending if name not in found]
    return found


def _gather(
    drive: Drive, phonons: Floats, names: list[str], tops: Mapping[str, float]
) -> dict[str, list[Any]]:
    """Return a Filter for each name that has a top frequency, else a White; one a temperature."""
    if tops:
        # The area beyond a top is a small difference, which a coarse trace would swamp.
        drive = drive._replace(tolerance=TOLERANCE)
    gate, cases = drive.gate, drive.points.G.size * len(drive.turns)
    couplings, n = {name: COUPLINGS[name] for name in names}, phonons.shape[1]
    probes = {name: coupling.probes(gate) for name, coupling in couplings.items()}
    ends = np.cumsum([len(each) for each in probes.values()])

    def gather(stretches: Iterator[Stretch]) -> dict[str, list[Any]]:
        gathered = {
            name: [
                Filter(cases, row, drive.duration, tops[name])
                if name in tops
                else White(cases, row)
                for row in phonons
            ]
            for name in names
        }
        for stretch in stretches:
            for (name, own), end in zip(probes.items(), ends, strict=True):
                rows, centres = stretch.rows[:, :, end - len(own) : end], stretch.centres[..., :n]
                operator = couplings[name].build(stretch, rows, centres @ own.T)
                for each in gathered[name]:
                    each.add(operator, stretch.times, stretch.weights)
        return gathered

    # The squares of white noise oscillate faster still, but that part of them is small.
    order = 1 + max(coupling.order for coupling in couplings.values())
    filters = (drive.bandwidth(2) + math.tau * tops[name] for name in names if name in tops)
    bandwidth = max([drive.bandwidth(order) + drive.bandwidth(0), *filters])
    with_maps = any(coupling.needs_maps for coupling in couplings.values())
    quadratic = any(couplings[name].order == 2 and name in tops for name in names)
    extra = 8 * n * n if quadratic or "trap_frequency_noise_error" in names else 8 * n
    return follow(drive, bandwidth, gather, np.vstack(list(probes.values())), with_maps, extra)


def _averaged(drive: Drive, rate: Callable[[Drive], Arrays], floor: float = 0.0) -> Arrays:
    """A value has settled once it changes little against itself, or `floor` times the largest."""
    gate, points = drive.gate, drive.points

    def piece(chosen: Integers, turns: Turns) -> Arrays:
        return rate(drive._replace(points=points.select(chosen), turns=turns))

    def work(chosen: Integers, turns: Turns) -> Arrays:
        return in_pieces(gate, points.by_stretch(chosen), turns, piece)

    def mean(samples: Arrays) -> Arrays:
        return {name: values.mean(axis=1) for name, values in samples.items()}

    def agree(coarse: Arrays, fine: Arrays) -> Mask:
        before, after = (np.hstack(list(each.values())) for each in (coarse, fine))
        allowed = _PHASES_AGREE * (after + floor * after.max(axis=1, keepdims=True)) + 1e-16
        return np.asarray(~(np.abs(after - before) > allowed).any(axis=1))

    result, counts = mean_over_phases(gate, points.G.size, work, mean, agree)
    for values in result.values():
        values[counts == 0] = np.nan
    return result


def _phonons(gate: Gate, temperatures: Floats, environment: Environment | None) -> Floats:
    return phonon_numbers(modes(gate).frequencies, temperatures, fixed_phonons(gate, environment))


def filter_function(
    gate: Gate,
    pulse: Pulse,
    source: str,
    frequency: Any,
    temperature: Any = None,
    *,
    environment: Environment | None = None,
) -> Any:
    """Return F(ν), with which a one-sided spectrum S gives the error ∫ S(ν) F(ν) dν.

    source: "amplitude", "trap_frequency", "qubit_frequency" or "field".
    frequency: ν, one or many. In a trap it is in Hz, and F suits a spectrum in the units of
        `Environment`. Without a trap it is in cycles for a time of 1/ω.
    environment: only its `phonons` count.
    """
    from pushgate.dynamics.propagation import propagate

    checks.choice("source", source, list(vars(Spectra())))
    propagate(gate, pulse, tolerance=1e-4)  # Says why, if the ions are lost.
    strengths(gate, environment)
    temperatures = np.array([one_temperature(temperature, gate, environment)])
    hertz = gate.units and Units(1.0, 1.0, 1.0, 1.0)
    given = dimensionless_values("frequency", frequency, "rate", hertz)
    second = gate.units.time_unit if gate.units else 1.0
    cycles = checks.numbers("frequency", given, checks.Range(0)) * second
    name, phonons = f"{source}_noise_error", _phonons(gate, temperatures, environment)

    def rate(drive: Drive) -> Arrays:
        top = max(cycles.max(), 1 / drive.duration)
        return {name: _gather(drive, phonons, [name], {name: top})[name][0].values(cycles)}

    # The far wings and the zeros of F need not settle to their own size.
    values = _averaged(Drive(gate, points_of(gate.G), AS_GIVEN, pulse), rate, floor=1e-9)[name][0]
    if np.isnan(values).any():
        raise PointFailure("the filter function does not converge in the optical phase")
    values *= density_scale(gate, source) * second
    return values.item() if is_single(frequency) else values
