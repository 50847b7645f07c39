rule fit_scan:
    """Fit one measured scan, and rate the gate as it was run."""
    output:
        "results/points/fit_scan/{family}/{job}.nc",
    log:
        "results/logs/fit_scan/{family}/{job}.log",
    params:
        record=plan.record("fit_scan"),
    shell:
        plan.command
