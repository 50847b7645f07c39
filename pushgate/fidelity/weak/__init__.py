"""The errors of a slow gate, in the weak model."""

from pushgate.fidelity.weak.cases import motion, overlaps, phases, warn_of_its_limits

__all__ = ["motion", "overlaps", "phases", "warn_of_its_limits"]
