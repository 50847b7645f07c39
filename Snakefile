# The pushgate workflow. docs/architecture.md explains how a config becomes jobs.

from pushgate.study.launch import open_study

plan = open_study(workflow)


report: "workflow/report/workflow.rst"


wildcard_constraints:
    family="[0-9a-f]+",
    job="[0-9a-f]+",


rule all:
    input:
        plan.products,


include: "workflow/rules/errors.smk"
include: "workflow/rules/trajectories.smk"
include: "workflow/rules/phase_correction.smk"
include: "workflow/rules/krotov.smk"
include: "workflow/rules/combined.smk"
include: "workflow/rules/design.smk"
include: "workflow/rules/noise.smk"
include: "workflow/rules/pulses.smk"
include: "workflow/rules/verify.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/aggregation.smk"
include: "workflow/rules/presentation.smk"
