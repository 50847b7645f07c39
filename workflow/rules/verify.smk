rule verify:
    """Solve the Schroedinger equation at one (G, tau, temperature)."""
    output:
        "results/points/verify/{family}/{job}.nc",
    log:
        "results/logs/verify/{family}/{job}.log",
    params:
        record=plan.record("verify"),
    shell:
        plan.command
