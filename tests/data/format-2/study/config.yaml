gate:
  ion: 40Ca+
  trap_frequency: 1.2 MHz
  profile: ms
  wave: {period: 729 nm, mode: 1, detuning: 21.05 kHz}
environment: {phonons: 0.05, qubit_coherence_time: 50 ms}
grid: {duration: [48 us, 50 us], ramp: 2.5 us}
phase_correction: {}
calibration: {duration: 50 us}
scan:
  environment.heating_rate: [10 /s, 100 /s]
figures: {formats: png, dpi: 50}
