rule aggregate:
    """Join the per-point files of one stage into a labelled dataset."""
    input:
        plan.inputs("aggregate"),
    output:
        "results/{job,[a-z_]+}.nc",
    log:
        "results/logs/aggregate/{job}.log",
    params:
        record=plan.record("aggregate"),
    shell:
        plan.command
