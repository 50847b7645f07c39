gate:
  ion: 40Ca+
  trap_frequency: 5 MHz
  distance: 7 µm
environment:
  heating_rate: 100 /s
scan:
  gate.trap_frequency: [4 MHz, 5 MHz]
  gate.echo: [false, true]
  environment.heating_rate: [10 /s, 100 /s]
grid:
  G: [0, 2.0e-3]
  tau: [0.15 µs, 0.25 µs]
  temperature: 240 µK
figures: {formats: png, dpi: 50}
