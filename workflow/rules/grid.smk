rule propagate:
    """Evolve a block of (G, tau) points. Temperature does not enter."""
    output:
        "results/points/propagate/{family}/{job}.nc",
    log:
        "results/logs/propagate/{family}/{job}.log",
    params:
        record=plan.record("propagate"),
    shell:
        plan.command


rule score:
    """Turn a block of evolutions into errors at each temperature."""
    input:
        plan.inputs("score"),
    output:
        "results/points/score/{family}/{job}.nc",
    log:
        "results/logs/score/{family}/{job}.log",
    params:
        record=plan.record("score"),
    shell:
        plan.command


rule rate:
    """Propagate and evaluate a block at once, for a beam, a wave or an environment."""
    output:
        "results/points/rate/{family}/{job}.nc",
    log:
        "results/logs/rate/{family}/{job}.log",
    params:
        record=plan.record("rate"),
    shell:
        plan.command
