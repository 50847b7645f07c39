"""The errors that noise adds in the Gaussian model, from a trace of the motion."""

import math
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pushgate.defaults import TOLERANCE
from pushgate.model import OPERATORS, Experiment, Floats, Mask, Pulse, Spectrum
from pushgate.model.operators import Confinement, PhononNumbers, probes_of
from pushgate.solvers.filtering import Filter, Sources, Tops, White, integrate, terms_of
from pushgate.solvers.gaussian.expansion import AlongTrace
from pushgate.solvers.gaussian.third_order import gather_third_order
from pushgate.solvers.gaussian.tracing import Snapshots, Variants, follow
from pushgate.solvers.optical_phase import Arrays
from pushgate.solvers.points import OpticalPhases, Points


def noise_errors(variants: Variants, phonons: Floats, sources: Sources) -> Arrays:
    """Return each source's error with shape (cases, temperatures), and its Gram matrix."""
    top = (variants.bandwidth(2) + 50 / variants.duration) / math.tau
    return terms_of(integrate(sources, top, partial(gather_noise, variants, phonons, sources)))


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
    sources = {name: each for name, each in experiment.strengths.items() if name in OPERATORS}
    if any(isinstance(each, Spectrum) for each in sources.values()):
        sources = {}
    phonons, kept = experiment.phonons, points.select(sound[:: len(cycles)])
    grams = np.full((1 + len(sources), sound.size, len(phonons), 3, 3), np.nan)
    if kept.G.size:
        variants = Variants(experiment.system, kept, cycles, pulse, experiment.tolerance)
        gathered = gather_noise(
            variants, phonons, sources, dict.fromkeys(sources), with_third_order=True
        )
        third_order = gathered["third_order"].grams(displacements[sound], phonons)
        grams[:, sound] = third_order, *integrate(sources, 0, lambda _: gathered).values()
    terms = terms_of(dict(zip(["anharmonic_error", *sources], grams, strict=True)))
    # The third order alone may be negative.
    return terms | {"anharmonic_error": np.einsum("...aa->...", grams[0])}


def gather_noise(
    variants: Variants,
    phonons: Floats,
    sources: Sources,
    tops: Tops,
    with_third_order: bool = False,
) -> dict[str, Any]:
    """Return a Filter for each name that has a top frequency, else a White; one a temperature."""
    system = variants.system
    operators, n = {name: OPERATORS[name] for name in tops}, phonons.shape[1]
    probes = {name: probes_of(operators[name], system, sources.get(name)) for name in tops}
    targets = system.couplings[: 2 * with_third_order]

    def empty(name: str, top: float | None) -> Filter | White:
        if not top:
            return White()
        shortest = operators[name].shortest_piece(variants.pulse) * variants.points.time_scale[0]
        return Filter(variants.duration, top, shortest)

    def through(trace: Iterator[Snapshots], totals: dict[str, Any]) -> Iterator[Snapshots]:
        for snapshots in trace:
            end = len(targets)
            for name, own in probes.items():
                rows, end = snapshots.rows[:, :, end : end + len(own)], end + len(own)
                expansion = operators[name].along(AlongTrace(snapshots, rows, own))
                for total, row in zip(totals[name], phonons, strict=True):
                    expansion.add_to(total, row, snapshots)
            yield snapshots

    def gather(trace: Iterator[Snapshots]) -> dict[str, Any]:
        totals = {name: [empty(name, top) for _ in phonons] for name, top in tops.items()}
        if with_third_order:
            return totals | {"third_order": gather_third_order(system, through(trace, totals))}
        deque(through(trace, totals), maxlen=0)
        return totals

    of_modes, of_push = variants.frequencies()
    # The squares of white noise oscillate faster still, but that part of them is small.
    needs = [(1 + each.order) * of_modes + 2 * of_push for each in operators.values()]
    needs += [3 * of_modes + of_push] * with_third_order
    if filtered := {name: top for name, top in tops.items() if top}:
        needs.append(2 * of_modes + of_push + math.tau * max(filtered.values()))
        # The area beyond a top is a small difference, which a coarse trace would swamp.
        variants = variants._replace(tolerance=TOLERANCE)
    with_maps = any(isinstance(each, PhononNumbers) for each in operators.values())
    squared = any(operators[name].order == 2 for name in filtered)
    squared |= any(isinstance(each, Confinement) for each in operators.values())
    extra = 8 * n * n if squared else 8 * n * bool(tops)
    every_probe = np.concatenate([targets, *probes.values()])
    return follow(variants, max(needs), gather, every_probe, with_maps, extra)
