"""From a checked study to its jobs. Each job gets only the settings that it depends on."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from typing import Any

from pushgate.errors import InputError
from pushgate.figures.catalogue import EXPORTED_STAGES, GROUPS
from pushgate.formats import parameters
from pushgate.model.gate import ORIGINS
from pushgate.model.pulses import SampledPulse
from pushgate.study.blocks import cover, size_of
from pushgate.study.config.schema import Figures
from pushgate.study.config.study import Axes, Study
from pushgate.study.jobs import PULSES, RESULTS, Job, identity_of
from pushgate.study.limits import MAX_JOBS
from pushgate.versions import PACKAGE_VERSION

# A point of these stages costs about this many plain propagations, so their jobs take fewer.
_PHASE_CORRECTION_COST, _NOISE_COST = 10, 50
# Bounds the memory of a scoring job.
_RESULTS_PER_JOB = 2_000_000


def plan_jobs(study: Study) -> list[Job]:
    jobs = [job for stage in study.axes for job in _STAGES[stage](study, stage)]
    results = {job.settings["result"]: job for job in jobs if job.products}
    return [*jobs, *_presentation(study, results)]


def _physics(study: Study) -> dict[str, Any]:
    return {"gate": parameters.of_gate(study.gate), "tolerance": study.config.tolerance}


def _aggregate(
    study: Study, result: str, axes: Axes, parts: list[Job], settings: dict[str, Any], **shown: Any
) -> Job:
    """Return the job that joins `parts`. Its identity does not depend on how they were split."""
    described = _physics(study)["gate"] | parameters.of_trap(study.trap)
    described |= {"tolerance": study.config.tolerance, **shown}
    summary: dict[str, Any] = {
        "result": result,
        "parameters": described,
        "parts": identity_of(settings),
    }
    if offsets := study.offsets.get(result if result in study.axes else "grid"):
        summary["offsets"] = offsets
    inputs = [part.outputs[0] for part in parts]
    return Job("aggregate", axes, summary, inputs, [(RESULTS / f"{result}.nc").as_posix()])


def _blocks(study: Study, step: str, axes: Axes, settings: dict[str, Any], cost: int) -> list[Job]:
    whole = Job(step, {"G": axes["G"], "tau": axes["tau"]}, settings)
    return cover(whole, math.ceil(study.config.points_per_job / cost))


def _scores(study: Study, blocks: list[Job], temperatures: list[float]) -> list[Job]:
    jobs = []
    for block in blocks:
        settings = _physics(study) | {"of": block.family.as_posix()}
        most = max(_RESULTS_PER_JOB // size_of(block), 1)
        for first in range(0, len(temperatures), most):
            axes = block.axes | {"temperature": temperatures[first : first + most]}
            jobs.append(Job("score", axes, settings, block.outputs))
    return jobs


def _one_for_each(
    stage: str, axes: Axes, settings: dict[str, Any], step: str | None = None
) -> list[Job]:
    if (count := math.prod(map(len, axes.values()))) > MAX_JOBS:
        raise InputError(
            f"config, at {stage}: its {count:,} points take a job each, and the limit is "
            f"{MAX_JOBS:,}. Give this section shorter axes of its own"
        )
    return [
        Job(step or stage, {name: [each] for name, each in zip(axes, point, strict=True)}, settings)
        for point in itertools.product(*axes.values())
    ]


def _samples(pulse: SampledPulse | None) -> dict[str, Any] | None:
    """Put a pulse into the job itself, so that an edited file makes a new job."""
    if pulse is None:
        return None
    return {
        "time": pulse.time.tolist(),
        "amplitude": pulse.amplitude.tolist(),
        "interpolation": pulse.interpolation,
    }


def _grid(study: Study, stage: str) -> list[Job]:
    axes, settings = study.axes[stage], _physics(study)
    blocks = _blocks(study, "propagate", axes, settings, 1)
    scores = _scores(study, blocks, axes["temperature"])
    plane = {"G": axes["G"], "tau": axes["tau"]}
    evolution = _aggregate(study, "evolution", plane, blocks, settings)
    return [*blocks, *scores, evolution, _aggregate(study, "errors", axes, scores, settings)]


def _phase_correction(study: Study, stage: str) -> list[Job]:
    axes, settings = study.axes[stage], _physics(study)
    blocks = _blocks(study, "correct_phase", axes, settings, _PHASE_CORRECTION_COST)
    scores = _scores(study, blocks, axes["temperature"])
    return [*blocks, *scores, _aggregate(study, stage, axes, scores, settings)]


def _noise(study: Study, stage: str) -> list[Job]:
    assert study.config.noise is not None
    axes, noise = study.axes[stage], study.config.noise.build()
    settings = _physics(study) | {"noise": asdict(noise), "temperature": axes["temperature"]}
    blocks = _blocks(study, "average_noise", axes, settings, _NOISE_COST)
    return [*blocks, _aggregate(study, stage, axes, blocks, settings, **parameters.of_noise(noise))]


def _trajectories(study: Study, stage: str) -> list[Job]:
    axes, settings = study.axes[stage], _physics(study)
    if (count := len(axes["G"]) * len(axes["tau"])) > MAX_JOBS:
        raise InputError(
            f"config, at {stage}: it has {count:,} points, and the limit is {MAX_JOBS:,}. "
            "Give this section shorter axes of its own"
        )
    blocks = _blocks(study, "trace", axes, settings, _NOISE_COST)
    return [*blocks, _aggregate(study, stage, axes, blocks, settings)]


def _krotov(study: Study, stage: str) -> list[Job]:
    section, axes = study.config.krotov, study.axes[stage]
    assert section is not None
    options = section.model_dump(include={"iterations", "step", "max_amplitude", "non_negative"})
    settings = _physics(study) | options | {"start": _samples(section.start)}
    plane = {name: values for name, values in axes.items() if name != "temperature"}
    runs = _one_for_each(stage, plane, settings)
    # Krotov's objective knows no temperature, so a new one only scores the histories again.
    return [*runs, _aggregate(study, stage, axes, runs, settings, **options)]


def _combined(study: Study, stage: str) -> list[Job]:
    assert study.config.combined is not None
    options = {"iterations": study.config.combined.iterations}
    settings = _physics(study) | options
    runs = _one_for_each(stage, study.axes[stage], settings, "combine")
    return [*runs, _aggregate(study, stage, study.axes[stage], runs, settings, **options)]


def _design(study: Study, stage: str) -> list[Job]:
    section = study.config.design
    assert section is not None
    echo = list(section.echo or [study.gate.echo])
    axes = study.axes[stage] | {"non_negative": list(section.non_negative), "echo": echo}
    options = section.model_dump(include={"max_amplitude", "max_slew", "splines", "starts", "seed"})
    noise = section.noise.build() if section.noise else None
    settings = _physics(study) | options
    settings |= {"noise": noise and asdict(noise), "start": _samples(section.start)}
    settings["gate"].pop("echo")
    runs = _one_for_each(stage, axes, settings)
    shown = options | parameters.of_noise(noise) | {"target": section.target, "echo": None}
    return [*runs, _aggregate(study, stage, axes, runs, settings, **shown)]


def _pulses(study: Study, stage: str) -> list[Job]:
    assert study.config.pulses is not None
    files, axes = study.config.pulses.files, study.axes[stage]
    runs = [
        Job("score_file", {"pulse": [name], **axes}, _physics(study) | {"pulse": _samples(pulse)})
        for name, pulse in files.items()
    ]
    settings = {run.axes["pulse"][0]: run.identity for run in runs}
    return [*runs, _aggregate(study, stage, {"pulse": list(files), **axes}, runs, settings)]


def _verify(study: Study, stage: str) -> list[Job]:
    assert study.config.verify is not None
    options = {"correct_phase": study.config.verify.correct_phase}
    settings = _physics(study) | options
    runs = _one_for_each(stage, study.axes[stage], settings)
    return [*runs, _aggregate(study, stage, study.axes[stage], runs, settings, **options)]


def _claims(study: Study, stage: str) -> list[Job]:
    """The paper's statements are about the paper's gate, whatever the study's own is."""
    axes, settings = {"origin": sorted(ORIGINS)}, {"tolerance": study.config.tolerance}
    runs = _one_for_each(stage, axes, settings, "check_claims")
    joined = _aggregate(study, stage, axes, runs, settings)
    return [*runs, replace(joined, settings=joined.settings | {"parameters": settings})]


