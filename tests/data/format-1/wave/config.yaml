gate:
  ion: 43Ca+
  trap_frequency: 1.9243 MHz
  weights: [-1, 1]
  profile: wave
  wave: {period: 280.7 nm, beat: 2.6301 MHz, phase: random, between: 3.141592653589793}
environment:
  phonons: 0.05
  heating_rate: 50 /s
  motional_coherence_time: 200 ms
  scattering: 1.5e-5
design:
  duration: 1.6 µs
  max_amplitude: 70 zN
  segments: 7
  optimise_beat: true
  starts: 2
figures: {formats: png, dpi: 50}
