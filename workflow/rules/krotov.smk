rule krotov:
    """Run Krotov's method at one (G, tau)."""
    output:
        "results/points/krotov/{family}/{job}.nc",
    log:
        "results/logs/krotov/{family}/{job}.log",
    params:
        record=plan.record("krotov"),
    shell:
        plan.command
