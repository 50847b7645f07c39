rule score_file:
    """Evaluate one of the user's pulse files over G and temperature."""
    output:
        "results/points/score_file/{family}/{job}.nc",
    log:
        "results/logs/score_file/{family}/{job}.log",
    params:
        record=plan.record("score_file"),
    shell:
        plan.command
