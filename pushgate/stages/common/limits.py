"""How large a study may be."""

MAX_JOBS = 5_000
MAX_SCAN = 100_000
