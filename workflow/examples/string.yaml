# A gate on each pair of four ions, through the radial modes.
# results/figures/pairs_design.png compares the pairs. docs/config.md lists every key.
format_version: 1

gate:
  ion: 40Ca+
  count: 4
  trap_frequency: 0.8 MHz
  radial_frequencies: [3 MHz, 3.2 MHz]
  direction: x
  weights: [-1, 1]
  profile: wave
  wave: {period: 376.2 nm, beat: 2.9 MHz, phase: random}

environment: # assumed
  phonons: 0.1
  heating_rate: 20 /s
  motional_coherence_time: 100 ms

scan:
  gate.targets: all

modes: {}

design:
  duration: 20 µs
  max_amplitude: 1
  starts: 2
