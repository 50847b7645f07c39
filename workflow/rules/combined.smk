rule combine:
    """Modulate, correct the phase and run Krotov at one (G, tau, temperature)."""
    output:
        "results/points/combine/{family}/{job}.nc",
    log:
        "results/logs/combine/{family}/{job}.log",
    params:
        record=plan.record("combine"),
    shell:
        plan.command
