"""Better pulses: phase correction, calibration and design."""
