"""Defaults that Python, the config and the command line share. Importing them costs nothing."""

EPSILON = 0.04
A_OVER_D = 1e-3
ORIGIN = "trap"
TOLERANCE = 1e-9
MODEL, MODELS = "auto", ("auto", "gaussian", "weak")

KROTOV_ITERATIONS = 200
MAX_ITERATIONS = 20_000

DESIGN_STARTS = 12
MAX_STARTS = 1000
MIN_SPLINES, MAX_SPLINES = 4, 400
MAX_SEED = 2**31 - 1

FIGURE_FORMATS, ALL_FORMATS = ("pdf", "png"), ("png", "pdf", "svg")
FIGURE_DPI, DPI_RANGE = 200, (30, 1200)
