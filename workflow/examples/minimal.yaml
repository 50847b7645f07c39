# The smallest study: the errors of Gaussian pulses. docs/config.md lists every key.
format_version: 1

gate: {epsilon: 0.04, a_over_d: 0.001, origin: trap}

grid:
  G: {from: 1e-5, to: 3e-2, points: 200, spacing: log}
  tau: [3.5, 5.5, 7.5]
  temperature: [0.125, 1, 8]
