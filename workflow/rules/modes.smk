rule find_modes:
    """Find the rest positions and the normal modes of each crystal."""
    output:
        "results/points/find_modes/{family}/{job}.nc",
    log:
        "results/logs/find_modes/{family}/{job}.log",
    params:
        record=plan.record("find_modes"),
    shell:
        plan.command
