# A Mølmer-Sørensen gate on two calcium ions, against its detuning from the centre-of-mass mode.
# results/figures/scan.png shows where the loop closes. docs/config.md lists every key.
format_version: 1

gate:
  ion: 40Ca+
  trap_frequency: 1.2 MHz
  profile: ms
  wave: {period: 729 nm, mode: 1, detuning: 21.053 kHz, phase: 0}

environment: # assumed, and typical of a good trap
  phonons: 0.05
  heating_rate: 10 /s
  motional_coherence_time: 100 ms

# The pulse stays as it is while the detuning changes, as in the laboratory.
grid:
  duration: 50 µs
  ramp: 2.5 µs
  amplitude: 169.9 kHz

scan:
  gate.wave.detuning: {from: -50 kHz, to: 50 kHz, points: 401}
