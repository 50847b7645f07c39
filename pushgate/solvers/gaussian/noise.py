"""The errors that the environment adds. One mechanism serves all: an operator and a spectrum."""

import math
from collections import deque
from collections.abc import Callable, Container, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pushgate.budget.models import settled
from pushgate.errors import InputError
from pushgate.model import checks
from pushgate.model.arrays import Floats, Integers, Mask
from pushgate.model.defaults import MODEL, TOLERANCE
from pushgate.model.environment import Environment, Spectra, density_scale
from pushgate.model.experiment import Experiment
from pushgate.model.gate import Gate
from pushgate.model.pulses import Pulse
from pushgate.model.quantities import has_unit
from pushgate.model.spectrum import Spectrum
from pushgate.model.system import System
from pushgate.model.units import Units, dimensionless_values, is_single
from pushgate.solvers.choice import check_weak_drive
from pushgate.solvers.filtering import Filter, Sources, Tops, White, integrate
from pushgate.solvers.gaussian.mesh import own_frequency
from pushgate.solvers.gaussian.operators import COUPLINGS, probes_of
from pushgate.solvers.gaussian.third_order import gather_third_order
from pushgate.solvers.gaussian.tracing import Snapshots, Variants, follow, quadrature
from pushgate.solvers.optical_phase import NOISE_AGREES, Arrays, in_pieces, mean_over_phases
from pushgate.solvers.points import AS_GIVEN, OpticalPhases, Points, points_of
from pushgate.solvers.status import PointFailure


def environment_terms(
    experiment: Experiment, pulse: Pulse, points: Points, known: Container[str] = ()
) -> dict[str, Floats]:
    """Return the term of each source not `known`, with shape (points, temperatures).

    Each is linear in the strength of its source. The points must be ones that propagate. They
    may differ in their time scale, and a random optical phase is averaged over.
    """
    system, phonons = experiment.system, experiment.phonons
    sources = {name: each for name, each in experiment.strengths.items() if name not in known}
    scattering, terms = sources.pop("scattering_error", None), {}
    if sources:
        variants = Variants(system, points, AS_GIVEN, pulse, experiment.tolerance)
        terms = _averaged(variants, lambda part: noise_errors(part, phonons, sources))
    if isinstance(scattering, float):
        times, weights = quadrature(_cut_at_zeros(pulse), 4 * own_frequency(pulse) + 1e-9)
        area = weights @ np.abs(pulse(times)) * np.abs(points.scale) * points.time_scale
        photons = scattering * light_per_area(system, points.G) * area
        terms["scattering_error"] = photons[:, None].repeat(len(phonons), axis=1)
    return terms


def light_per_area(system: System, G: Any) -> Any:
    """Return the radians of light shift in the whole gate, for ∫|f| = 1 in each playing."""
    return np.abs(system.weights).sum() / 4 * np.abs(system.profile.depth(G))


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


def noise_errors(variants: Variants, phonons: Floats, sources: Sources) -> dict[str, Floats]:
    """Return the error of each source for each case, with shape (cases, temperatures)."""
    top = (variants.bandwidth(2) + 50 / variants.duration) / math.tau
    return integrate(sources, top, lambda tops: _gather(variants, phonons, tops, sources))


def traced_terms(
    experiment: Experiment,
    pulse: Pulse,
    points: Points,
    cycles: OpticalPhases,
    sound: Mask,
    displacements: Floats,
) -> Arrays:
    """Return the third order of the `sound` cases, and from the same trace the terms of noise.

    These are left out if there is a spectrum, which needs a trace of its own anyway.
    """
    sources = {name: each for name, each in experiment.strengths.items() if name in COUPLINGS}
    if any(isinstance(each, Spectrum) for each in sources.values()):
        sources = {}
    phonons, kept = experiment.phonons, points.select(sound[:: len(cycles)])
    terms = np.full((1 + len(sources), sound.size, len(phonons)), np.nan)
    if kept.G.size:
        variants = Variants(experiment.system, kept, cycles, pulse, experiment.tolerance)
        gathered = _gather(
            variants, phonons, dict.fromkeys(sources), sources, with_third_order=True
        )
        third_order = gathered["third_order"].errors(displacements[sound], phonons)
        terms[:, sound] = third_order, *integrate(sources, 0, lambda _: gathered).values()
    return dict(zip(["anharmonic_error", *sources], terms, strict=True))


