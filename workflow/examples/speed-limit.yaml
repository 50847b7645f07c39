# The paper's two open questions: how fast can the gate be, and what does echo add to optimal
# control? The 36 designs take a few minutes on two cores.
format_version: 1

gate: {epsilon: 0.04, a_over_d: 0.001, origin: trap}

grid:
  G: 2e-3
  tau: {from: 2, to: 10, points: 161}
  temperature: 1

combined:
  tau: 7.5

design:
  duration: [5, 7.5, 10, 15, 20, 30, 40, 50, 60]
  max_amplitude: 12
  non_negative: [false, true]
  echo: [false, true]
