# A pulse for each of the 105 pairs in an evenly spaced chain of 15 ytterbium ions. Each withstands
# a drift of the modes, and the axial motion of the ions across their focused beams.
# results/tables/pairs_design.md lists them, and results/pulses holds their files.
# docs/config.md lists every key.
format_version: 1

gate:
  ion: 171Yb+
  count: 15
  well: {spacing: 4.5 µm}
  radial_frequencies: [3 MHz, 3.3 MHz]
  direction: x
  targets: all
  profile: ms
  wave: {period: 177.5 nm, beat: 2.93 MHz}
  focus: {waist: 870 nm}

environment:
  phonons: {axial: 100, radial: 0.1} # assumed
noise: {mode_frequency: 200 Hz}

modes: {}

design:
  duration: 250 µs
  max_amplitude: 150 kHz
  modulation: both
