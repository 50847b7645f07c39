"""The paper's quantitative statements, under both readings of `origin`."""

from typing import Any

from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import Variables
from pushgate.model.gate import ORIGINS
from pushgate.stages.common import Job, Planner, Stage, Task, at_point
from pushgate.stages.common.blocks import singles
from pushgate.stages.common.fields import Section
from pushgate.stages.common.jobs import RESULTS


def _plan(stage: Planner) -> list[Job]:
    """The paper's statements are about the paper's gate, whatever the study's own is."""
    axes, settings = {"origin": sorted(ORIGINS)}, {"tolerance": stage.tolerance}
    runs = singles(Job("check_claims", axes, settings))
    parts, paths = [run.identity for run in runs], [(RESULTS / "claims.nc").as_posix()]
    summary = {"result": stage.name, "parameters": settings, "parts": parts}
    return [*runs, Job("aggregate", axes, summary, [run.outputs[0] for run in runs], paths)]


def check_claims(task: Task) -> Variables:
    from pushgate.paper.claims import CLAIMS, Paper

    paper = Paper(task.point("origin"), task["tolerance"])
    found, agrees = zip(*(check(paper) for check in CLAIMS.values()), strict=True)
    by_claim = {"claim": list(CLAIMS), "found": found, "agrees": agrees}
    return at_point(task.axes, {name: (("claim",), values) for name, values in by_claim.items()})


def _describe(findings: Any) -> str:
    counts = findings["agrees"].sum("claim").to_series()
    by_origin = " and ".join(f"{count} with origin {origin}" for origin, count in counts.items())
    return f"of the paper's {findings.sizes['claim']} statements, {by_origin} hold"


STAGE = Stage(
    describe=_describe,
    section=Section,
    plan=_plan,
    steps={"check_claims": check_claims},
    meanings={
        "origin": ("what d and the push refer to", "1"),
        "claim": ("what the paper says", "1"),
        "found": ("what this run found", "1"),
        "agrees": ("the finding agrees with the paper", "1"),
    },
    groups=[group("claims", Product("claims", "tables:claims"))],
)
