"""Defaults that Python, the config and the command line share. Importing them costs nothing."""

EPSILON = 0.04
A_OVER_D = 1e-3
ORIGIN = "trap"
TOLERANCE = 1e-9
