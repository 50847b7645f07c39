rule design:
    """Design the pulse for one (G, duration, temperature) and one kind of limit."""
    output:
        "results/points/design/{family}/{job}.nc",
    log:
        "results/logs/design/{family}/{job}.log",
    params:
        record=plan.record("design"),
    shell:
        plan.command
