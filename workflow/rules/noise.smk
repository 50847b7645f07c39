rule average_noise:
    """Average a block of (G, tau) points over shot-to-shot noise."""
    output:
        "results/points/average_noise/{family}/{job}.nc",
    log:
        "results/logs/average_noise/{family}/{job}.log",
    params:
        record=plan.record("average_noise"),
    shell:
        plan.command
