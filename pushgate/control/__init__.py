"""Better pulses: phase correction and design."""
