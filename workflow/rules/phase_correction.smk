rule correct_phase:
    """Scale a block of pulses to a phase of pi. The rule `score` evaluates each step."""
    output:
        "results/points/correct_phase/{family}/{job}.nc",
    log:
        "results/logs/correct_phase/{family}/{job}.log",
    params:
        record=plan.record("correct_phase"),
    shell:
        plan.command


rule correct_and_rate:
    """The same with the errors included, where the evolution does not tell all."""
    output:
        "results/points/correct_and_rate/{family}/{job}.nc",
    log:
        "results/logs/correct_and_rate/{family}/{job}.log",
    params:
        record=plan.record("correct_and_rate"),
    shell:
        plan.command
