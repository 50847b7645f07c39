# A trap in laboratory units. docs/config.md lists every key.
format_version: 1

gate:
  ion: 40Ca+
  trap_frequency: 5 MHz # omega/2pi
  distance: 7 µm
  origin: equilibrium # the distance is that of the ions at rest

grid:
  waist: 2 µm
  offset: {from: 0.5 µm, to: 1 µm, points: 201} # at half the waist G is zero
  tau: [0.18 µs, 0.24 µs]
  mean_phonon_number: [0.05, 0.5]

noise:
  amplitude: 1e-3

design:
  waist: 2 µm
  offset: 0.8 µm
  mean_phonon_number: 0.5
  duration: 1 µs
  max_amplitude: 5 aN
  non_negative: true # a laser intensity
  echo: true
  noise: {amplitude: 1e-3}

verify:
  waist: 2 µm
  offset: 0.8 µm
  tau: 0.24 µs
  mean_phonon_number: 0.05
