"""Gate parameters, pulses and laboratory units."""