_STAGES: dict[str, Callable[[Study, str], list[Job]]] = {
    "grid": _grid,
    "trajectories": _trajectories,
    "phase_correction": _phase_correction,
    "krotov": _krotov,
    "combined": _combined,
    "design": _design,
    "noise": _noise,
    "pulses": _pulses,
    "verify": _verify,
    "claims": _claims,
}


def _presentation(study: Study, results: dict[str, Job]) -> Iterator[Job]:
    """Yield the jobs that read aggregates alone: figures, tables and pulse files."""

    def made_from(step: str, names: list[str], settings: dict[str, Any], paths: list[str]) -> Job:
        sources = {name: results[name].identity for name in names}
        settings = settings | {"sources": sources, "version": PACKAGE_VERSION}
        return Job(step, {}, settings, [results[name].outputs[0] for name in names], paths)

    style = study.config.figures or Figures()
    for name, group in GROUPS.items():
        if group.result in results:
            products = group.products_for(results[group.result].axes)
            paths = [
                (RESULTS / p).as_posix() for each in products for p in each.paths(style.formats)
            ]
            sources = [each for each in (group.result, *group.also_reads) if each in results]
            settings = {"group": name, "formats": list(style.formats), "dpi": style.dpi}
            yield made_from("present", sources, settings, paths)
    if exported := [name for name in EXPORTED_STAGES if name in results]:
        yield made_from("export_pulses", exported, {}, [PULSES.as_posix()])
