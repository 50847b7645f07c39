# The pushgate workflow. docs/architecture.md explains how a config becomes jobs.

from pathlib import Path

from pushgate.study.launch import open_study

plan = open_study(workflow)


report: "workflow/report/workflow.rst"


wildcard_constraints:
    family="[0-9a-f]+",
    job="[0-9a-f]+",


onstart:
    plan.start()


rule all:
    input:
        plan.products,


for rules in sorted(Path(workflow.basedir, "workflow/rules").glob("*.smk")):

    include: rules
