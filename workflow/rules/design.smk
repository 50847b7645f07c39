rule design:
    """Design for one (G, duration, temperature) and one kind of limit; if quick, for several gates."""
    output:
        "results/points/design/{family}/{job}.nc",
    log:
        "results/logs/design/{family}/{job}.log",
    params:
        record=plan.record("design"),
    shell:
        plan.command
