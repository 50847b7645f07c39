# Runs a study on SLURM: pushgate run --profile profiles/slurm
# Memory is in MB and time in minutes. Both leave room for the default points_per_job and for
# compiling the kernels once.
executor: slurm
jobs: 100
latency-wait: 60
keep-going: true

default-resources:
  mem_mb: 1000 # figures, tables and exported pulses
  runtime: 15
  # slurm_account: my-account
  # slurm_partition: my-partition

set-resources:
  propagate: {mem_mb: 1000, runtime: 15}
  score: {mem_mb: 1500, runtime: 15}
  trace: {mem_mb: 1500, runtime: 15}
  correct_phase: {mem_mb: 1000, runtime: 15}
  average_noise: {mem_mb: 1500, runtime: 60}
  score_file: {mem_mb: 1500, runtime: 30}
  krotov: {mem_mb: 1000, runtime: 30}
  combine: {mem_mb: 1000, runtime: 30}
  design: {mem_mb: 1500, runtime: 60}
  verify: {mem_mb: 2000, runtime: 60}
  check_claims: {mem_mb: 1000, runtime: 15}
  aggregate: {mem_mb: 2000, runtime: 15} # enough for a million (G, tau) points
