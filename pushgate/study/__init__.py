"""Studies on disk: config, job plan, job steps, files and aggregation."""
