# The study that wrote the files in this folder. They stand for what users have stored, so they are
# never written again.
format_version: 1
gate: {ion: 40Ca+, trap_frequency: 5 MHz, distance: 7 µm, origin: trap, echo: false}
grid: {G: [0, {from: 1e-3, to: 2e-3, points: 2, spacing: log}], tau: 0.1 µs, temperature: 1}
tolerance: 1e-9
points_per_job: 100
trajectories: {G: 0, tau: 1}
phase_correction: {}
krotov: {G: 0, iterations: 2, step: 0.1, max_amplitude: 12, non_negative: false}
combined: {G: 2e-3, iterations: 2}
design:
  waist: 2 µm
  offset: 0.8 µm
  mean_phonon_number: 0.5
  duration: 0.5 µs
  max_amplitude: 5 aN
  max_slew: 10
  non_negative: false
  echo: [false, true]
  noise: {amplitude: 1e-4}
  target: 0.1
  start: pulse.csv
  splines: 8
  starts: 1
  seed: 1
noise: {amplitude: 1e-3, G: 1e-6, trap_frequency: 1e-5}
pulses: {files: [pulse.csv]}
verify: {G: 0, temperature: 0.1, correct_phase: true}
claims: {}
figures: {formats: [png], dpi: 50}
