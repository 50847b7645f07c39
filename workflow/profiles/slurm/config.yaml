# Runs a study on SLURM: pushgate run --profile profiles/slurm
# Memory is in MB. Times have a unit, since versions of Snakemake differ on a bare number.
# Both leave room for the default points_per_job and for compiling the kernels once.
executor: slurm
jobs: 100
latency-wait: 60
keep-going: true

default-resources:
  mem_mb: 1000 # figures, tables and exported pulses
  runtime: 15m
  # slurm_account: my-account
  # slurm_partition: my-partition

set-resources:
  propagate: {mem_mb: 1000, runtime: 15m}
  score: {mem_mb: 1500, runtime: 15m}
  rate: {mem_mb: 2000, runtime: 60m}
  find_modes: {mem_mb: 1000, runtime: 15m}
  trace: {mem_mb: 1500, runtime: 15m}
  correct_phase: {mem_mb: 1000, runtime: 15m}
  correct_and_rate: {mem_mb: 2000, runtime: 60m}
  average_noise: {mem_mb: 1500, runtime: 60m}
  score_file: {mem_mb: 1500, runtime: 30m}
  krotov: {mem_mb: 1000, runtime: 30m}
  combine: {mem_mb: 1000, runtime: 30m}
  design: {mem_mb: 1500, runtime: 60m}
  try_neighbours: {mem_mb: 1500, runtime: 60m}
  calibrate: {mem_mb: 1500, runtime: 60m}
  fit_scan: {mem_mb: 1500, runtime: 60m}
  verify: {mem_mb: 2000, runtime: 60m}
  check_claims: {mem_mb: 1000, runtime: 15m}
  aggregate: {mem_mb: 2000, runtime: 15m} # enough for a million (G, tau) points
