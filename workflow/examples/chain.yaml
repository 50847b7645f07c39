# A pulse for each of the 105 pairs in a chain of 15 ytterbium ions, robust to a drift of the modes.
# results/tables/pairs_design.md lists them, and results/pulses holds their files.
# docs/config.md lists every key.
format_version: 1

gate:
  ion: 171Yb+
  count: 15
  trap_frequency: 0.2 MHz
  radial_frequencies: [3 MHz, 3.3 MHz]
  direction: x
  targets: all
  profile: ms
  wave: {period: 177.5 nm, beat: 2.85 MHz}

environment: {phonons: 0.1} # assumed
noise: {mode_frequency: 200 Hz}

modes: {}

design:
  duration: 250 µs
  max_amplitude: 150 kHz
  modulation: both
