format_version: 2
model: weak
gate:
  modes: modes.csv
  profile: ms
  wave: {mode: 2, detuning: 20 kHz}
environment:
  phonons: 0.1
  heating_rate: [5 /s, 100 /s]
noise: {mode_frequency: 200 Hz}
