rule correct_phase:
    """Scale a block of pulses to a phase of pi. The rule `score` rates each step."""
    output:
        "results/points/correct_phase/{family}/{job}.nc",
    log:
        "results/logs/correct_phase/{family}/{job}.log",
    params:
        record=plan.record("correct_phase"),
    shell:
        plan.command
