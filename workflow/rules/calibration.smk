rule calibrate:
    """Tune the amplitude and the beat of one pulse, for some gates of the scan."""
    output:
        "results/points/calibrate/{family}/{job}.nc",
    log:
        "results/logs/calibrate/{family}/{job}.log",
    params:
        record=plan.record("calibrate"),
    shell:
        plan.command