def _gather(
    variants: Variants,
    phonons: Floats,
    tops: Tops,
    sources: Sources,
    with_third_order: bool = False,
) -> dict[str, Any]:
    """Return a Filter for each name that has a top frequency, else a White; one a temperature."""
    system, cases = variants.system, variants.points.G.size * len(variants.cycles)
    couplings, n = {name: COUPLINGS[name] for name in tops}, phonons.shape[1]
    probes = {name: probes_of(name, system, sources.get(name)) for name in tops}
    targets = system.couplings[: 2 * with_third_order]

    def empty(name: str, top: float | None) -> Filter | White:
        if not top:
            return White(cases)
        shortest = couplings[name].shortest_piece(variants.pulse) * variants.points.time_scale[0]
        return Filter(cases, variants.duration, top, shortest)

    def through(trace: Iterator[Snapshots], totals: dict[str, Any]) -> Iterator[Snapshots]:
        for snapshots in trace:
            end = len(targets)
            for name, own in probes.items():
                rows, end = snapshots.rows[:, :, end : end + len(own)], end + len(own)
                operator = couplings[name].build(snapshots, rows, own)
                for total, row in zip(totals[name], phonons, strict=True):
                    operator.add_to(total, row, snapshots)
            yield snapshots

    def gather(trace: Iterator[Snapshots]) -> dict[str, Any]:
        totals = {name: [empty(name, top) for _ in phonons] for name, top in tops.items()}
        if with_third_order:
            return totals | {"third_order": gather_third_order(system, through(trace, totals))}
        deque(through(trace, totals), maxlen=0)
        return totals

    of_modes, of_push = variants.frequencies()
    # The squares of white noise oscillate faster still, but that part of them is small.
    needs = [(1 + each.order) * of_modes + 2 * of_push for each in couplings.values()]
    needs += [3 * of_modes + of_push] * with_third_order
    if filtered := {name: top for name, top in tops.items() if top}:
        needs.append(2 * of_modes + of_push + math.tau * max(filtered.values()))
        # The area beyond a top is a small difference, which a coarse trace would swamp.
        variants = variants._replace(tolerance=TOLERANCE)
    with_maps = any(coupling.needs_maps for coupling in couplings.values())
    squared = any(couplings[name].order == 2 for name in filtered)
    extra = 8 * n * n if squared or "trap_frequency_noise_error" in tops else 8 * n * bool(tops)
    every_probe = np.concatenate([targets, *probes.values()])
    return follow(variants, max(needs), gather, every_probe, with_maps, extra)


def _averaged(variants: Variants, find: Callable[[Variants], Arrays], floor: float = 0.0) -> Arrays:
    """A value has settled once it changes little against itself, or `floor` times the largest."""
    system, points = variants.system, variants.points

    def piece(chosen: Integers, cycles: OpticalPhases) -> Arrays:
        return find(variants._replace(points=points.select(chosen), cycles=cycles))

    def work(chosen: Integers, cycles: OpticalPhases) -> Arrays:
        return in_pieces(system, points.by_timing(chosen), cycles, piece)

    def mean(samples: Arrays) -> Arrays:
        return {name: values.sum(axis=1) / values.shape[1] for name, values in samples.items()}

    def agree(coarse: Arrays, fine: Arrays) -> Mask:
        before, after = (np.hstack(list(each.values())) for each in (coarse, fine))
        allowed = NOISE_AGREES * (after + floor * after.max(axis=1, keepdims=True)) + 1e-16
        return np.asarray(~(np.abs(after - before) > allowed).any(axis=1))

    result, counts = mean_over_phases(system, points.G.size, work, mean, agree)
    for values in result.values():
        values[counts == 0] = np.nan
    return result


def filter_function(
    gate: Gate,
    pulse: Pulse,
    source: str,
    frequency: Any,
    temperature: Any = None,
    *,
    environment: Environment | None = None,
    model: str = MODEL,
) -> Any:
    """Return F(ν), with which a one-sided spectrum S gives the error ∫ S(ν) F(ν) dν.

    source: "amplitude", "trap_frequency", "qubit_frequency" or "field".
    frequency: ν, one or many. In a trap a number is in Hz, rad/s gives 2πν, and F suits a
        spectrum in the units of `Environment`. Without a trap it is in cycles for a time of 1/ω.
    environment: only its `phonons` count.
    model: as for `evaluate`.
    """
    from pushgate.solvers.gaussian.propagation import propagate

    checks.choice("source", source, list(vars(Spectra())))
    checks.instance("pulse", pulse, Pulse)
    experiment = Experiment(gate, temperature, environment, model=model)
    experiment = replace(experiment, temperatures=experiment.temperature)
    # The source counts in the choice of the model, as it would in a budget.
    state = getattr(environment, "phonons", None)
    noisy = replace(experiment, environment=Environment(phonons=state, spectra={source: 1.0}))
    if is_weak := settled(noisy, pulse).model == "weak":
        check_weak_drive(experiment, pulse)
    else:
        propagate(gate, pulse, tolerance=1e-4)  # Says why, if the ions are lost.
    given = _in_hertz(frequency, gate.units and Units(1.0, 1.0, 1.0, 1.0))
    second = gate.units.time_unit if gate.units else 1.0
    cycles = checks.numbers("frequency", given, checks.Range(0)) * second
    name, phonons = f"{source}_noise_error", experiment.phonons

    def find(variants: Variants) -> Arrays:
        top = max(cycles.max(), 1 / variants.duration)
        if is_weak:
            from pushgate.solvers.weak.noise import filters

            return {
                name: np.concatenate(
                    [
                        each.values(cycles)
                        for each in filters(experiment, pulse, variants.cycles, name, top)
                    ]
                )
            }
        return {name: _gather(variants, phonons, {name: top}, {})[name][0].values(cycles)}

    # The far wings and the zeros of F need not settle to their own size.
    variants = Variants(experiment.system, points_of(gate.G), AS_GIVEN, pulse)
    values = _averaged(variants, find, floor=1e-9)[name][0]
    if np.isnan(values).any():
        raise PointFailure("the filter function does not converge in the optical phase")
    values *= density_scale(gate, source) * second
    return values.item() if is_single(frequency) else values


def _in_hertz(frequency: Any, seconds: Units | None) -> Floats:
    if isinstance(frequency, list | tuple) and any(map(has_unit, frequency)):
        return np.concatenate([_in_hertz(each, seconds) for each in frequency])
    try:
        return dimensionless_values("frequency", frequency, "rate", seconds)
    except InputError:
        # A rate is never angular. What is no frequency either gets its message here.
        return dimensionless_values("frequency", frequency, "frequency", seconds) / math.tau
