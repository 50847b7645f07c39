"""The loops of the modes, and the right-hand side of the master equation."""
