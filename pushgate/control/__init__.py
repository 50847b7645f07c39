"""Better pulses: phase correction, modulation, Krotov and design."""
