# How fast can a light-shift gate be? results/figures/budget_design.png shows what limits it at each
# duration. docs/config.md lists every key.
format_version: 1

gate:
  ion: 43Ca+
  trap_frequency: 1.9243 MHz
  weights: [-1, 1]
  profile: wave
  wave: {period: 280.7 nm, beat: 2.6301 MHz, phase: random, between: pi}

environment: # assumed, and typical of a good trap
  phonons: 0.05
  heating_rate: 50 /s
  motional_coherence_time: 200 ms
  scattering: 1.5e-5

modes: {}

# Plain Gaussians, to compare.
phase_correction:
  tau: {from: 0.5 µs, to: 4 µs, points: 10, spacing: log}

design:
  duration: [1 µs, 1.2 µs, 1.4 µs, 1.6 µs, 2 µs, 3 µs]
  max_amplitude: 1.2
  optimise_beat: true
  starts: 4
