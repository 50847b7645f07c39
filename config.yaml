# The study of Poulsen et al. (2010), and one pulse that beats it.
# `gate` and `grid` alone are a whole study. Each further section turns on a stage, and takes from
# `grid` the axes that it does not give itself. docs/config.md lists every key.
format_version: 1

gate: {epsilon: 0.04, a_over_d: 0.001, origin: trap}

grid:
  G: {from: 1e-5, to: 3e-2, points: 2000, spacing: log} # enough to resolve the sloshing minima
  tau: [3.5, 5.5, 7.5]
  temperature: [0.125, 1, 8]

trajectories:
  G: [0, 0.001, 0.002, 0.003, 0.004]
  tau: 5.5

phase_correction:
  G: {from: 1e-5, to: 2e-2, points: 400, spacing: log}
  tau: 7.5

krotov:
  G: [0, 2e-5, 2e-3] # the paper's caption says 2e-5 and its text 2e-3
  temperature: 1

combined:
  G: 2e-3
  tau: [5.5, 7.5]
  temperature: 1

design:
  G: 2e-3
  temperature: 1
  duration: 30
  max_amplitude: 12

claims: {}
