"""The versions that pushgate stamps into what it writes."""

PACKAGE_VERSION = "0.1.0"

# The newest layout that is read. Raise it only with a migration, and with samples in tests/data.
# Version 2 adds Rabi frequencies and modulation to pulse files.
FORMAT_VERSION = 2
# A file gets the oldest version that can hold it, so results and their names outlast a new one.
RESULT_FORMAT_VERSION = 1

# Raise it when a change alters computed values: every study then recomputes.
NUMERICS_VERSION = 1
