rule check_claims:
    """Check the paper's statements under one origin."""
    output:
        "results/points/check_claims/{family}/{job}.nc",
    log:
        "results/logs/check_claims/{family}/{job}.log",
    params:
        record=plan.record("check_claims"),
    shell:
        plan.command
