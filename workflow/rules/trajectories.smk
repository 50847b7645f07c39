rule trace:
    """Record the motion over time for a block of (G, tau) points."""
    output:
        "results/points/trace/{family}/{job}.nc",
    log:
        "results/logs/trace/{family}/{job}.log",
    params:
        record=plan.record("trace"),
    shell:
        plan.command
