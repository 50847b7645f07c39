"""The three versions that pushgate stamps into what it writes."""

PACKAGE_VERSION = "0.1.0"

# Layout of NetCDF results, pulse files and configs. Raise it only together with a migration.
FORMAT_VERSION = 1

# Raise it when a change alters computed values: every study then recomputes.
NUMERICS_VERSION = 1
